// Stage: choose the surface that each pixel follows back in time.
#pragma once

#include "resolve/kernels/footprint.h"
#include "resolve/params.h"

typedef struct {
    VVec2 velocity_px;
    VFloat depth;
} Surface;

// `at` is in floats from the origin of the frame's planes.
SIMD_INLINE Surface surface_at(const Frame *frame, ptrdiff_t at)
{
    return (Surface){
        {v_load(frame->velocity_px[0].origin + at), v_load(frame->velocity_px[1].origin + at)},
        v_load(frame->depth.origin + at)};
}

SIMD_INLINE VFloat length_squared(VVec2 vector)
{
    return vector.x * vector.x + vector.y * vector.y;
}

SIMD_INLINE Surface surface_select(VMask mask, Surface set, Surface clear)
{
    return (Surface){{v_select(mask, set.velocity_px.x, clear.velocity_px.x),
                      v_select(mask, set.velocity_px.y, clear.velocity_px.y)},
                     v_select(mask, set.depth, clear.depth)};
}

// The nearest or the fastest of the 3x3; the centre wins a tie.
SIMD_INLINE Surface best_surface(const Frame *frame, ptrdiff_t at, bool fastest)
{
    Surface best = surface_at(frame, at);
    VFloat best_cost = fastest ? -length_squared(best.velocity_px) : best.depth;
    UNROLLED_FOR (i, 9) {
        if (i == 4)
            continue;
        const Surface other =
            surface_at(frame, at + (ptrdiff_t)(i / 3 - 1) * frame->depth.stride + i % 3 - 1);
        const VFloat cost = fastest ? -length_squared(other.velocity_px) : other.depth;
        best = surface_select(v_less(cost, best_cost), other, best);
        best_cost = v_min(cost, best_cost);
    }
    return best;
}

SIMD_INLINE Surface dilate(Dilation dilation, const Frame *frame, ptrdiff_t at)
{
    switch (dilation) {
    case DILATE_NEAREST: return best_surface(frame, at, false);
    case DILATE_LONGEST: return best_surface(frame, at, true);
    default: return surface_at(frame, at);
    }
}
