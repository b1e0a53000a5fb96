// The inputs of the network that embeds each sample.
#pragma once

#include "resolve/offline/kernels/tile.h"

// A pixel's residuals, and those around it as means over the samples that are there.
typedef struct {
    VFloat own, own_miss;
    VFloat near[3], near_miss, near_presence; // over 3x3
    VFloat wide;                              // over those, and eight more on the rim of the 5x5
} Surroundings;

SIMD_INLINE VFloat mean_magnitude(VFloat red, VFloat green, VFloat blue)
{
    return (v_abs(red) + v_abs(green) + v_abs(blue)) * (1.0f / 3);
}

SIMD_INLINE Surroundings surroundings_at(const ColumnSums *columns, int x)
{
    const VFloat count = sum_along_row(columns->presence, x, 1);
    const VFloat share = 1.0f / v_max(count, v_splat(1));
    Surroundings around = {.own = row_load(columns->own, x),
                           .own_miss = row_load(columns->own_miss, x),
                           .near_miss = share * sum_along_row(columns->miss, x, 1),
                           .near_presence = count * (1.0f / 9)};
    VFloat total = sum_along_row(columns->wide, x, BLUR_RADIUS);
    FOR_EACH_RGB (c) {
        const VFloat sum = sum_along_row(columns->tone[c], x, 1);
        around.near[c] = share * sum;
        total += sum;
    }
    around.wide = total * (1.0f / 3) /
                  v_max(count + sum_along_row(columns->wide_presence, x, BLUR_RADIUS), v_splat(1));
    return around;
}

// Against the estimate at the sample's own place in the pixel.
SIMD_INLINE VFloat own_residual(const CentreRow *centre, int x, const Surroundings *around,
                                VVec2 place)
{
    return around->own -
           v_fma(place.x, row_load(centre->slope[0], x), place.y * row_load(centre->slope[1], x));
}

SIMD_INLINE void describe_samples(const Tile *tile, const ColumnSums *columns, int age, int x,
                                  int y, VInt traits, Activations *values, int vector)
{
    const CentreRow *centre = &tile->pixels->centre;
    const Surroundings around = surroundings_at(columns, x);
    const VVec2 place = place_of(traits);
    const SummaryRow *summary = RING_AT(tile->pixels->summaries, y);
    const VFloat level = row_load(summary->level, x);
    const VFloat own = own_residual(centre, x, &around, place);
    const VFloat spread = row_load(estimates_at(tile, y)->spread, x);
    const VFloat change = mean_magnitude(around.near[0] - row_load(centre->near[0], x),
                                         around.near[1] - row_load(centre->near[1], x),
                                         around.near[2] - row_load(centre->near[2], x));
    const VFloat inputs[SAMPLE_INPUT_COUNT] = {
        2.0f * place.x,
        2.0f * place.y,
        4.0f * length_squared(place),
        squash(v_splat((float)(age < 0 ? -age : age)), v_splat(3)),
        unpack_trait(traits, TRAIT_PATH_ERROR),
        unpack_trait(traits, TRAIT_VELOCITY_DELTA),
        2.0f * unpack_trait(traits, TRAIT_DEPTH_ORDER) - 0.5f,
        2.0f * unpack_trait(traits, TRAIT_DEPTH_STEP) - 1.0f,
        squash(own, 1.5f * spread + 0.01f * level),
        squash(around.own_miss, 0.1f * level),
        squash(change, 0.03f * level),
        squash(change, 0.5f * spread + 0.003f * level),
        squash(mean_magnitude(around.near[0], around.near[1], around.near[2]), 0.03f * level),
        squash(around.wide - row_load(centre->wide, x), 0.02f * level),
        squash(v_abs(around.wide), 0.015f * level),
        squash(around.near_miss, 0.06f * level),
        around.near_presence,
        squash(own - row_load(centre->own, x), 0.1f * level),
    };
    UNROLLED_FOR (i, SAMPLE_INPUT_COUNT)
        values->unit[i][vector] = inputs[i];
}
