#include "resolve/offline/splatter.h"

// One frame's trajectories are scattered while the next frame's are found from them, so that each
// band of them is fetched from memory once.
typedef struct {
    const ResolveContext *context;
    const FollowPass *follow;   // or NULL
    const ScatterPass *scatter; // or NULL
    int height;                 // of the output
} StepTask;

typedef struct {
    PlaceKernel *kernel;
    const ScatterPass *pass;
} PlaceTask;

static void step_band(void *argument, int top, int bottom, int thread)
{
    const StepTask *task = argument;
    const ResolveContext *context = task->context;
    if (task->follow) {
        const int64_t height = task->follow->frame->window.height;
        pool_enter_stage(context->pool, STAGE_FOLLOW);
        KERNEL_OF(FollowKernel, follow_rows, context->tier)
        (task->follow, (int)(height * top / task->height), (int)(height * bottom / task->height));
    }
    if (task->scatter) {
        pool_enter_stage(context->pool, STAGE_SCATTER);
        KERNEL_OF(ScatterKernel, scatter_rows, context->tier)
        (task->scatter, &context->scratch[thread], top, bottom);
    }
}

static void run_step(StepTask task)
{
    pool_run_bands(task.context->pool, task.height, step_band, &task);
}

static void place_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const PlaceTask *task = context;
    task->kernel(task->pass, top, bottom);
}

static bool resize_halves(CompactPlane *plane, Window window, Error *error)
{
    return compact_plane_resize(plane, window.width, window.height, HALF_BYTES, error);
}

static bool resize_integers(CompactPlane *plane, Window window, Error *error)
{
    return compact_plane_resize(plane, window.width, window.height, sizeof(int32_t), error);
}

static bool splats_resize(Splats *splats, Window window, Error *error)
{
    return resize_integers(&splats->source, window, error) &&
           resize_halves(&splats->traits, window, error);
}

// `trajectories` borrows its planes: from `own`, and the largest from `idle` if they are of its
// size.
static bool lay_out_trajectories(Trajectories *own, const Plane idle[2], Window window,
                                 Trajectories *trajectories, Error *error)
{
    const bool borrows = idle->width == window.width && idle->height == window.height;
    for (int i = 0; i < 2; i++)
        if ((!borrows && !plane_resize(&own->shift_px[i], window.width, window.height, error)) ||
            !plane_resize(&own->landing_y[i], divide_up(window.width, SEGMENT_PX), window.height,
                          error))
            return false;
    if (!resize_integers(&own->notes, window, error))
        return false;
    *trajectories = *own;
    for (int i = 0; i < 2 && borrows; i++)
        trajectories->shift_px[i] = idle[i];
    return true;
}

// Outwards from the centre, since each frame's trajectories lead into those of the last.
static bool splat_side(const ResolveContext *context, Splatter *splatter, Splats *splats,
                       ScatterPass scatter, const KeptFrame *const *frames, int farthest,
                       const Image *output, Error *error)
{
    const int sense = farthest < 0 ? -1 : 1;
    BodyPath paths[2][MAX_BODIES];
    Trajectories trajectories[2];
    for (int step = 1; step <= sense * farthest; step++) {
        const int age = sense * step;
        const Bodies *bodies = &frames[age]->bodies;
        extend_body_paths(sense < 0 ? bodies->after : bodies->before,
                          step > 1 ? paths[1 - step % 2] : NULL, paths[step % 2]);
        Trajectories *result = &trajectories[step % 2];
        if (!lay_out_trajectories(&splatter->trajectories[step % 2],
                                  &output->channel[step % 2 ? 2 : 0], frames[age]->window, result,
                                  error) ||
            !splats_resize(&splats[age], scatter.output, error))
            return false;
        const FollowPass follow = {.age = age,
                                   .frame = frames[age],
                                   .nearer = frames[age - sense],
                                   .known = step > 1 ? &trajectories[1 - step % 2] : NULL,
                                   .body_paths = paths[step % 2],
                                   .step_change_px = step_change_px(frames, age),
                                   .result = result};
        run_step((StepTask){context, &follow, step > 1 ? &scatter : NULL, scatter.output.height});
        scatter.frame = frames[age];
        scatter.trajectories = result;
        scatter.splats = &splats[age];
    }
    if (farthest != 0)
        run_step((StepTask){context, NULL, &scatter, scatter.output.height});
    return true;
}

const Splats *splat_frames(ResolveContext *context, Splatter *splatter,
                           const KeptFrame *const *frames, int first, int last, IdleMemory idle,
                           Error *error)
{
    Splats *splats = &splatter->splats[-first];
    const Window output = idle.picture->window;
    if (!splats_resize(splats, output, error) || !resize_halves(idle.halves[0], output, error) ||
        !resize_halves(idle.halves[1], output, error) ||
        !resize_integers(&splatter->fronts, output, error) ||
        !context_reserve_scratch(context, output.width, Z_BUFFER_HEIGHT, error))
        return NULL;
    const ScatterPass pass = {.params = &context->params,
                              .frame = frames[0],
                              .depth_range = (CompactPlane[]){*idle.halves[0], *idle.halves[1]},
                              .fronts = &splatter->fronts,
                              .output = output,
                              .splats = splats};
    pool_run_bands(context->pool, output.height, place_band,
                   &(PlaceTask){KERNEL_OF(PlaceKernel, place_centre_rows, context->tier), &pass});
    const bool ok =
        splat_side(context, splatter, splats, pass, frames, first, idle.picture, error) &&
        splat_side(context, splatter, splats, pass, frames, last, idle.picture, error);
    return ok ? splats : NULL;
}

void splatter_free(Splatter *splatter)
{
    for (int i = 0; i < COUNT_OF(splatter->splats); i++) {
        compact_plane_free(&splatter->splats[i].source);
        compact_plane_free(&splatter->splats[i].traits);
    }
    for (int i = 0; i < 2; i++) {
        Trajectories *trajectories = &splatter->trajectories[i];
        for (int axis = 0; axis < 2; axis++) {
            plane_free(&trajectories->shift_px[axis]);
            plane_free(&trajectories->landing_y[axis]);
        }
        compact_plane_free(&trajectories->notes);
    }
    compact_plane_free(&splatter->fronts);
}
