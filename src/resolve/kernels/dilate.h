// Stage: choose the surface that each pixel follows, so that an edge's blended pixels move with it.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/kernels/footprint.h"
#include "resolve/params.h"

// A neighbour whose velocity is this close to the pixel's own is taken for the same surface, and
// then the pixel's own is the more exact. More would drag slowly moving edges.
static const float SAME_MOTION_PX = 0.067f;
// Likewise for one that is nearer by less than this share.
static const float LEAST_DEPTH_STEP = 0.02f;

typedef struct {
    VVec2 velocity_px;
    VFloat depth;
    VFloat neighbour; // which of the 3x3 it is, counted along their rows
} Surface;

// `at` is in floats from the origin of the plane.
SIMD_INLINE VFloat load_neighbour(const Plane *plane, ptrdiff_t at, int neighbour)
{
    return v_load(plane->origin + at + (ptrdiff_t)(neighbour / 3 - 1) * plane->stride +
                  neighbour % 3 - 1);
}

SIMD_INLINE Surface surface_at(const Frame *frame, ptrdiff_t at, int neighbour)
{
    return (Surface){{load_neighbour(&frame->velocity_px[0], at, neighbour),
                      load_neighbour(&frame->velocity_px[1], at, neighbour)},
                     load_neighbour(&frame->depth, at, neighbour),
                     v_splat((float)neighbour)};
}

// The nearest or the fastest of the 3x3; the centre wins a tie.
SIMD_INLINE Surface best_surface(const Frame *frame, ptrdiff_t at, bool fastest)
{
    const Surface own = surface_at(frame, at, 4);
    Surface best = own;
    VFloat best_cost = fastest ? -length_squared(own.velocity_px) : own.depth;
    UNROLLED_FOR (i, 9) {
        if (i == 4)
            continue;
        const Surface other = surface_at(frame, at, i);
        const VFloat cost = fastest ? -length_squared(other.velocity_px) : other.depth;
        const VMask is_better = v_less(cost, best_cost);
        best_cost = v_min(cost, best_cost);
        best.velocity_px = vec2_select(is_better, other.velocity_px, best.velocity_px);
        best.depth = fastest ? v_select(is_better, other.depth, best.depth) : best_cost;
        best.neighbour = v_select(is_better, other.neighbour, best.neighbour);
    }
    const VMask moves_alike =
        v_less(length_squared(vec2_subtract(best.velocity_px, own.velocity_px)),
               v_splat(SAME_MOTION_PX * SAME_MOTION_PX));
    best.velocity_px = vec2_select(moves_alike, own.velocity_px, best.velocity_px);
    return best;
}

// Most pixels have no step in depth around them, and then no other velocity need be read.
SIMD_INLINE Surface nearest_of_3x3(const Frame *frame, ptrdiff_t at)
{
    Surface own = surface_at(frame, at, 4);
    VFloat nearest = own.depth;
    UNROLLED_FOR (i, 9)
        if (i != 4)
            nearest = v_min(load_neighbour(&frame->depth, at, i), nearest);
    const VMask is_edge = v_less(nearest * (1 + LEAST_DEPTH_STEP), own.depth);
    if (mask_any(is_edge)) {
        const Surface best = best_surface(frame, at, false);
        own.velocity_px = vec2_select(is_edge, best.velocity_px, own.velocity_px);
        own.neighbour = v_select(is_edge, best.neighbour, own.neighbour);
    }
    own.depth = nearest;
    return own;
}

SIMD_INLINE Surface dilate(Dilation dilation, const Frame *frame, ptrdiff_t at)
{
    switch (dilation) {
    case DILATE_NEAREST: return nearest_of_3x3(frame, at);
    case DILATE_LONGEST: return best_surface(frame, at, true);
    default: return surface_at(frame, at, 4);
    }
}

// Another plane's value for the surface that was chosen.
SIMD_INLINE VFloat value_on_surface(const Plane *plane, ptrdiff_t at, const Surface *surface)
{
    VFloat value = load_neighbour(plane, at, 0);
    UNROLLED_FOR (i, 8)
        value = v_select(v_less(v_splat((float)i), surface->neighbour),
                         load_neighbour(plane, at, i + 1), value);
    return value;
}
