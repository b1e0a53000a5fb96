#include "resolve/history.h"

#include <stdlib.h>

typedef struct {
    HistoryKernel *kernel;
    HistoryPass pass;
    const Plane *scratch;
} HistoryBands;

static bool history_resize(History *history, const ResolveParams *params, Window window,
                           Error *error)
{
    const int width = window.width, height = window.height;
    if (!image_resize(&history->colour, window, error) ||
        !plane_resize(&history->samples, width, height, error))
        return false;
    return !history_keeps_surface(params) ||
           (plane_resize(&history->depth, width, height, error) &&
            plane_resize(&history->velocity_px[0], width, height, error) &&
            plane_resize(&history->velocity_px[1], width, height, error));
}

static void history_free(History *history)
{
    image_free(&history->colour);
    plane_free(&history->samples);
    plane_free(&history->depth);
    plane_free(&history->velocity_px[0]);
    plane_free(&history->velocity_px[1]);
}

static bool scratch_resize(HistoryState *state, int thread_count, int width, Error *error)
{
    if (!state->scratch) {
        state->scratch = allocate((size_t)thread_count, sizeof(Plane), error);
        if (!state->scratch)
            return false;
        state->scratch_count = thread_count;
    }
    for (int i = 0; i < state->scratch_count; i++)
        if (!plane_resize(&state->scratch[i], width, HISTORY_SCRATCH_ROWS, error))
            return false;
    return true;
}

static void history_band(void *context, int top, int bottom, int thread)
{
    const HistoryBands *bands = context;
    bands->kernel(&bands->pass, &bands->scratch[thread], top, bottom);
}

bool history_resolve(const ResolveContext *context, HistoryState *state, const Finisher *finisher,
                     const Frame *frame, Image *output, Error *error)
{
    const ResolveParams *params = &context->params;
    const Window window = frame->colour.window;
    if (!history_resize(&state->older, params, window, error) ||
        !scratch_resize(state, pool_thread_count(context->pool), window.width, error))
        return false;

    HistoryBands bands = {
        .kernel = context->kernels.history,
        .scratch = state->scratch,
        .pass = {
            .params = params,
            .frame = frame,
            .previous = state->has_history && !frame->starts_shot ? &state->latest : NULL,
            .next = &state->older,
            .reconstruction = reconstruction_for(frame->jitter_known ? params->sample : SAMPLE_RAW,
                                                 frame->jitter_px),
            .output = output,
            .fxaa_amount = output && params->fxaa_fallback ? &finisher->fxaa_amount : NULL,
        }};
    pool_run_bands(context->pool, window.height, history_band, &bands);

    const History spent = state->latest;
    state->latest = state->older;
    state->older = spent;
    state->has_history = true;
    if (!output)
        return true;

    // The spent history is free until the next frame, which saves a picture's worth of memory.
    if (!image_resize(&state->older.colour, window, error))
        return false;
    finish_picture(context, finisher, output, &state->older.colour);
    return true;
}

void history_state_free(HistoryState *state)
{
    history_free(&state->latest);
    history_free(&state->older);
    for (int i = 0; i < state->scratch_count; i++)
        plane_free(&state->scratch[i]);
    free(state->scratch);
    *state = (HistoryState){0};
}
