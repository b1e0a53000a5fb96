#include "resolve/history_mode.h"

#include "resolve/prefilter.h"

typedef struct {
    const ResolveContext *context;
    HistoryPass pass;
} HistoryBands;

static void history_band(void *argument, int top, int bottom, int thread)
{
    const HistoryBands *bands = argument;
    bands->context->kernels.history(&bands->pass, &bands->context->scratch[thread], top, bottom);
}

static const History *usable_history(const HistoryMode *mode, const Frame *frame)
{
    const bool continues =
        mode->has_history && !frame->starts_shot && mode->latest.layer_count == frame->layers.count;
    return continues ? &mode->latest : NULL;
}

bool history_mode_push(ResolveContext *context, HistoryMode *mode, const Frame *frame,
                       const Resolved *output, Error *error)
{
    const ResolveParams *params = &context->params;
    const Window window = frame->colour.window;
    const bool wants_fxaa = output && params->fxaa_fallback;
    if (!history_resize(&mode->spent, window, history_scale(params),
                        history_memos(params, frame->extras), frame->layers.count, error) ||
        !context_reserve_scratch(context, window.width, HISTORY_SCRATCH_ROWS, error) ||
        (wants_fxaa && !plane_resize(&mode->fxaa_amount, window.width, window.height, error)))
        return false;

    mode->spent.motion = motion_grid_of(frame);
    const HistoryPass pass = {
        .params = params,
        .frame = frame,
        .previous = usable_history(mode, frame),
        .next = &mode->spent,
        .reconstruction = reconstruction_for(params, frame),
        .shake_px = camera_shake_px(&mode->spent.motion, &mode->latest.motion),
        .output = output,
        .fxaa_amount = wants_fxaa ? &mode->fxaa_amount : NULL,
    };
    if (pass.previous && params->history_filter == FILTER_OMOMS)
        prefilter_history(context->pool, pass.previous);
    pool_run_bands(context->pool, window.height, history_band, &(HistoryBands){context, pass});

    mode->spent.is_first = !pass.previous;
    const History fresh = mode->spent;
    mode->spent = mode->latest;
    mode->latest = fresh;
    mode->has_history = true;

    // The spent history is free until the next frame, so the finishing filters work in it.
    const FinishMemory memory = {&mode->spent.colour.columns[0], &mode->spent.memo[MEMO_SAMPLES]};
    return !output || finish_picture(context, memory, &mode->fxaa_amount, output, error);
}

void history_mode_free(HistoryMode *mode)
{
    history_free(&mode->latest);
    history_free(&mode->spent);
    plane_free(&mode->fxaa_amount);
}
