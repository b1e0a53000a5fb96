#include "io/read/lens_change.h"

#include "io/read/repair.h"

#include <math.h>

enum { PROBE_SIDE = 24, MIN_LEAD = 6 };
// A vector is that of a still point if it is this close. The share allows for half floats.
static const double TOLERANCE_PX = 0.02, TOLERANCE_SHARE = 0.002;

static LensChange change_between(Lens now, Lens before, bool with_zoom)
{
    LensChange change;
    for (int axis = 0; axis < 2; axis++) {
        const double ratio = with_zoom ? before.scale_px[axis] / now.scale_px[axis] : 1;
        change.slope[axis] = 1 - ratio;
        change.offset_px[axis] = ratio * now.centre_px[axis] - before.centre_px[axis];
    }
    return change;
}

static Vec2 seen_at(const Frame *frame, int x, int y)
{
    const Window window = frame->colour.window;
    return (Vec2){(float)(window.x + x) + (0.5f - frame->jitter_px.x),
                  (float)(window.y + y) + (0.5f - frame->jitter_px.y)};
}

static Vec2 completed_velocity_px(const Frame *frame, const LensChange *change, int x, int y)
{
    const Vec2 at = seen_at(frame, x, y);
    const double across = plane_row(&frame->velocity_px[0], y)[x];
    const double down = plane_row(&frame->velocity_px[1], y)[x];
    return (Vec2){(float)(across + change->slope[0] * (at.x - across) + change->offset_px[0]),
                  (float)(down + change->slope[1] * (at.y - down) + change->offset_px[1])};
}

static int count_still_probes(const Frame *frame, const Reprojection *reprojection,
                              const LensChange *change)
{
    int count = 0;
    for (int i = 0; i < PROBE_SIDE * PROBE_SIDE; i++) {
        const int x = (2 * (i % PROBE_SIDE) + 1) * frame->depth.width / (2 * PROBE_SIDE);
        const int y = (2 * (i / PROBE_SIDE) + 1) * frame->depth.height / (2 * PROBE_SIDE);
        const float depth = plane_row(&frame->depth, y)[x];
        const Vec2 at = seen_at(frame, x, y), found = completed_velocity_px(frame, change, x, y);
        const Vec2 still = reprojection_velocity_px(reprojection, at.x, at.y, depth);
        count += depth < DEPTH_FAR &&
                 fabsf(found.x - still.x) + fabsf(found.y - still.y) <
                     TOLERANCE_PX + TOLERANCE_SHARE * (fabsf(still.x) + fabsf(still.y));
    }
    return count;
}

bool find_missing_lens_change(const Frame *frame, const FrameCamera *now, const FrameCamera *before,
                              LensChange *change)
{
    Reprojection reprojection;
    Lens lens, last_lens;
    if (!reprojection_between(now, before, &reprojection) || !lens_of(now, &lens) ||
        !lens_of(before, &last_lens))
        return false;
    int most = count_still_probes(frame, &reprojection, &(LensChange){0});
    bool is_missing = false;
    for (int with_zoom = 0; with_zoom < 2; with_zoom++) {
        const LensChange trial = change_between(lens, last_lens, with_zoom);
        const int count = count_still_probes(frame, &reprojection, &trial);
        if (count >= most + MIN_LEAD) {
            most = count;
            *change = trial;
            is_missing = true;
        }
    }
    return is_missing;
}

void add_lens_change(const Frame *frame, const LensChange *change, int y)
{
    const float *depth = plane_row(&frame->depth, y);
    float *across = plane_row(&frame->velocity_px[0], y);
    float *down = plane_row(&frame->velocity_px[1], y);
    for (int x = 0; x < frame->depth.width; x++) {
        if (depth[x] >= DEPTH_FAR && across[x] == 0 && down[x] == 0)
            continue;
        const Vec2 velocity_px = completed_velocity_px(frame, change, x, y);
        across[x] = velocity_px.x;
        down[x] = velocity_px.y;
    }
    repair_row(across, frame->depth.width, VELOCITY_LIMIT_PX);
    repair_row(down, frame->depth.width, VELOCITY_LIMIT_PX);
}
