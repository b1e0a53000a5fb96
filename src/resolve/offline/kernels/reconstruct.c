// Makes each quadrant of each pixel from the means around it, by weights that a network predicts.
// That evens out where the samples happened to fall, fills holes and calms noise. The network sees
// every quadrant mirrored into the same corner, so it need learn only one.
#include "resolve/offline/kernels/tile.h"

// The taps are the 3x3 quadrants around it; then its own pixel, and the three that it touches.
enum { FINE_TAPS = 9, COARSE_TAPS = QUADRANT_TAP_COUNT - FINE_TAPS };

static const float MIN_OWN_PIXEL_TAP = 1e-4f;

typedef struct {
    int part; // a quadrant, or QUADRANTS for the whole pixel
    int x, y; // of its pixel, from this one
} Tap;

SIMD_INLINE Tap tap_of(int quadrant, int index)
{
    const int right = quadrant % 2, low = quadrant / 2;
    const int across = right ? 1 : -1, down = low ? 1 : -1;
    if (index >= FINE_TAPS)
        return (Tap){QUADRANTS, (index - FINE_TAPS) % 2 * across, (index - FINE_TAPS) / 2 * down};
    // Along each axis: inwards, itself, outwards.
    const int column = index % 3, row = index / 3;
    return (Tap){(column == 1 ? right : 1 - right) + 2 * (row == 1 ? low : 1 - low),
                 column / 2 * across, row / 2 * down};
}

// `weighed` points to the middle one of three rows.
SIMD_INLINE void describe_quadrant(const WeighedRow *const *weighed, Row *hints, int quadrant,
                                   int x, Activations *values)
{
    const VFloat tone = row_load(weighed[0]->tone[QUADRANTS], x);
    const VFloat albedo = row_load(weighed[0]->guide[GUIDE_ALBEDO], x);
    const VFloat side = row_load(weighed[0]->guide[GUIDE_NORMAL], x);
    VFloat level = v_splat(MIN_TONE);
    UNROLLED_FOR (i, COARSE_TAPS) {
        const Tap tap = tap_of(quadrant, FINE_TAPS + i);
        level = v_fma(0.25f, row_load(weighed[tap.y]->tone[tap.part], x + tap.x), level);
    }
    const VFloat scale = 0.12f * level;
    int input = 0;
    UNROLLED_FOR (i, QUADRANT_TAP_COUNT) {
        const Tap tap = tap_of(quadrant, i);
        const WeighedRow *row = weighed[tap.y];
        const VFloat step = squash(row_load(row->tone[tap.part], x + tap.x) - tone, scale);
        if (i < FINE_TAPS) {
            const VFloat sureness = row_load(row->sureness[tap.part], x + tap.x);
            values->unit[input++][quadrant] = sureness;
            values->unit[input++][quadrant] = sureness * step;
        } else if (i > FINE_TAPS) {
            const VFloat unlike =
                v_abs(row_load(row->guide[GUIDE_ALBEDO], x + tap.x) - albedo) +
                0.3f * v_abs(row_load(row->guide[GUIDE_NORMAL], x + tap.x) - side);
            values->unit[input++][quadrant] = step;
            values->unit[input++][quadrant] = squash(unlike, v_splat(0.03f));
        }
    }
    values->unit[input++][quadrant] =
        squash(row_load(weighed[0]->weight[QUADRANTS], x), v_splat(3));
    UNROLLED_FOR (i, HINT_COUNT)
        values->unit[input++][quadrant] = row_load(hints[i], x);
}

SIMD_INLINE void filter_quadrant(const Tile *tile, const WeighedRow *const *weighed, int quadrant,
                                 int x, int y, const Activations *values)
{
    // Other pixels count only as far as the low-pass allows.
    const float low_pass = tile->pass->params->low_pass;
    VFloat weights[QUADRANT_TAP_COUNT], total = v_splat(0);
    UNROLLED_FOR (i, QUADRANT_TAP_COUNT) {
        const Tap tap = tap_of(quadrant, i);
        const VFloat share = share_of(values->unit[i][quadrant]);
        weights[i] = share * share;
        if (i < FINE_TAPS)
            weights[i] *= row_load(weighed[tap.y]->sureness[tap.part], x + tap.x);
        if (tap.x != 0 || tap.y != 0)
            weights[i] *= low_pass;
        if (i == FINE_TAPS)
            weights[i] += MIN_OWN_PIXEL_TAP;
        total += weights[i];
    }
    for (int image = 0; image < tile->image_count; image++) {
        ImageRows *rows = &tile->images[image];
        // As differences from the pixel's mean, which leave a flat colour exactly as it is.
        const VColour own = rows_load_colour((*RING_AT(rows->means, y))[QUADRANTS], x);
        VColour sum = {0};
        UNROLLED_FOR (i, QUADRANT_TAP_COUNT) {
            const Tap tap = tap_of(quadrant, i);
            const VColour mean =
                rows_load_colour((*RING_AT(rows->means, y + tap.y))[tap.part], x + tap.x);
            sum = colour_add_scaled(sum, colour_subtract(mean, own), weights[i]);
        }
        rows_store_colour(texels_at(tile, image, quadrant, y), x,
                          colour_select(is_in_doubt(estimates_at(tile, y), x),
                                        colour_add_scaled(own, sum, 1.0f / total), own));
    }
}

static void spread_pixel_means(const Tile *tile, int x, int y)
{
    for (int image = 0; image < tile->image_count; image++)
        for (int quadrant = 0; quadrant < QUADRANTS; quadrant++)
            rows_store_colour(
                texels_at(tile, image, quadrant, y), x,
                rows_load_colour((*RING_AT(tile->images[image].means, y))[QUADRANTS], x));
}

void TIERED(reconstruct_texels)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const WeighedRow *weighed[3];
    UNROLLED_FOR (i, 3)
        weighed[i] = RING_AT(tile->pixels->weighed, y + i - 1);
    Activations values;
    FOR_EACH_VECTOR (x, tile) {
        if (!mask_any(is_in_doubt(estimates_at(tile, y), x))) {
            spread_pixel_means(given, x, y);
            continue;
        }
        UNROLLED_FOR (quadrant, QUADRANTS)
            describe_quadrant(weighed + 1, *RING_AT(tile->pixels->hints, y), quadrant, x, &values);
        TIERED(network_infer)(&tile->pass->networks->quadrant, &values, QUADRANTS);
        UNROLLED_FOR (quadrant, QUADRANTS)
            filter_quadrant(tile, weighed + 1, quadrant, x, y, &values);
    }
}
