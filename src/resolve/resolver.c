#include "resolve/resolver.h"

#include "resolve/history_mode.h"
#include "resolve/offline_mode.h"

#include <stdlib.h>

struct Resolver {
    ResolveContext context;
    HistoryMode history;
    OfflineMode offline;
    Plane fxaa_luma;
};

Resolver *resolver_create(const ResolveParams *params, CpuTier tier, Pool *pool, Error *error)
{
    Resolver *resolver = allocate(1, sizeof *resolver, error);
    if (resolver)
        resolver->context =
            (ResolveContext){.params = *params, .kernels = kernels_for(tier), .pool = pool};
    return resolver;
}

void resolver_destroy(Resolver *resolver)
{
    if (!resolver)
        return;
    context_free(&resolver->context);
    history_mode_free(&resolver->history);
    offline_mode_free(&resolver->offline);
    plane_free(&resolver->fxaa_luma);
    free(resolver);
}

static bool size_output(const ResolveParams *params, Window window, int layer_count,
                        Resolved *output, Error *error)
{
    for (int i = 0; i < DEBUG_COUNT; i++) {
        if (!params->debug_layers || params->mode == MODE_FXAA)
            plane_free(&output->debug[i]);
        else if (!plane_resize(&output->debug[i], window.width, window.height, error))
            return false;
    }
    return image_resize(&output->colour, window, error) &&
           image_list_resize(&output->layers, layer_count, window, error);
}

static bool push_offline(Resolver *resolver, const Frame *frame, Resolved *output, Error *error)
{
    ResolveContext *context = &resolver->context;
    if (!offline_mode_keep(context, &resolver->offline, frame, error))
        return false;
    if (!output)
        return true;
    const KeptFrame *centre = offline_mode_centre(context, &resolver->offline);
    return size_output(&context->params, centre->colour.window, centre->layers.count, output,
                       error) &&
           offline_mode_resolve(context, &resolver->offline, output, error);
}

bool resolver_push(Resolver *resolver, const Frame *frame, Resolved *output, Error *error)
{
    ResolveContext *context = &resolver->context;
    if (context->params.mode == MODE_OFFLINE)
        return push_offline(resolver, frame, output, error);
    if (output &&
        !size_output(&context->params, frame->colour.window, frame->layers.count, output, error))
        return false;
    if (context->params.mode == MODE_HISTORY)
        return history_mode_push(context, &resolver->history, frame, output, error);
    return !output || finish_with_fxaa(context, &resolver->fxaa_luma, frame, output, error);
}

const History *resolver_history(const Resolver *resolver)
{
    return &resolver->history.latest;
}

void resolver_swap_history(Resolver *resolver, History *history)
{
    const History own = resolver->history.latest;
    resolver->history.latest = *history;
    resolver->history.has_history = true;
    *history = own;
}
