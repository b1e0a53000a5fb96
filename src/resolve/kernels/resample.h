// Stage: read the history between its pixels.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/kernels/footprint.h"
#include "resolve/params.h"

// For the pixels at -1, 0, 1 and 2.
typedef struct {
    VFloat tap[4];
} CubicWeights;

SIMD_INLINE CubicWeights catmull_rom_weights(VFloat t)
{
    const VFloat rest = 1.0f - t, lobe = -0.5f * t * rest;
    const VFloat before = lobe * rest, after = lobe * t;
    const VFloat far = t * (0.5f + t * (2.0f - 1.5f * t));
    return (CubicWeights){{before, 1.0f - before - far - after, far, after}};
}

SIMD_INLINE VFloat read_cubic_row(const float *pixel, const CubicWeights *across)
{
    return (across->tap[0] * v_load(pixel - 1) + across->tap[1] * v_load(pixel)) +
           (across->tap[2] * v_load(pixel + 1) + across->tap[3] * v_load(pixel + 2));
}

SIMD_INLINE VFloat read_cubic(const float *corner, ptrdiff_t stride, const CubicWeights *across,
                              const CubicWeights *down)
{
    VFloat rows[4];
    UNROLLED_FOR (i, 4)
        rows[i] = down->tap[i] * read_cubic_row(corner + (i - 1) * stride, across);
    return (rows[0] + rows[1]) + (rows[2] + rows[3]);
}

// What a GPU gets from five bilinear taps: the 4x4 without its corners, renormalised.
SIMD_INLINE VFloat read_cubic_cross(const float *corner, ptrdiff_t stride,
                                    const CubicWeights *across, const CubicWeights *down)
{
    VFloat sum = v_splat(0);
    UNROLLED_FOR (i, 4) {
        const float *row = corner + (i - 1) * stride;
        sum += down->tap[i] *
               (i == 1 || i == 2 ? read_cubic_row(row, across)
                                 : across->tap[1] * v_load(row) + across->tap[2] * v_load(row + 1));
    }
    return sum / (1.0f - (across->tap[0] + across->tap[3]) * (down->tap[0] + down->tap[3]));
}

// Black outside the picture.
SIMD_INLINE VColour resample(HistoryFilter filter, const Image *image, const Footprint *footprint)
{
    const ptrdiff_t stride = image->channel[0].stride;
    const CubicWeights across = catmull_rom_weights(footprint->fraction.x);
    const CubicWeights down = catmull_rom_weights(footprint->fraction.y);
    VColour colour = {0};
    for (LaneGroup group = lane_groups(footprint); next_lane_group(footprint, &group);) {
        FOR_EACH_CHANNEL (c) {
            const float *corner = image->channel[c].origin + group.offset;
            const VFloat value =
                filter == FILTER_BILINEAR      ? read_bilinear(corner, stride, footprint->fraction)
                : filter == FILTER_CATMULL_ROM ? read_cubic(corner, stride, &across, &down)
                                               : read_cubic_cross(corner, stride, &across, &down);
            colour.channel[c] = v_select(group.lanes, value, colour.channel[c]);
        }
    }
    return colour;
}

// How much a read at this fraction blurs: 0 on a pixel, 1 midway between four.
SIMD_INLINE VFloat resampling_blur(VVec2 fraction)
{
    return 2.0f * (fraction.x * (1.0f - fraction.x) + fraction.y * (1.0f - fraction.y));
}
