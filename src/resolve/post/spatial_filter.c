#include "resolve/post/spatial_filter.h"

typedef struct {
    SpatialKernel *kernel;
    const SpatialPass *pass;
    const Plane *scratch;
} SpatialTask;

static void spatial_task(void *context, int band, int thread)
{
    const SpatialTask *task = context;
    task->kernel(task->pass, &task->scratch[thread], band);
}

bool spatial_filter_run(ResolveContext *context, Image *held, SpatialGuide guide,
                        const Resolved *picture, Error *error)
{
    const Window window = picture->colour.window;
    const int band_count = divide_up(window.height, SPATIAL_BAND_ROWS);
    const int held_rows = band_count * SPATIAL_HELD_ROWS * (1 + picture->layers.count);
    if (!image_resize(held, (Window){0, 0, window.width, held_rows}, error) ||
        !context_reserve_scratch(context, window.width, SPATIAL_SCRATCH_ROWS, error))
        return false;
    FixedNetwork network;
    network_to_fixed_point(guide.network, &network);
    const SpatialPass pass = {&context->params, guide, &network, picture, held};
    SpatialKernel *const steps[] = {KERNEL_OF(SpatialKernel, filter_spatially, context->tier),
                                    KERNEL_OF(SpatialKernel, release_held_rows, context->tier)};
    for (int i = 0; i < COUNT_OF(steps); i++)
        pool_run(context->pool, band_count, spatial_task,
                 &(SpatialTask){steps[i], &pass, context->scratch});
    return true;
}
