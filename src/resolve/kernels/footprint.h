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
    VInt offset; // in floats, from the plane's origin to lane 0, were it to move as this lane does
    VVec2 fraction; // 0 to 1, on from that pixel
    VMask inside;   // the other lanes are not read
} Footprint;

typedef struct {
    VMask lanes;
    int offset;
    unsigned lanes_left;
} LaneGroup;

// Pixel (x, y) and those to its right, in the planes' own coordinates, each moved by `shift_px`.
SIMD_INLINE Footprint footprint_at(const Plane *plane, int x, int y, VVec2 shift_px)
{
    const VFloat to_x = (float)x + v_lane_index() + shift_px.x, to_y = (float)y + shift_px.y;
    const VFloat first = v_splat(-0.5f);
    const VMask inside_x =
        mask_and(v_less_equal(first, to_x), v_less(to_x, v_splat((float)plane->width - 0.5f)));
    const VMask inside_y =
        mask_and(v_less_equal(first, to_y), v_less(to_y, v_splat((float)plane->height - 0.5f)));
    const VMask inside = mask_and(inside_x, inside_y);

    // The fraction comes from the shift alone, so it is as exact far from the origin as near it.
    const VVec2 whole = {v_floor(shift_px.x), v_floor(shift_px.y)};
    const VInt column = v_to_int(v_select(inside, (float)x + whole.x, v_splat(0)));
    const VInt row = v_to_int(v_select(inside, (float)y + whole.y, v_splat(0)));
    return (Footprint){.offset = row * plane->stride + column,
                       .fraction = {shift_px.x - whole.x, shift_px.y - whole.y},
                       .inside = inside};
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

// The pixel of the 2x2 at `corner` that is nearest to the fraction.
SIMD_INLINE VFloat read_nearest(const float *corner, ptrdiff_t stride, VVec2 fraction)
{
    const VMask left = v_less(fraction.x, v_splat(0.5f));
    const VFloat upper = v_select(left, v_load(corner), v_load(corner + 1));
    const VFloat lower = v_select(left, v_load(corner + stride), v_load(corner + stride + 1));
    return v_select(v_less(fraction.y, v_splat(0.5f)), upper, lower);
}

SIMD_INLINE VFloat read_bilinear(const float *corner, ptrdiff_t stride, VVec2 fraction)
{
    const VFloat upper = v_lerp(v_load(corner), v_load(corner + 1), fraction.x);
    const VFloat lower = v_lerp(v_load(corner + stride), v_load(corner + stride + 1), fraction.x);
    return v_lerp(upper, lower, fraction.y);
}
