// Lets a network condense what is known of each sample into an embedding.
#include "resolve/offline/kernels/describe.h"

SIMD_INLINE VPairs near_column(const Tile *tile, int age, int kind, int x, int y)
{
    return v_add_pairs(
        v_add_pairs(residuals_at(tile, age, x, y - 1)[kind], residuals_at(tile, age, x, y)[kind]),
        residuals_at(tile, age, x, y + 1)[kind]);
}

SIMD_INLINE VPairs widened(const Tile *tile, VPairs near, int age, int kind, int x, int y)
{
    _Static_assert(BLUR_RADIUS == 2, "one more row on each side");
    return v_add_pairs(v_add_pairs(near, residuals_at(tile, age, x, y - BLUR_RADIUS)[kind]),
                       residuals_at(tile, age, x, y + BLUR_RADIUS)[kind]);
}

SIMD_INLINE void sum_columns(const Tile *tile, int age, int y)
{
    ColumnSums *columns = &tile->pixels->columns;
    FOR_EACH_VECTOR (x, tile) {
        const VPairs brightness = near_column(tile, age, RESIDUAL_BRIGHTNESS, x, y);
        row_store_pairs(columns->near_brightness, x, brightness);
        row_store_pairs(columns->near_hue, x, near_column(tile, age, RESIDUAL_HUE, x, y));
        row_store_pairs(columns->near_miss, x, near_column(tile, age, RESIDUAL_MISS, x, y));
        row_store_pairs(columns->near_outliers, x, near_column(tile, age, RESIDUAL_OUTLIER, x, y));
        row_store_pairs(columns->wide_brightness, x,
                        widened(tile, brightness, age, RESIDUAL_BRIGHTNESS, x, y));
    }
}

// A tile's rows are too short for the CPU to see them coming. So the longest loop asks for the
// splats of the next row, and for the colours below this one's, a few at a time.
typedef struct {
    HalfImage colours;
    const int32_t *offsets, *next_sources;
    const uint16_t *next_traits;
} Forecast;

SIMD_INLINE Forecast forecast_after(const Tile *tile, int age, int y)
{
    const Splats *splats = &tile->pass->splats[age];
    return (Forecast){tile->pass->frames[age]->images[0], samples_at(tile, age, y)->offsets,
                      integers_at(&splats->source, splat_offset(tile, 0, y + 1)),
                      halves_at(&splats->traits, splat_offset(tile, 0, y + 1))};
}

SIMD_INLINE void prefetch_next_row(const Forecast *forecast, int x)
{
    prefetch(half_pixel_at(&forecast->colours,
                           (ptrdiff_t)forecast->offsets[x] + forecast->colours.pixels.stride));
    prefetch(forecast->next_sources + x);
    prefetch(forecast->next_traits + x);
}

// Each embedding is also added to its pixel's mean, by the pixel's share.
SIMD_INLINE void embed_row(const Tile *tile, const int32_t *shares, int age, int y)
{
    enum { COLOURS_A_LINE = 8 };
    const LandedRow *samples = samples_at(tile, age, y);
    Row *means = *RING_AT(tile->pixels->mean_embeddings, y);
    const VInt age_bits = v_splat_int(age_trait(age)), none = v_splat_int(0);
    const Forecast forecast = forecast_after(tile, age, y + EMBED_LAG);
    prefetch_next_row(&forecast, tile->region.width - 1);
    FOR_EACH_VECTOR (x, tile) {
        for (int i = 0; i < LANES && x % COLOURS_A_LINE == 0; i += COLOURS_A_LINE)
            prefetch_next_row(&forecast, x + i);
        const VInt traits = v_load_int(samples->traits + x);
        const VInt share = v_select_int(has_trait(traits, IS_FILLED), v_load_int(shares + x), none);
        if (!mask_any(v_less_int(none, share)))
            continue;
        const Surroundings around =
            surroundings_at(&tile->pixels->columns, residuals_at(tile, age, x, y), x);
        VBytes inputs[SAMPLE_INPUT_COUNT / 2];
        describe_samples(&tile->pixels->centre, &around, x, traits, age_bits, inputs);
        const Embedding embedding = embedding_of(tile->sample_layer, inputs);
        UNROLLED_FOR (i, EMBEDDING_PAIRS) {
            embeddings_at(tile, age, x, y)[i] = embedding.pair[i];
            const VPairs term =
                v_multiply_pairs(v_pairs_not_negative(embedding.pair[i]), v_pairs_from_bits(share));
            row_store_pairs(means[i], x, v_add_pairs(row_load_pairs(means[i], x), term));
        }
    }
}

void TIERED(embed_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    Row *means = *RING_AT(tile->pixels->mean_embeddings, y);
    int32_t shares[TILE_WIDTH]; // as pairs
    FOR_EACH_VECTOR (x, tile) {
        v_store_int(shares + x, embedding_share(tile, x, y) * (1 + (1 << 16)));
        UNROLLED_FOR (i, EMBEDDING_PAIRS)
            row_store_pairs(means[i], x, v_splat_both(0));
    }
    // The centre comes first.
    for (int i = 0; i < frame_count_of(pass); i++) {
        const int age = i <= pass->last ? i : pass->last - i;
        sum_columns(tile, age, y);
        if (age == 0)
            TIERED(summarise_pixels)(given, y);
        if (pass->observer.observe)
            TIERED(show_to_observer)(given, age, y);
        else
            embed_row(tile, shares, age, y);
    }
    FOR_EACH_VECTOR (x, tile)
        UNROLLED_FOR (i, EMBEDDING_PAIRS)
            row_store_pairs(means[i], x, clamp_sums_to_bytes(row_load_pairs(means[i], x)));
}
