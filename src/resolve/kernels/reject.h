// Stage: ask geometry whether the history shows the same surface.
#pragma once

#include "resolve/kernels.h"
#include "resolve/kernels/dilate.h"

// Surfaces that slip past each other more slowly than this uncover next to nothing. Without this
// condition, every wire that a frame's samples happen to miss would count as a disocclusion.
static const float LEAST_UNCOVERING_SLIP_PX = 0.5f;

SIMD_INLINE Surface remembered_surface(const History *history, const Footprint *footprint)
{
    const ptrdiff_t stride = history->depth.stride;
    const VVec2 fraction = footprint->fraction;
    Surface surface = {0};
    for (LaneGroup group = lane_groups(footprint); next_lane_group(footprint, &group);) {
        const Surface read = {
            {read_nearest(history->velocity_px[0].origin + group.offset, stride, fraction),
             read_nearest(history->velocity_px[1].origin + group.offset, stride, fraction)},
            read_nearest(history->depth.origin + group.offset, stride, fraction)};
        surface = surface_select(group.lanes, read, surface);
    }
    return surface;
}

SIMD_INLINE VFloat exceeds(VFloat value, VFloat limit)
{
    return v_select(v_less(limit, value), v_splat(1), v_splat(0));
}

// 1 where the history fails a test, otherwise 0.
SIMD_INLINE VFloat rejection(const ResolveParams *params, Surface now, Surface then)
{
    const VFloat slip_px = v_sqrt(length_squared(
        (VVec2){now.velocity_px.x - then.velocity_px.x, now.velocity_px.y - then.velocity_px.y}));
    VFloat failed = v_splat(0);
    if (params->reject & REJECT_DEPTH)
        failed = exceeds(now.depth, then.depth * (1 + params->reject_depth_tolerance)) *
                 exceeds(slip_px, v_splat(LEAST_UNCOVERING_SLIP_PX));
    if (params->reject & REJECT_VELOCITY)
        failed = v_max(failed, exceeds(slip_px, v_splat(params->reject_velocity_tolerance)));
    return failed;
}
