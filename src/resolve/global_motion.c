#include "resolve/global_motion.h"

#include <stdlib.h>

static MotionGrid sample_velocities(const Frame *frame, bool skips_bare_background)
{
    const Window window = frame->colour.window;
    MotionGrid grid;
    for (int i = 0; i < MOTION_GRID_SIZE; i++) {
        const int x = (2 * (i % MOTION_GRID_SIDE) + 1) * window.width / (2 * MOTION_GRID_SIDE);
        const int y = (2 * (i / MOTION_GRID_SIDE) + 1) * window.height / (2 * MOTION_GRID_SIDE);
        const Vec2 velocity_px = {plane_row(&frame->velocity_px[0], y)[x],
                                  plane_row(&frame->velocity_px[1], y)[x]};
        grid.velocity_px[i] = velocity_px;
        grid.is_unknown[i] = skips_bare_background && plane_row(&frame->depth, y)[x] >= DEPTH_FAR &&
                             velocity_px.x == 0 && velocity_px.y == 0;
    }
    return grid;
}

MotionGrid motion_grid_of(const Frame *frame)
{
    return sample_velocities(frame, false);
}

MotionGrid motion_grid_of_surfaces(const Frame *frame)
{
    return sample_velocities(frame, true);
}

static int compare_floats(const void *a, const void *b)
{
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

static float median(float *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, compare_floats);
    return values[count / 2] + 0; // never -0, whichever way qsort breaks ties
}

Vec2 global_motion_delta(const MotionGrid *now, const MotionGrid *before)
{
    float across[MOTION_GRID_SIZE], down[MOTION_GRID_SIZE];
    int count = 0;
    for (int i = 0; i < MOTION_GRID_SIZE; i++) {
        across[count] = now->velocity_px[i].x - before->velocity_px[i].x;
        down[count] = now->velocity_px[i].y - before->velocity_px[i].y;
        count += !now->is_unknown[i] && !before->is_unknown[i];
    }
    return count > 0 ? (Vec2){median(across, count), median(down, count)} : (Vec2){0, 0};
}
