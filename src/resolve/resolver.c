#include "resolve/resolver.h"

#include "resolve/history.h"

#include <stdlib.h>

struct Resolver {
    ResolveContext context;
    Finisher finisher;
    HistoryState history;
};

Resolver *resolver_create(const ResolveParams *params, CpuTier tier, Pool *pool, Error *error)
{
    Resolver *resolver = allocate(1, sizeof *resolver, error);
    if (resolver)
        resolver->context = (ResolveContext){*params, kernels_for(tier), pool};
    return resolver;
}

void resolver_destroy(Resolver *resolver)
{
    if (!resolver)
        return;
    finisher_free(&resolver->finisher);
    history_state_free(&resolver->history);
    free(resolver);
}

bool resolve_needs_geometry(const ResolveParams *params)
{
    return params->mode != MODE_FXAA;
}

unsigned resolve_wanted_extras(const ResolveParams *params)
{
    (void)params;
    return 0;
}

bool resolver_push(Resolver *resolver, const Frame *frame, Resolved *resolved, Error *error)
{
    Image *output = resolved ? &resolved->colour : NULL;
    const ResolveContext *context = &resolver->context;
    const Window window = frame->colour.window;
    if (output && (!image_resize(output, window, error) ||
                   !finisher_resize(&resolver->finisher, &context->params, window, error)))
        return false;
    if (context->params.mode == MODE_HISTORY)
        return history_resolve(context, &resolver->history, &resolver->finisher, frame, output,
                               error);
    if (output)
        finish_with_fxaa(context, &resolver->finisher, &frame->colour, output);
    return true;
}
