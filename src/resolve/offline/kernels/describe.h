// The inputs of the network that embeds each sample. They are pairs of 16-bit integers that are not
// negative, and the network reads their high bytes.
#pragma once

#include "resolve/offline/kernels/tile.h"

// A frame's residuals at a pixel, and their sums over 3x3 and 5x5.
typedef struct {
    VPairs own, own_hue;
    VPairs near, hue, miss, outliers;
    VPairs wide;
} Surroundings;

SIMD_INLINE Surroundings surroundings_at(const ColumnSums *columns, const VPairs *residuals, int x)
{
    return (Surroundings){.own = residuals[RESIDUAL_BRIGHTNESS],
                          .own_hue = residuals[RESIDUAL_HUE],
                          .near = sum_pairs_along_row(columns->near_brightness, x, 1),
                          .hue = sum_pairs_along_row(columns->near_hue, x, 1),
                          .miss = sum_pairs_along_row(columns->near_miss, x, 1),
                          .outliers = sum_pairs_along_row(columns->near_outliers, x, 1),
                          .wide = sum_pairs_along_row(columns->wide_brightness, x, BLUR_RADIUS)};
}

// Falls from 1 much as an exponential does, twice as fast for each squaring.
SIMD_INLINE VPairs decay(VPairs not_negative, int squarings)
{
    VPairs value = v_subtract_pairs(v_splat_both(INT16_MAX), not_negative);
    UNROLLED_FOR (i, squarings)
        value = v_multiply_pairs(value, value);
    return value;
}

SIMD_INLINE VPairs excess(VPairs a, VPairs b)
{
    return v_pairs_not_negative(v_subtract_pairs(a, b));
}

SIMD_INLINE VPairs distance(VPairs a, VPairs b)
{
    return v_max_pairs(v_subtract_pairs(a, b), v_subtract_pairs(b, a));
}

// The square of the place's distance from the middle, along each axis.
SIMD_INLINE VPairs eccentricity(VPairs place)
{
    const VPairs half = v_subtract_pairs(place, v_splat_both(INT16_MAX / 2 - INT16_MAX / 16));
    const VPairs whole = v_add_pairs(half, half);
    return v_multiply_pairs(whole, whole);
}

// As the second of a pair of traits.
static inline int age_trait(int age)
{
    const int frames = age < 0 ? -age : age;
    return INT16_MAX * frames / (frames + 3) << SECOND_TRAIT;
}

SIMD_INLINE void describe_samples(const CentreRow *centre, const Surroundings *around, int x,
                                  VInt traits, VInt age, VBytes inputs[SAMPLE_INPUT_COUNT / 2])
{
    const VPairs zero = v_splat_both(0);
    const VPairs wide = row_load_pairs(centre->wide, x);
    int input = 0;
#define GIVE(pairs) inputs[input++] = v_high_bytes(pairs)
    GIVE(eccentricity(traits_as_pair(traits, TRAITS_PLACE)));
    GIVE(traits_as_pair(traits, TRAITS_DEPTH));
    GIVE(traits_as_pair(traits, TRAITS_PATH));
    GIVE(traits_as_pair(traits, TRAITS_SIGHT));
    GIVE(v_pairs_from_bits(v_bits_of_pairs(traits_as_pair(traits, TRAITS_BORROWED)) | age));
    GIVE(decay(excess(around->own, zero), 4));
    GIVE(decay(distance(around->own, row_load_pairs(centre->own, x)), 4));
    GIVE(decay(distance(around->near, row_load_pairs(centre->near, x)), 3));
    GIVE(decay(distance(around->wide, zero), 2));
    GIVE(decay(distance(around->wide, wide), 2));
    GIVE(decay(excess(around->wide, wide), 2));
    GIVE(decay(distance(around->hue, row_load_pairs(centre->hue, x)), 3));
    GIVE(decay(around->miss, 2));
    GIVE(decay(distance(around->own_hue, zero), 4));
    GIVE(excess(around->outliers, row_load_pairs(centre->outliers, x)));
    GIVE(excess(row_load_pairs(centre->outliers, x), around->outliers));
#undef GIVE
}
