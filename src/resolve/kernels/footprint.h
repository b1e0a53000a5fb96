// Reading a plane at a different place in each lane, without gathers.
//
// Neighbouring pixels mostly move by the same whole number of pixels, and then one plain load
// serves them all. So a read visits each group of lanes that share an offset: one or two groups in
// most of any picture, and one for each lane at the very worst.
#pragma once

#include "core/frame.h"
#include "core/simd.h"

typedef struct {
    VFloat x, y;
} VVec2;

// Where a vector of pixels lands in another picture.
typedef struct {
    VInt offset;    // from the origin to where lane 0 would land, were it to move as this lane does
    VVec2 fraction; // 0 to 1, on from there
    VMask inside;   // the other lanes are not read
} Footprint;

typedef struct {
    VMask lanes;
    int offset;
    unsigned lanes_left;
} LaneGroup;

// Does pixel (x, y) of the plane, and each to its right, stay inside it when moved by `shift_px`?
SIMD_INLINE VMask lands_inside(const Plane *plane, int x, int y, VVec2 shift_px)
{
    const VFloat to_x = (float)x + v_lane_index() + shift_px.x, to_y = (float)y + shift_px.y;
    const VFloat first = v_splat(-0.5f);
    return mask_and(
        mask_and(v_less_equal(first, to_x), v_less(to_x, v_splat((float)plane->width - 0.5f))),
        mask_and(v_less_equal(first, to_y), v_less(to_y, v_splat((float)plane->height - 0.5f))));
}

// Position (x, y), moved by `shift`, on a grid whose rows are `stride` apart.
SIMD_INLINE Footprint footprint_at(int x, int y, VVec2 shift, int stride, VMask inside)
{
    // The fraction comes from the shift alone, so it is as exact far from the origin as near it.
    const VVec2 whole = {v_floor(shift.x), v_floor(shift.y)};
    const VInt column = v_to_int(v_select(inside, (float)x + whole.x, v_splat(0)));
    const VInt row = v_to_int(v_select(inside, (float)y + whole.y, v_splat(0)));
    return (Footprint){row * stride + column, {shift.x - whole.x, shift.y - whole.y}, inside};
}

// The same, with its offset at the nearest pixel.
SIMD_INLINE Footprint nearest_footprint_at(int x, int y, VVec2 shift, int stride, VMask inside)
{
    return footprint_at(x, y, (VVec2){shift.x + 0.5f, shift.y + 0.5f}, stride, inside);
}

// for (LaneGroup group = lane_groups(&footprint); next_lane_group(&footprint, &group);) ...
SIMD_INLINE LaneGroup lane_groups(const Footprint *footprint)
{
    return (LaneGroup){.lanes_left = mask_bits(footprint->inside)};
}

SIMD_INLINE bool next_lane_group(const Footprint *footprint, LaneGroup *group)
{
    if (!group->lanes_left)
        return false;
    group->offset = v_lane_int(footprint->offset, __builtin_ctz(group->lanes_left));
    group->lanes =
        mask_and(v_equal_int(footprint->offset, v_splat_int(group->offset)), footprint->inside);
    group->lanes_left &= ~mask_bits(group->lanes);
    return true;
}

// Between `corner` and its neighbours `across` and `down` floats away.
SIMD_INLINE VFloat read_bilinear(const float *corner, ptrdiff_t across, ptrdiff_t down,
                                 VVec2 fraction)
{
    const VFloat upper = v_lerp(v_load(corner), v_load(corner + across), fraction.x);
    const VFloat lower = v_lerp(v_load(corner + down), v_load(corner + down + across), fraction.x);
    return v_lerp(upper, lower, fraction.y);
}

SIMD_INLINE VFloat length_squared(VVec2 vector)
{
    return vector.x * vector.x + vector.y * vector.y;
}

SIMD_INLINE VVec2 vec2_add(VVec2 a, VVec2 b)
{
    return (VVec2){a.x + b.x, a.y + b.y};
}

SIMD_INLINE VVec2 vec2_subtract(VVec2 a, VVec2 b)
{
    return (VVec2){a.x - b.x, a.y - b.y};
}

SIMD_INLINE VVec2 vec2_select(VMask mask, VVec2 set, VVec2 clear)
{
    return (VVec2){v_select(mask, set.x, clear.x), v_select(mask, set.y, clear.y)};
}

// What is left of a velocity without its whole pixels, which shift a picture but change nothing.
SIMD_INLINE VFloat fractional_speed_px(VVec2 velocity_px)
{
    return v_abs(velocity_px.x - v_floor(velocity_px.x + 0.5f)) +
           v_abs(velocity_px.y - v_floor(velocity_px.y + 0.5f));
}
