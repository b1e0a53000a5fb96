// Describes each sample, and lets a network condense that into an embedding.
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

SIMD_INLINE void sum_columns(const Tile *tile, int age, int y, ColumnSums *columns)
{
    const ResidualRow *rows[2 * BLUR_RADIUS + 1];
    UNROLLED_FOR (i, COUNT_OF(rows))
        rows[i] = RING_AT(tile->frames[age].residuals, y + i - BLUR_RADIUS);
    const ResidualRow *const *middle = &rows[BLUR_RADIUS];
    FOR_EACH_VECTOR(x, tile)
    {
        VFloat own = v_splat(0), own_miss = v_splat(0), miss = v_splat(0), wide = v_splat(0);
        FOR_EACH_RGB (c) {
            const VFloat above = row_load(middle[-1]->tone[c], x),
                         here = row_load(middle[0]->tone[c], x),
                         below = row_load(middle[1]->tone[c], x);
            row_store(columns->tone[c], x, above + here + below);
            own += here;
            own_miss += v_abs(here);
            miss += v_abs(above) + v_abs(below);
            wide += row_load(middle[-BLUR_RADIUS]->tone[c], x) +
                    row_load(middle[BLUR_RADIUS]->tone[c], x);
        }
        row_store(columns->own, x, own * (1.0f / 3));
        row_store(columns->own_miss, x, own_miss * (1.0f / 3));
        row_store(columns->miss, x, (miss + own_miss) * (1.0f / 3));
        row_store(columns->wide, x, wide + own);
        const VFloat presence = row_load(middle[0]->presence, x);
        row_store(columns->presence, x,
                  presence + row_load(middle[-1]->presence, x) + row_load(middle[1]->presence, x));
        row_store(columns->wide_presence, x,
                  presence + row_load(middle[-BLUR_RADIUS]->presence, x) +
                      row_load(middle[BLUR_RADIUS]->presence, x));
    }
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

// Over 3x3 of the estimates that are `step` apart.
#define SUM_AROUND(tile, field, x, y, step)                                                        \
    (sum_along_row(estimates_at(tile, (y) - (step))->field, x, step) +                             \
     sum_along_row(estimates_at(tile, y)->field, x, step) +                                        \
     sum_along_row(estimates_at(tile, (y) + (step))->field, x, step))

SIMD_INLINE VVec2 slope_at(const Tile *tile, int x, int y)
{
    const float *tone = estimates_at(tile, y)->mean_tone;
    return (VVec2){0.5f * (row_load(tone, x + 1) - row_load(tone, x - 1)),
                   0.5f * (row_load(estimates_at(tile, y + 1)->mean_tone, x) -
                           row_load(estimates_at(tile, y - 1)->mean_tone, x))};
}

// Against the estimate at the sample's own place in the pixel.
SIMD_INLINE VFloat own_residual(const CentreRow *centre, int x, const Surroundings *around,
                                VVec2 place)
{
    return around->own -
           v_fma(place.x, row_load(centre->slope[0], x), place.y * row_load(centre->slope[1], x));
}

// The reactive mask is a floor under the centre's share.
SIMD_INLINE VFloat share_passing(const Tile *tile, int x, int y)
{
    const TilePass *pass = tile->pass;
    if (!(pass->frames[0]->extras & EXTRA_REACTIVE))
        return v_splat(1);
    const VFloat mask =
        pass->params->reactive * fetch_half(tile, 0, &pass->frames[0]->reactive, x, y);
    return (1.0f - mask) / v_fma(mask, (float)(pass->last - pass->first), 1.0f);
}

// Over the 3x3, and eight more on the rim of the 5x5.
#define SUM_WIDELY(tile, field, x, y)                                                              \
    (SUM_AROUND(tile, field, x, y, 1) + SUM_AROUND(tile, field, x, y, BLUR_RADIUS))

// Under aliasing and noise, successive frames differ as much as distant ones. Where they differ
// less, the picture may be changing slowly, which no one frame shows. When upscaling, a pixel
// seldom has samples of successive frames.
SIMD_INLINE VFloat drift_at(const Tile *tile, int x, int y, VFloat variance, VFloat level)
{
    const ResolveParams *params = tile->pass->params;
    const VFloat ratio = variance / v_fma(1e-4f * level, level, SUM_WIDELY(tile, roughness, x, y));
    return (resolve_upscales(params) ? 0 : residual_factor(params)) *
           v_clamp(ratio - 1.1f, v_splat(0), v_splat(10));
}

static void describe_centre(const Tile *tile, const ColumnSums *columns, int x, int y)
{
    const TilePass *pass = tile->pass;
    const EstimateRow *estimates = estimates_at(tile, y);
    CentreRow *residuals = &tile->pixels->centre;
    SummaryRow *row = RING_AT(tile->pixels->summaries, y);
    const VVec2 slope = slope_at(tile, x, y);
    row_store(residuals->slope[0], x, slope.x);
    row_store(residuals->slope[1], x, slope.y);
    const Surroundings around = surroundings_at(columns, x);
    const VFloat level = v_fma(SUM_AROUND(tile, mean_tone, x, y, 1), 1.0f / 9, MIN_TONE);
    const VFloat own =
        own_residual(residuals, x, &around, place_of(landed_at(tile, 0, x, y).traits));
    const VFloat near = mean_magnitude(around.near[0], around.near[1], around.near[2]);
    const VFloat spread_around = SUM_AROUND(tile, spread, x, y, 1);
    const VFloat variance = SUM_WIDELY(tile, variance, x, y);
    const VFloat drift = drift_at(tile, x, y, variance, level);
    const VFloat trend = residual_factor(pass->params) / 9 * SUM_AROUND(tile, trend, x, y, 1);
    const float frame_count = (float)(pass->last - pass->first + 1);
    const KeptFrame *centre = pass->frames[0];
    // Only a step that lies within the radius is sure to be known.
    const CompactPlane *step_px = pass->last > 0 ? centre->forward_px : centre->backward_px;
    VVec2 velocity_px = {0};
    if (pass->last > pass->first)
        velocity_px =
            (VVec2){fetch_half(tile, 0, &step_px[0], x, y), fetch_half(tile, 0, &step_px[1], x, y)};
    const VFloat summary[SUMMARY_COUNT] = {
        squash(row_load(estimates->spread, x), 0.08f * level),
        squash(near, 0.035f * spread_around + 0.003f * level),
        squash(v_abs(around.wide), 0.015f * level),
        squash(own, 0.1f * level),
        row_load(estimates->mass, x) * (1 / usual_count(pass)),
        row_load(estimates->filled, x) * (1 / usual_count(pass)),
        squash(v_sqrt(length_squared(velocity_px)), v_splat(0.2f)),
        squash(v_sqrt(length_squared(slope)), 0.06f * level),
        v_splat(centre->jitter_kind),
        v_splat(has_guides(centre) ? 1 : 0),
        v_splat(1 - usual_count(pass) / frame_count),
        v_splat(frame_count / (frame_count + 8)),
        squash(drift, v_splat(0.5f)),
        SUM_WIDELY(tile, by_place, x, y) / v_fma(2e-4f * level, level, variance),
        squash(v_abs(trend), 0.01f * spread_around + 0.001f * level),
        squash(v_abs(row_load(RING_AT(tile->pixels->crowds, y)->mean_age, x)), v_splat(2)),
    };
    UNROLLED_FOR (i, SUMMARY_COUNT)
        row_store(row->summary[i], x, summary[i]);
    FOR_EACH_RGB (c)
        row_store(residuals->near[c], x, around.near[c]);
    row_store(residuals->wide, x, around.wide);
    row_store(residuals->own, x, own);
    row_store(residuals->trend, x, trend);
    row_store(residuals->drift, x, drift);
    row_store(row->level, x, level);
    row_store(row->passing, x, share_passing(tile, x, y));
}

SIMD_INLINE VFloat crowding_at(const CrowdRow *crowd, int x, VVec2 place)
{
    const VMask is_right = v_less(v_splat(0), place.x);
    VFloat halves[2];
    UNROLLED_FOR (i, 2)
        halves[i] = v_select(is_right, row_load(crowd->crowding[2 * i + 1], x),
                             row_load(crowd->crowding[2 * i], x));
    return v_select(v_less(v_splat(0), place.y), halves[1], halves[0]);
}

SIMD_INLINE void describe_samples(const Tile *tile, const ColumnSums *columns, int age, int x,
                                  int y, VInt traits, Activations *values, int vector)
{
    const CentreRow *centre = &tile->pixels->centre;
    const Surroundings around = surroundings_at(columns, x);
    const VVec2 place = place_of(traits);
    const VFloat level = row_load(RING_AT(tile->pixels->summaries, y)->level, x);
    const VFloat own = own_residual(centre, x, &around, place);
    const VFloat spread = row_load(estimates_at(tile, y)->spread, x);
    const VFloat change = mean_magnitude(around.near[0] - row_load(centre->near[0], x),
                                         around.near[1] - row_load(centre->near[1], x),
                                         around.near[2] - row_load(centre->near[2], x));
    const VFloat from_centre = own - row_load(centre->own, x);
    const CrowdRow *crowd = RING_AT(tile->pixels->crowds, y);
    const VFloat beside_trend =
        v_fma(row_load(centre->trend, x), row_load(crowd->mean_age, x) - (float)age, around.own);
    const VFloat inputs[SAMPLE_INPUT_COUNT] = {
        4.0f * length_squared(place),
        squash(v_splat((float)(age < 0 ? -age : age)), v_splat(3)),
        unpack_trait(traits, TRAIT_PATH_ERROR),
        unpack_trait(traits, TRAIT_VELOCITY_DELTA),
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
        squash(from_centre, 0.1f * level),
        squash(v_abs(from_centre), 0.02f * level),
        squash(change, 0.3f * level),
        squash((float)(age * age) * row_load(centre->drift, x), v_splat(4)),
        squash(v_abs(beside_trend) - v_abs(around.own), 0.02f * level),
        crowding_at(crowd, x, place),
    };
    UNROLLED_FOR (i, SAMPLE_INPUT_COUNT)
        values->unit[i][vector] = inputs[i];
}

// But for those whose surroundings reach beyond the region.
static void show_lanes(const Tile *tile, int age, int x, int y, const Activations *values)
{
    const SampleObserver observer = tile->pass->observer;
    const int first = max_int(EMBED_LAG - x, 0);
    const int end = min_int(tile->region.width - EMBED_LAG - x, LANES);
    observer.observe(observer.context, age, tile->region.x + x + first, tile->region.y + y,
                     end - first, (const float *)values->unit + first, STRETCH_PX);
}

static void show_to_observer(const Tile *tile, const ColumnSums *columns, int age, int x, int y)
{
    const Landed landed = landed_at(tile, age, x, y);
    const KeptFrame *frame = tile->pass->frames[age];
    const SummaryRow *row = RING_AT(tile->pixels->summaries, y);
    const VColour colour = colour_at(tile, age, x, y);
    Activations values;
    _Static_assert((int)OBSERVED_COUNT <= (int)MAX_NETWORK_WIDTH, "they are passed as activations");
    describe_samples(tile, columns, age, x, y, landed.traits, &values, 0);
    FOR_EACH_RGB (c)
        values.unit[SAMPLE_INPUT_COUNT + c][0] = colour.channel[c];
    for (int i = 0; i < GUIDE_COUNT; i++)
        values.unit[SAMPLE_INPUT_COUNT + 3 + i][0] =
            has_guides(frame) ? fetch_half(tile, age, &frame->guide[i], x, y) : v_splat(0);
    values.unit[OBSERVED_COUNT - 1][0] =
        v_select(landed.is_filled, v_to_float(quadrant_of(landed.traits)), v_splat(-1));
    show_lanes(tile, age, x, y, &values);
    if (age != 0)
        return;
    for (int i = 0; i < SUMMARY_COUNT; i++)
        values.unit[i][0] = row_load(row->summary[i], x);
    values.unit[SUMMARY_COUNT][0] = embedding_share(tile, x, y);
    values.unit[SUMMARY_COUNT + 1][0] = min_own_weight(&landed);
    show_lanes(tile, tile->pass->last + 1, x, y, &values);
}

// The vectors that wait for the network, until they fill a stretch.
typedef struct {
    Activations values;
    VPairs *embeddings[STRETCH_VECTORS];
    int count;
} Queue;

static void flush(const TilePass *pass, Queue *queue)
{
    TIERED(network_infer_pairs)
    (&pass->networks->sample, &queue->values, queue->count, queue->embeddings);
    queue->count = 0;
}

// A tile's rows are too short for the CPU to see them coming. So the longest loop asks for the
// colours of the next row, and the splats below that, a few at a time: all at once they would jam.
typedef struct {
    HalfImage colours;
    const int32_t *sources, *next_sources;
    const uint16_t *next_traits;
} Forecast;

SIMD_INLINE Forecast forecast_row(const Tile *tile, int age, int y)
{
    const Splats *splats = &tile->pass->splats[age];
    return (Forecast){tile->pass->frames[age]->images[0],
                      integers_at(&splats->source, splat_offset(tile, 0, y)),
                      integers_at(&splats->source, splat_offset(tile, 0, y + 1)),
                      halves_at(&splats->traits, splat_offset(tile, 0, y + 1))};
}

SIMD_INLINE void prefetch_colour(const Forecast *forecast, int x)
{
    prefetch(half_pixel_at(&forecast->colours, forecast->sources[x]));
}

SIMD_INLINE void prefetch_splat(const Forecast *forecast, int x)
{
    prefetch(forecast->next_sources + x);
    prefetch(forecast->next_traits + x);
}

SIMD_INLINE void queue_samples(const Tile *tile, const ColumnSums *columns, int age, int y,
                               Queue *queue)
{
    const EstimateRow *estimates = estimates_at(tile, y);
    const Forecast forecast = forecast_row(tile, age, y + EMBED_LAG + 1);
    prefetch_colour(&forecast, tile->region.width - 1);
    prefetch_splat(&forecast, tile->region.width - 1);
    FOR_EACH_VECTOR(x, tile)
    {
        enum { COLOURS_A_LINE = 8 };
        for (int i = 0; i < LANES && x % COLOURS_A_LINE == 0; i += COLOURS_A_LINE)
            prefetch_colour(&forecast, x + i);
        if (x % PLANE_ALIGNMENT == 0)
            prefetch_splat(&forecast, x);
        const Landed landed = landed_at(tile, age, x, y);
        if (!mask_any(mask_and(landed.is_filled, is_in_doubt(estimates, x))))
            continue;
        describe_samples(tile, columns, age, x, y, landed.traits, &queue->values, queue->count);
        queue->embeddings[queue->count++] = embeddings_at(tile, age, x, y);
        if (queue->count == STRETCH_VECTORS)
            flush(tile->pass, queue);
    }
}

void TIERED(embed_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    ColumnSums *columns = &tile->pixels->columns;
    Queue queue;
    queue.count = 0;
    // The centre comes first.
    for (int i = 0; i <= pass->last - pass->first; i++) {
        const int age = i <= pass->last ? i : pass->last - i;
        TIERED(measure_residuals)(given, age, y + EMBED_LAG);
        if (y < EMBED_LAG)
            continue;
        sum_columns(tile, age, y, columns);
        for (int x = 0; age == 0 && x < tile->region.width; x += LANES)
            describe_centre(given, columns, x, y);
        for (int x = 0; pass->observer.observe && x < tile->region.width; x += LANES)
            show_to_observer(given, columns, age, x, y);
        if (!pass->observer.observe)
            queue_samples(tile, columns, age, y, &queue);
    }
    flush(pass, &queue);
}
