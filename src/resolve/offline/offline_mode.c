#include "resolve/offline/offline_mode.h"

#include "resolve/network/weights.h"

#include <math.h>

typedef struct {
    const ResolveContext *context;
    const TilePass *pass;
    int columns, rows;
} TileTask;

static void tile_task(void *argument, int item, int thread)
{
    const TileTask *task = argument;
    const Window window = task->pass->output->colour.window;
    const int width = TILE_WIDTH - 2 * tile_border(&task->pass->filter);
    const int left = item % task->columns * width, row = item / task->columns;
    const int top = window.height * row / task->rows;
    const Window tile = {left, top, min_int(width, window.width - left),
                         window.height * (row + 1) / task->rows - top};
    KERNEL_OF(TileKernel, resolve_tile, task->context->tier)
    (task->pass, &task->context->scratch[thread], tile);
}

// Tall tiles spend less on their borders, but each thread needs many, to end with the others.
static TileTask plan_tiles(const ResolveContext *context, const TilePass *pass)
{
    enum { TILES_A_THREAD = 12, MIN_TILE_HEIGHT = 48 };
    const Window window = pass->output->colour.window;
    const int columns = divide_up(window.width, TILE_WIDTH - 2 * tile_border(&pass->filter));
    const int wanted = divide_up(TILES_A_THREAD * pool_thread_count(context->pool), columns);
    return (TileTask){context, pass, columns,
                      min_int(wanted, divide_up(window.height, MIN_TILE_HEIGHT))};
}

static void extend_band(void *output, int top, int bottom, int thread)
{
    (void)thread;
    resolved_extend_rows(output, top, bottom);
}

// Enough for any fade, and too little to overflow.
static float bounded(float gain)
{
    return fminf(fmaxf(gain, 1e-4f), 1e4f);
}

static LightGain gain_then(LightGain gain, LightGain step, bool is_undone)
{
    for (int c = 0; c < COUNT_OF(gain.channel); c++)
        gain.channel[c] = bounded(is_undone ? gain.channel[c] / step.channel[c]
                                            : gain.channel[c] * step.channel[c]);
    gain.alpha = bounded(is_undone ? gain.alpha / step.alpha : gain.alpha * step.alpha);
    return gain;
}

// `sense` is that of time, from the centre to the age `farthest`.
static void add_up_shake(const KeptFrame *const *frames, int sense, int farthest, Passage *passages)
{
    Vec2 change_px = {0, 0}, shake_px = {0, 0};
    for (int age = sense; sense * age <= sense * farthest; age += sense) {
        const Vec2 inwards_px = step_change_px(frames, age);
        change_px = (Vec2){change_px.x - inwards_px.x, change_px.y - inwards_px.y};
        shake_px = (Vec2){shake_px.x + (float)sense * change_px.x,
                          shake_px.y + (float)sense * change_px.y};
        passages[age].shake_px = shake_px;
    }
}

// `passages` is indexed by age.
static void chain_passages(const FrameSpan *span, Passage *passages)
{
    const KeptFrame *const *frames = frames_by_age(span);
    passages[0].gain = STEADY_LIGHT;
    add_up_shake(frames, -1, span->first, passages);
    add_up_shake(frames, 1, span->last, passages);
    for (int age = -1; age >= span->first; age--) {
        passages[age].gain = gain_then(passages[age + 1].gain, frames[age + 1]->gain, false);
        lead_body_paths_on(age < -1 ? passages[age + 1].body_paths : NULL,
                           frames[age + 1]->bodies.before, passages[age].body_paths);
    }
    for (int age = 1; age <= span->last; age++) {
        passages[age].gain = gain_then(passages[age - 1].gain, frames[age]->gain, true);
        lead_body_paths_on(age > 1 ? passages[age - 1].body_paths : NULL,
                           frames[age - 1]->bodies.after, passages[age].body_paths);
    }
}

bool offline_mode_resolve(ResolveContext *context, OfflineMode *mode, const FrameSpan *span,
                          const Resolved *output, Error *error)
{
    const ResolveParams *params = &context->params;
    const Window window = output->colour.window;
    const KeptFrame *const *frames = frames_by_age(span);
    Passage passages[2 * MAX_RADIUS + 1];
    chain_passages(span, passages + MAX_RADIUS);
    const IdleMemory idle = {&output->colour, {&mode->count, &mode->spread}};
    const TilePass pass = {
        .params = params,
        .frames = frames,
        .splats =
            splat_frames(context, &mode->splatter, frames, span->first, span->last, idle, error),
        .passages = passages + MAX_RADIUS,
        .first = span->first,
        .last = span->last,
        .fronts = &mode->splatter.fronts,
        .filter = pixel_filter_taps(params),
        .output = output,
        .fxaa_amount = &mode->fxaa_amount,
        .count = &mode->count,
        .spread = &mode->spread,
        .observer = mode->observer,
    };
    if (!pass.splats ||
        !context_reserve_scratch(context, TILE_WIDTH,
                                 tile_scratch_rows(frames[0]->image_count, ring_size(params)),
                                 error) ||
        (params->fxaa_fallback &&
         !plane_resize(&mode->fxaa_amount, window.width, window.height, error)) ||
        !compact_plane_resize(&mode->count, window.width, window.height, HALF_BYTES, error) ||
        !compact_plane_resize(&mode->spread, window.width, window.height, HALF_BYTES, error))
        return false;

    TileTask task = plan_tiles(context, &pass);
    pool_run(context->pool, task.columns * task.rows, tile_task, &task);
    if (finish_changes_pixels(params))
        pool_run_bands(context->pool, window.height, extend_band, (void *)output);
    const SpatialGuide guide = {&spatial_offline_network,
                                KERNEL_OF(SampleReader, read_offline_samples, context->tier), mode,
                                frames[0]->usual_brightness, frames[0]->jitter_kind == 0};
    return finish_picture(context, (FinishMemory){&mode->spare, &mode->luma}, guide,
                          &mode->fxaa_amount, output, error);
}

void offline_mode_free(OfflineMode *mode)
{
    ring_free(&mode->ring);
    splatter_free(&mode->splatter);
    image_free(&mode->spare);
    plane_free(&mode->luma);
    plane_free(&mode->fxaa_amount);
    compact_plane_free(&mode->count);
    compact_plane_free(&mode->spread);
}
