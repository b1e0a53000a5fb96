// Recognises a sample's surface among the four samples around a place in a neighbouring frame.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/kernels/footprint.h"
#include "resolve/offline/kernels.h"
#include "resolve/offline/kernels/depth_code.h"

static const float MAX_HALF = 65504;

// A surface is half recognised at these differences of velocity. More keeps hold of what speeds up,
// and confuses neighbours.
static const float VELOCITY_TOLERANCE_PX = 0.5f, VELOCITY_TOLERANCE_SHARE = 0.12f;
// Samples that move this much alike are as good as one surface, whatever their depths.
static const float SAME_VELOCITY_PX = 0.1f;
// A recognised sample counts for this much even from a whole pixel away.
static const float MIN_TAP_WEIGHT = 1e-3f;

SIMD_INLINE VFloat load_half(const CompactPlane *plane, ptrdiff_t at)
{
    return v_load_half(halves_at(plane, at));
}

// Reads that follow motion jump between rows, which the CPU cannot foresee. The samples of the next
// rows will mostly read just below these.
SIMD_INLINE void prefetch_below(const CompactPlane *plane, ptrdiff_t at)
{
    enum { ROWS_AHEAD = 2 };
    prefetch(plane->origin + (at + (ptrdiff_t)ROWS_AHEAD * plane->stride) * plane->value_bytes);
}

SIMD_INLINE void store_half(const CompactPlane *plane, ptrdiff_t at, VFloat value)
{
    v_store_half(halves_at(plane, at), v_limit(value, MAX_HALF));
}

SIMD_INLINE VVec2 load_half_vector(const CompactPlane planes[2], ptrdiff_t at)
{
    return (VVec2){load_half(&planes[0], at), load_half(&planes[1], at)};
}

SIMD_INLINE VVec2 load_vector(const Plane planes[2], ptrdiff_t at)
{
    return (VVec2){v_load(planes[0].origin + at), v_load(planes[1].origin + at)};
}

SIMD_INLINE VVec2 vec2_add_scaled(VVec2 sum, VVec2 vector, VFloat factor)
{
    return (VVec2){v_fma(vector.x, factor, sum.x), v_fma(vector.y, factor, sum.y)};
}

typedef struct {
    VFloat inverse_depth, per_depth;
    VVec2 velocity_px;
    VFloat per_velocity_squared;
} Sought;

// At `depth_tolerance`, a share, two samples are half taken for one surface.
SIMD_INLINE Sought sought_surface(VFloat inverse_depth, VVec2 velocity_px, float depth_tolerance)
{
    const VFloat tolerance_px =
        v_fma(VELOCITY_TOLERANCE_SHARE, v_abs(velocity_px.x) + v_abs(velocity_px.y),
              VELOCITY_TOLERANCE_PX);
    return (Sought){inverse_depth, 1.0f / (depth_tolerance * inverse_depth), velocity_px,
                    1.0f / (tolerance_px * tolerance_px)};
}

// In tolerances.
SIMD_INLINE VFloat depth_step_squared(const Sought *sought, VFloat inverse_depth)
{
    const VFloat step =
        v_min(v_abs(inverse_depth - sought->inverse_depth) * sought->per_depth, v_splat(1e3f));
    return step * step;
}

// 0 for the same surface, and 1 where it is half recognised.
SIMD_INLINE VFloat unlikeness(const Sought *sought, VFloat inverse_depth, VVec2 velocity_px)
{
    const VFloat apart = length_squared(vec2_subtract(velocity_px, sought->velocity_px));
    return v_fma(apart, sought->per_velocity_squared,
                 v_min(depth_step_squared(sought, inverse_depth),
                       apart * (1 / (SAME_VELOCITY_PX * SAME_VELOCITY_PX))));
}

// Of four values for the taps of a footprint, that of the nearest.
SIMD_INLINE VInt nearest_tap(const VInt taps[4], VVec2 fraction)
{
    const VMask is_left = v_less(fraction.x, v_splat(0.5f));
    return v_select_int(v_less(fraction.y, v_splat(0.5f)), v_select_int(is_left, taps[0], taps[1]),
                        v_select_int(is_left, taps[2], taps[3]));
}

// Of the tap at `corner`, counted along the rows of the 2x2.
SIMD_INLINE VFloat tap_area(VVec2 fraction, int corner)
{
    return v_fma(corner % 2 ? fraction.x : 1.0f - fraction.x,
                 corner / 2 ? fraction.y : 1.0f - fraction.y, MIN_TAP_WEIGHT);
}

// The samples of `to` around where those of `from` at (x, y) come to, when moved by `step_px`.
SIMD_INLINE Footprint footprint_between(const KeptFrame *from, const KeptFrame *to, int x, int y,
                                        VVec2 step_px)
{
    x += from->window.x - to->window.x;
    y += from->window.y - to->window.y;
    const VVec2 shift_px = {step_px.x + (to->jitter_px.x - from->jitter_px.x),
                            step_px.y + (to->jitter_px.y - from->jitter_px.y)};
    const Plane grid = {.width = to->window.width, .height = to->window.height};
    return footprint_at(x, y, shift_px, to->depth_codes.stride,
                        lands_inside(&grid, x, y, shift_px));
}
