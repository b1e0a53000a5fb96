// Two whole histories would be most of a run's memory. So the next one is written over the last, a
// little higher or lower in the same planes, and only over rows that no band has yet to read.
#include "resolve/history/history_mode.h"

#include "core/ordered_bands.h"
#include "resolve/history/prefilter.h"
#include "resolve/network/weights.h"

#include <stdatomic.h>
#include <string.h>

enum {
    // Besides velocity: how far past its rows a band reads, and writes margins.
    BAND_OVERHANG_ROWS = EVIDENCE_RADIUS + HISTORY_MARGIN + PLANE_MARGIN_Y,
    // Widening the slide can mean moving the history, so it is done in steps this large.
    SLIDE_STEP_ROWS = 16,
};

typedef struct {
    const ResolveContext *context;
    const Frame *frame;
    atomic_int rows;
} MaxMotionTask;

typedef struct {
    const Plane *alpha;
    atomic_bool is_opaque;
} OpacityTask;

typedef struct {
    const ResolveContext *context;
    HistoryPass pass;
} HistoryTask;

typedef struct {
    const ResolveContext *context;
    UpscalePass pass;
} UpscaleTask;

static void max_motion_band(void *argument, int top, int bottom, int thread)
{
    (void)thread;
    MaxMotionTask *task = argument;
    const int rows = task->context->kernels.max_motion(task->frame, top, bottom);
    for (int known = 0; known < rows && !atomic_compare_exchange_weak(&task->rows, &known, rows);)
        continue;
}

static void opacity_band(void *argument, int top, int bottom, int thread)
{
    (void)thread;
    OpacityTask *task = argument;
    const size_t rest_bytes = sizeof(float) * (size_t)(task->alpha->width - 1);
    for (int y = top; y < bottom && task->is_opaque; y++) {
        const float *row = plane_row(task->alpha, y);
        if (row[0] != 1 || memcmp((const char *)row, (const char *)(row + 1), rest_bytes) != 0)
            task->is_opaque = false;
    }
}

static void history_band(void *argument, int top, int bottom, int thread)
{
    const HistoryTask *task = argument;
    task->context->kernels.history(&task->pass, &task->context->scratch[thread], top, bottom);
}

static void upscale_band(void *argument, int top, int bottom, int thread)
{
    const UpscaleTask *task = argument;
    task->context->kernels.upscale(&task->pass, &task->context->scratch[thread], top, bottom);
}

static const Network *network_for(int scale)
{
    if (scale > 2)
        return &history_upscale_network;
    return scale == 2 ? &history_2x_network : &history_1x_network;
}

static int rows_to_slide(const ResolveContext *context, const Frame *frame)
{
    const int height = frame->colour.window.height;
    MaxMotionTask max_motion = {context, frame, 0};
    pool_run_bands(context->pool, height, max_motion_band, &max_motion);
    return ordered_bands_span(context->pool, height) + BAND_OVERHANG_ROWS +
           divide_up(max_motion.rows, SLIDE_STEP_ROWS) * SLIDE_STEP_ROWS;
}

static bool is_plain(const ResolveParams *params, const MotionEstimate *estimate)
{
    return resolve_uses_network(params) && params->rectify == RECTIFY_NONE &&
           params->hdr == HDR_NONE && !(params->reject & REJECT_COLOUR) && !params->debug_layers &&
           !params->fxaa_fallback && estimate->frame.layers.count == 0 && estimate->gain.alpha == 1;
}

// Whether the history can do without alpha after this frame, if it could before.
static bool spares_alpha(const ResolveContext *context, const MotionEstimate *estimate)
{
    const ResolveParams *params = &context->params;
    if (!is_plain(params, estimate) || resolve_upscales(params) ||
        params->history_filter == FILTER_OMOMS)
        return false;
    OpacityTask task = {&estimate->frame.colour.channel[CHANNEL_A], true};
    pool_run_bands(context->pool, task.alpha->height, opacity_band, &task);
    return task.is_opaque;
}

// Makes `latest` ready to be written. If the frame continues it, `previous` gets what it held.
static bool make_room(const ResolveContext *context, HistoryMode *mode, const Frame *frame,
                      History *previous, Error *error)
{
    const Window window = frame->colour.window;
    const unsigned channels = history_channels(&context->params, frame->extras);
    if (previous) {
        // Once there are two, it is cheaper to take turns with them.
        mode->has_two |=
            !window_equal(mode->latest.window, window) || mode->latest.channels != channels;
        if (!mode->has_two) {
            *previous = history_slide(&mode->latest, rows_to_slide(context, frame));
            return true;
        }
        *previous = mode->latest;
        mode->latest = mode->spent;
        mode->latest.is_opaque = previous->is_opaque;
        mode->spent = *previous;
    }
    return history_resize(&mode->latest, window, history_scale(&context->params), channels,
                          frame->layers.count, error);
}

static bool upscale(ResolveContext *context, HistoryMode *mode, const Frame *frame,
                    const Resolved *output, Error *error)
{
    const ResolveParams *params = &context->params;
    const Window window = output->colour.window;
    OutputFilter *filter = &mode->output_filter;
    if (!output_filter_place(filter, params, frame->colour.window, error) ||
        !context_reserve_scratch(context, filter->column_stride * mode->latest.scale,
                                 UPSCALE_SCRATCH_ROWS, error) ||
        (params->fxaa_fallback &&
         !plane_resize(&mode->fxaa_amount, window.width, window.height, error)))
        return false;
    const UpscalePass pass = {
        .params = params,
        .frame = frame,
        .history = &mode->latest,
        .filter = filter,
        .input_debug = mode->input_debug,
        .input_fxaa_amount = &mode->input_fxaa_amount,
        .output = output,
        .fxaa_amount = &mode->fxaa_amount,
    };
    pool_run_bands(context->pool, window.height, upscale_band, &(UpscaleTask){context, pass});
    return true;
}

const Plane *history_mode_debug_planes(const ResolveParams *params, HistoryMode *mode,
                                       Window window, const Resolved *output, Error *error)
{
    if (!resolve_upscales(params))
        return output->debug;
    for (int i = 0; i < DEBUG_COUNT && params->debug_layers; i++)
        if (!plane_resize(&mode->input_debug[i], window.width, window.height, error))
            return NULL;
    return mode->input_debug;
}

bool history_mode_push(ResolveContext *context, HistoryMode *mode, const MotionEstimate *estimate,
                       const Resolved *output, Error *error)
{
    const Frame *frame = &estimate->frame;
    const ResolveParams *params = &context->params;
    const Window window = frame->colour.window;
    const bool upscales = resolve_upscales(params);
    const Plane *debug = history_mode_debug_planes(params, mode, window, output, error);
    Plane *fxaa_amount = upscales ? &mode->input_fxaa_amount : &mode->fxaa_amount;
    const bool continues =
        mode->has_history && !frame->starts_shot && mode->latest.layer_count == frame->layers.count;
    const MotionGrid motion =
        resolve_uses_network(params) ? motion_grid_of_surfaces(frame) : motion_grid_of(frame);
    const Vec2 global_motion_delta_px =
        global_motion_delta(&motion, continues ? &mode->latest.motion : &(MotionGrid){0});
    const bool is_opaque =
        (!continues || mode->latest.is_opaque) && spares_alpha(context, estimate);
    if (continues && !is_opaque)
        history_fill_alpha(&mode->latest);
    mode->latest.is_opaque = is_opaque;
    History previous;
    if (!debug || !make_room(context, mode, frame, continues ? &previous : NULL, error) ||
        !context_reserve_scratch(context, HISTORY_SCRATCH_WIDTH,
                                 history_scratch_height(window.width), error) ||
        (params->fxaa_fallback && !plane_resize(fxaa_amount, window.width, window.height, error)))
        return false;

    Reconstruction reconstruction[MAX_BLOCKS];
    reconstruction_for(params, frame, reconstruction);
    FixedNetwork network;
    network_to_fixed_point(network_for(mode->latest.scale), &network);
    const HistoryPass pass = {
        .params = params,
        .frame = frame,
        .estimate = estimate,
        .network = &network,
        .previous = continues ? &previous : NULL,
        .next = &mode->latest,
        .reconstruction = reconstruction,
        .global_motion_delta_px = global_motion_delta_px,
        .is_plain = is_plain(params, estimate),
        .output = upscales ? NULL : output,
        .debug = debug,
        .fxaa_amount = fxaa_amount,
    };
    if (continues && params->history_filter == FILTER_OMOMS)
        prefilter_history(context->pool, &previous);
    ordered_bands_run(context->pool, window.height, mode->latest.rows_lowered > 0, history_band,
                      &(HistoryTask){context, pass});
    mode->latest.motion = motion_grid_of(frame); // a saved history cannot hold what is unknown
    mode->latest.is_first = !continues;
    mode->has_history = true;
    if (upscales && !upscale(context, mode, frame, output, error))
        return false;

    // The spent history is free until the next frame, so the finishing filters work in it.
    const FinishMemory memory = {&mode->spent.colour.columns[0],
                                 &mode->spent.planes[HISTORY_SAMPLES]};
    const SpatialGuide guide = {&spatial_history_network,
                                KERNEL_OF(SampleReader, read_history_samples, context->tier), mode,
                                estimate->usual_brightness, jitter_kind_of(frame) == 0};
    return finish_picture(context, memory, guide, &mode->fxaa_amount, output, error);
}

void history_mode_free(HistoryMode *mode)
{
    history_free(&mode->latest);
    history_free(&mode->spent);
    plane_free(&mode->fxaa_amount);
    output_filter_free(&mode->output_filter);
    for (int i = 0; i < DEBUG_COUNT; i++)
        plane_free(&mode->input_debug[i]);
    plane_free(&mode->input_fxaa_amount);
}
