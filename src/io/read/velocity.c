#include "io/read/velocity.h"

#include "io/read/lens_change.h"
#include "io/read/repair.h"

#include <math.h>

// The rounding of a camera's matrices gives less than this to a sky that stands still.
static const float MIN_BACKGROUND_MOTION_PX = 1e-3f;

typedef struct {
    const Frame *frame;
    const FrameInfo *info;
    Vec2 jitter_step_px; // this frame's jitter minus the last one's
    Reprojection reprojection;
    LensChange lens_change;
    bool moves_background, adds_lens_change;
} VelocityTask;

static bool needs_camera(const FrameInfo *info)
{
    return info->velocity_origin == VELOCITY_WHERE_MOVING ||
           info->velocity_origin == VELOCITY_FROM_CAMERA;
}

// Background without vectors has no jitter in them either, and must stay zero to be known as such.
static void remove_jitter(const FrameInfo *info, const Plane *velocity_px, int y, float step_px)
{
    const float *moving = info->background_lacks_vectors ? plane_row(&info->moving, y) : NULL;
    float *row = plane_row(velocity_px, y);
    for (int x = 0; x < velocity_px->width; x++)
        row[x] -= moving ? moving[x] * step_px : step_px;
    repair_row(row, velocity_px->width, VELOCITY_LIMIT_PX);
}

static void mark_background_without_vectors(const VelocityTask *task, int y)
{
    const Frame *frame = task->frame;
    const float *depth = plane_row(&frame->depth, y);
    const float *row_x = plane_row(&frame->velocity_px[0], y);
    const float *row_y = plane_row(&frame->velocity_px[1], y);
    float *moving = plane_row(&task->info->moving, y);
    for (int x = 0; x < frame->depth.width; x++)
        moving[x] = depth[x] >= DEPTH_FAR && row_x[x] == 0 && row_y[x] == 0 ? 0 : 1;
}

static void derive_from_camera(const VelocityTask *task, int y)
{
    const Frame *frame = task->frame;
    const Window window = frame->colour.window;
    const float *depth = plane_row(&frame->depth, y);
    const float *moving = task->info->velocity_origin != VELOCITY_FROM_CAMERA
                              ? plane_row(&task->info->moving, y)
                              : NULL;
    float *row_x = plane_row(&frame->velocity_px[0], y);
    float *row_y = plane_row(&frame->velocity_px[1], y);
    const double seen_left = window.x + 0.5 - frame->jitter_px.x;
    const double seen_y = window.y + y + 0.5 - frame->jitter_px.y;
    for (int x = 0; x < window.width; x++) {
        if (moving && moving[x] != 0)
            continue;
        const Vec2 velocity_px =
            reprojection_velocity_px(&task->reprojection, seen_left + x, seen_y, depth[x]);
        const bool is_rounding =
            task->moves_background &&
            fabsf(velocity_px.x) + fabsf(velocity_px.y) < MIN_BACKGROUND_MOTION_PX;
        row_x[x] = is_rounding ? 0 : velocity_px.x;
        row_y[x] = is_rounding ? 0 : velocity_px.y;
    }
}

static void complete_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const VelocityTask *task = context;
    const Plane *velocity_px = task->frame->velocity_px;
    for (int y = top; y < bottom; y++) {
        if (task->info->background_lacks_vectors)
            mark_background_without_vectors(task, y);
        if (task->info->velocity_has_jitter) {
            remove_jitter(task->info, &velocity_px[0], y, task->jitter_step_px.x);
            remove_jitter(task->info, &velocity_px[1], y, task->jitter_step_px.y);
        }
        if (task->adds_lens_change)
            add_lens_change(task->frame, &task->lens_change, y);
        if (needs_camera(task->info) || task->moves_background)
            derive_from_camera(task, y);
    }
    plane_extend_rows(&velocity_px[0], top, bottom);
    plane_extend_rows(&velocity_px[1], top, bottom);
}

bool previous_frame_set(PreviousFrame *previous, const Frame *frame, const FrameInfo *info,
                        Error *error)
{
    previous->exists = true;
    previous->jitter_px = frame->jitter_px;
    previous->camera = info->camera;
    previous->forward.exists = false;
    return info->velocity_origin != VELOCITY_FROM_FORWARD ||
           forward_field_keep(&previous->forward, frame, error);
}

void previous_frame_free(PreviousFrame *previous)
{
    forward_field_free(&previous->forward);
    *previous = (PreviousFrame){0};
}

static bool follow_previous(Pool *pool, Frame *frame, const FrameInfo *info, PreviousFrame *before,
                            Error *error)
{
    VelocityTask task = {.frame = frame,
                         .info = info,
                         .jitter_step_px = {frame->jitter_px.x - before->jitter_px.x,
                                            frame->jitter_px.y - before->jitter_px.y}};
    if (needs_camera(info) && !before->camera.is_known)
        return error_fail(error, "the velocity must come from the camera, but the frame before has "
                                 "no worldToNDC; save it in every frame");
    if (needs_camera(info) &&
        !reprojection_between(&info->camera, &before->camera, &task.reprojection))
        return error_fail(error, "the velocity must come from the camera, but worldToNDC and "
                                 "worldToCamera, here or in the frame before, describe none; mend "
                                 "them, or save velocity for every pixel");
    // The frame has vectors, so cameras that are of no use are no fault.
    task.moves_background =
        info->background_takes_camera && before->camera.is_known &&
        reprojection_between(&info->camera, &before->camera, &task.reprojection) &&
        !task.reprojection.is_still;
    task.adds_lens_change =
        info->may_lack_lens_change &&
        find_missing_lens_change(frame, &info->camera, &before->camera, &task.lens_change);
    // Those lack the next change, which is not yet known.
    if (task.adds_lens_change)
        frame->extras &= ~(unsigned)EXTRA_FORWARD;
    const Vec2 shift_px = info->velocity_has_jitter ? (Vec2){0, 0} : task.jitter_step_px;
    if (info->velocity_origin == VELOCITY_FROM_FORWARD &&
        !forward_field_invert(&before->forward, shift_px, frame, error))
        return false;
    if (task.moves_background || task.adds_lens_change || needs_camera(info) ||
        info->velocity_has_jitter || info->velocity_origin == VELOCITY_FROM_FORWARD)
        pool_run_bands(pool, frame->colour.window.height, complete_band, &task);
    if (task.moves_background)
        frame->has_own_vectors = info->moving;
    return true;
}

bool velocity_needs_previous(const FrameInfo *info)
{
    return needs_camera(info) || info->velocity_origin == VELOCITY_FROM_FORWARD ||
           info->velocity_has_jitter || info->background_takes_camera || info->may_lack_lens_change;
}

bool velocity_complete(Pool *pool, Frame *frame, const FrameInfo *info, PreviousFrame *previous,
                       Error *error)
{
    if (info->velocity_has_jitter && !frame->jitter_known)
        return error_fail(error, "--velocity-jittered needs the jitter, and the frame has no such "
                                 "attribute; give --jitter");
    if (velocity_needs_previous(info) && previous->exists && !frame->starts_shot &&
        !follow_previous(pool, frame, info, previous, error))
        return false;
    return previous_frame_set(previous, frame, info, error);
}
