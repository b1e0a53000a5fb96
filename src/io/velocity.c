#include "io/velocity.h"

#include "io/repair.h"
#include "io/reprojection.h"

typedef struct {
    const Frame *frame;
    const FrameInfo *info;
    Vec2 jitter_step_px; // this frame's jitter minus the last one's
    Reprojection reprojection;
} Job;

static void remove_jitter(const Plane *velocity_px, int y, float step_px)
{
    float *row = plane_row(velocity_px, y);
    for (int x = 0; x < velocity_px->width; x++)
        row[x] -= step_px;
    repair_row(row, velocity_px->width, VELOCITY_LIMIT_PX);
}

static void derive_from_camera(const Job *job, int y)
{
    const Frame *frame = job->frame;
    const Window window = frame->colour.window;
    const float *depth = plane_row(&frame->depth, y);
    const float *moving = job->info->velocity_origin == VELOCITY_WHERE_MOVING
                              ? plane_row(&job->info->moving, y)
                              : NULL;
    float *row_x = plane_row(&frame->velocity_px[0], y);
    float *row_y = plane_row(&frame->velocity_px[1], y);
    const double seen_left = window.x + 0.5 - frame->jitter_px.x;
    const double seen_y = window.y + y + 0.5 - frame->jitter_px.y;
    for (int x = 0; x < window.width; x++) {
        if (moving && moving[x] != 0)
            continue;
        const Vec2 velocity_px =
            reprojection_velocity_px(&job->reprojection, seen_left + x, seen_y, depth[x]);
        row_x[x] = velocity_px.x;
        row_y[x] = velocity_px.y;
    }
}

static void complete_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const Job *job = context;
    const Plane *velocity_px = job->frame->velocity_px;
    for (int y = top; y < bottom; y++) {
        if (job->info->velocity_has_jitter) {
            remove_jitter(&velocity_px[0], y, job->jitter_step_px.x);
            remove_jitter(&velocity_px[1], y, job->jitter_step_px.y);
        }
        if (job->info->velocity_origin != VELOCITY_STORED)
            derive_from_camera(job, y);
    }
    plane_extend_rows(&velocity_px[0], top, bottom);
    plane_extend_rows(&velocity_px[1], top, bottom);
}

bool velocity_complete(Pool *pool, Frame *frame, const FrameInfo *info, PreviousFrame *previous,
                       Error *error)
{
    const PreviousFrame before = *previous;
    *previous = (PreviousFrame){true, frame->jitter_px, info->camera};
    const bool needs_camera = info->velocity_origin != VELOCITY_STORED;
    if (info->velocity_has_jitter && !frame->jitter_known)
        return error_fail(error, "--velocity-jittered needs the jitter, and the frame has no such "
                                 "attribute; give --jitter");
    if (!before.exists || frame->starts_shot || !(needs_camera || info->velocity_has_jitter))
        return true;

    Job job = {.frame = frame,
               .info = info,
               .jitter_step_px = {frame->jitter_px.x - before.jitter_px.x,
                                  frame->jitter_px.y - before.jitter_px.y}};
    if (needs_camera && !before.camera.is_known)
        return error_fail(error, "the velocity must come from the camera, but the frame before has "
                                 "no worldToNDC; save it in every frame");
    if (needs_camera && !reprojection_between(&info->camera, &before.camera, &job.reprojection))
        return error_fail(error, "the velocity must come from the camera, but worldToNDC and "
                                 "worldToCamera, here or in the frame before, describe none; mend "
                                 "them, or save velocity for every pixel");
    pool_run_bands(pool, frame->colour.window.height, complete_band, &job);
    return true;
}
