// Lets a network condense what is known of each sample into an embedding.
#include "resolve/offline/kernels/describe.h"
#include "resolve/offline/kernels/sample_layer.h"

// `rows` points to the middle one.
SIMD_INLINE VPairs near_column(Row *const *rows, int kind, int x)
{
    return v_add_pairs(
        v_add_pairs(row_load_pairs(rows[-1][kind], x), row_load_pairs(rows[0][kind], x)),
        row_load_pairs(rows[1][kind], x));
}

SIMD_INLINE VPairs widened(VPairs near, Row *const *rows, int kind, int x)
{
    _Static_assert(BLUR_RADIUS == 2, "one more row on each side");
    return v_add_pairs(v_add_pairs(near, row_load_pairs(rows[-BLUR_RADIUS][kind], x)),
                       row_load_pairs(rows[BLUR_RADIUS][kind], x));
}

SIMD_INLINE void sum_columns(const Tile *tile, int age, int y)
{
    ColumnSums *columns = &tile->pixels->columns;
    Row *all[2 * BLUR_RADIUS + 1], *const *rows = all + BLUR_RADIUS;
    UNROLLED_FOR (i, COUNT_OF(all))
        all[i] = *RING_AT(tile->frames[age].residuals, y + i - BLUR_RADIUS);
    FOR_EACH_VECTOR (x, tile) {
        const VPairs brightness = near_column(rows, RESIDUAL_BRIGHTNESS, x);
        row_store_pairs(columns->near_brightness, x, brightness);
        row_store_pairs(columns->near_hue, x, near_column(rows, RESIDUAL_HUE, x));
        row_store_pairs(columns->near_miss, x, near_column(rows, RESIDUAL_MISS, x));
        row_store_pairs(columns->near_outliers, x, near_column(rows, RESIDUAL_OUTLIER, x));
        row_store_pairs(columns->wide_brightness, x,
                        widened(brightness, rows, RESIDUAL_BRIGHTNESS, x));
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

// Each embedding is also added to its pixel's sum, divided by the number of frames.
SIMD_INLINE void embed_row(const Tile *tile, const SampleLayer *layer, int age, int y)
{
    enum { COLOURS_A_LINE = 8 };
    const EstimateRow *estimates = estimates_at(tile, y);
    const LandedRow *samples = samples_at(tile, age, y);
    Row *residuals = *RING_AT(tile->frames[age].residuals, y);
    const VInt age_bits = v_splat_int(age_trait(age));
    const int share = INT16_MAX / frame_count_of(tile->pass);
    const Forecast forecast = forecast_after(tile, age, y + EMBED_LAG);
    prefetch_next_row(&forecast, tile->region.width - 1);
    FOR_EACH_VECTOR (x, tile) {
        for (int i = 0; i < LANES && x % COLOURS_A_LINE == 0; i += COLOURS_A_LINE)
            prefetch_next_row(&forecast, x + i);
        const VInt traits = v_load_int(samples->traits + x);
        const VMask is_filled = has_trait(traits, IS_FILLED);
        if (!mask_any(mask_and(is_filled, is_in_doubt(estimates, x))))
            continue;
        const Surroundings around = surroundings_at(&tile->pixels->columns, residuals, x);
        VBytes inputs[SAMPLE_INPUT_COUNT / 2];
        describe_samples(&tile->pixels->centre, &around, x, traits, age_bits, inputs);
        const Embedding embedding = embedding_of(layer, inputs);
        const VPairs shares = v_pairs_from_bits(
            v_select_int(is_filled, v_splat_int(share << 16 | share), v_splat_int(0)));
        VPairs *totals = embeddings_in(tile->pixels->embedding_sums, x);
        UNROLLED_FOR (i, EMBEDDING_PAIRS) {
            embeddings_at(tile, age, x, y)[i] = embedding.pair[i];
            totals[i] = v_add_pairs(
                totals[i], v_multiply_pairs(v_pairs_not_negative(embedding.pair[i]), shares));
        }
    }
}

static void average_embeddings(const Tile *tile, int y)
{
    const float *steps = tile->pass->networks->sample.output_steps;
    const int divisor = INT16_MAX / frame_count_of(tile->pass);
    const float unit = (1 << 15) / (float)divisor;
    Row *means = *RING_AT(tile->pixels->mean_embeddings, y);
    FOR_EACH_VECTOR (x, tile) {
        const VFloat share = unit * embedding_share(tile, x, y);
        const VPairs *totals = embeddings_in(tile->pixels->embedding_sums, x);
        UNROLLED_FOR (i, EMBEDDING_WIDTH)
            row_store(means[i], x, one_of(totals[i / 2], i % 2) * (steps[i] * share));
    }
}

void TIERED(embed_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    memset(tile->pixels->embedding_sums, 0, sizeof tile->pixels->embedding_sums);
    SampleLayer layer;
    spread_over_lanes(&pass->networks->sample, &layer);
    // The centre comes first.
    for (int i = 0; i < frame_count_of(pass); i++) {
        const int age = i <= pass->last ? i : pass->last - i;
        sum_columns(tile, age, y);
        if (age == 0)
            TIERED(summarise_pixels)(given, y);
        if (pass->observer.observe)
            TIERED(show_to_observer)(given, age, y);
        else
            embed_row(tile, &layer, age, y);
    }
    average_embeddings(tile, y);
}
