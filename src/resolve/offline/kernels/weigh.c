// Weights each sample by its embedding and its pixel's context, and adds it to the quadrant of the
// pixel that it lies in. The context lets a sample count for less where many are like it, and for
// more where its surface was mostly hidden.
#include "resolve/offline/kernels/tile.h"

static const float HALF_SURE_WEIGHT = 0.5f; // of the samples in a quadrant

// Where there is no sample, the embedding is stale, and neither this nor its weight is used.
void TIERED(average_embeddings)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    Row *means = *RING_AT(tile->pixels->mean_embeddings, y);
    FOR_EACH_VECTOR (x, tile) {
        const bool is_needed = mask_any(is_in_doubt(estimates_at(tile, y), x));
        VInt sums[EMBEDDING_WIDTH] = {0};
        for (int age = pass->first; is_needed && age <= pass->last; age++) {
            const VInt none = v_splat_int(0);
            const VInt one =
                v_to_int(v_select(landed_at(tile, age, x, y).is_filled, v_splat(1), v_splat(0)));
            const VPairs picks[] = {v_pairs(one, none), v_pairs(none, one)};
            const VPairs *embeddings = embeddings_at(tile, age, x, y);
            UNROLLED_FOR (i, EMBEDDING_WIDTH)
                sums[i] =
                    v_add_products(sums[i], v_pairs_not_negative(embeddings[i / 2]), picks[i % 2]);
        }
        const VFloat share = embedding_share(tile, x, y);
        UNROLLED_FOR (i, EMBEDDING_WIDTH)
            row_store(means[i], x,
                      v_to_float(sums[i]) * (pass->networks->embedding_steps[i] * share));
    }
}

SIMD_INLINE void describe_pixels(const Tile *tile, int x, int y, Activations *values, int vector)
{
    Row *means[3];
    UNROLLED_FOR (i, 3)
        means[i] = *RING_AT(tile->pixels->mean_embeddings, y + i - 1);
    for (int i = 0; i < EMBEDDING_WIDTH; i++) {
        values->unit[i][vector] = row_load(means[1][i], x);
        values->unit[EMBEDDING_WIDTH + i][vector] =
            (sum_along_row(means[0][i], x, 1) + sum_along_row(means[1][i], x, 1) +
             sum_along_row(means[2][i], x, 1)) *
            (1.0f / 9);
    }
    for (int i = 0; i < SUMMARY_COUNT; i++)
        values->unit[2 * EMBEDDING_WIDTH + i][vector] =
            row_load(RING_AT(tile->pixels->summaries, y)->summary[i], x);
}

// What the context adds to each embedding of its pixel, in their steps.
typedef struct {
    VPairs pair[EMBEDDING_PAIRS];
} Shifts;

SIMD_INLINE Shifts shifts_of(const OfflineNetworks *networks, const Activations *context,
                             int vector)
{
    VInt units[EMBEDDING_WIDTH];
    UNROLLED_FOR (i, EMBEDDING_WIDTH)
        units[i] = v_to_int(
            v_limit(context->unit[i][vector] * (1 / networks->embedding_steps[i]), INT16_MAX));
    Shifts shifts;
    UNROLLED_FOR (i, COUNT_OF(shifts.pair))
        shifts.pair[i] = v_pairs(units[2 * i], units[2 * i + 1]);
    return shifts;
}

SIMD_INLINE VFloat predicted_weight(const OfflineNetworks *networks, const VPairs *embeddings,
                                    const Shifts *shifts)
{
    VInt sum = v_splat_int(0);
    UNROLLED_FOR (i, EMBEDDING_PAIRS)
        sum = v_add_products(sum, v_pairs_not_negative(v_add_pairs(embeddings[i], shifts->pair[i])),
                             v_splat_pair(networks->weights[i]));
    const VFloat share =
        share_of(v_fma(networks->weight_step, v_to_float(sum), networks->weight_bias));
    return share * share;
}

SIMD_INLINE VFloat final_weight(const Tile *tile, int age, int x, int y, const Landed *landed,
                                VFloat weight)
{
    const KeptFrame *frame = tile->pass->frames[age];
    const SummaryRow *row = RING_AT(tile->pixels->summaries, y);
    // What the mask takes from the others would be no floor if this could be slight too.
    if (age == 0)
        return v_max(v_max(weight, min_own_weight(landed)), 1.0f - row_load(row->passing, x));
    if (frame->extras & EXTRA_REACTIVE)
        weight *=
            1.0f - tile->pass->params->reactive * fetch_half(tile, age, &frame->reactive, x, y);
    weight /= v_fma(row_load(row->falloff, x), (float)(age * age), 1.0f);
    return v_select(landed->is_present, weight * row_load(row->passing, x), v_splat(0));
}

// `shifts` is NULL if no lane is in doubt.
SIMD_INLINE void weigh_samples(const Tile *tile, int x, int y, const Shifts *shifts)
{
    const TilePass *pass = tile->pass;
    const VMask in_doubt = is_in_doubt(estimates_at(tile, y), x);
    for (int age = pass->first; age <= pass->last; age++) {
        const Landed landed = landed_at(tile, age, x, y);
        VFloat weight = v_select(landed.is_present, v_splat(1), v_splat(0));
        if (shifts)
            weight = v_select(
                in_doubt, predicted_weight(pass->networks, embeddings_at(tile, age, x, y), shifts),
                weight);
        row_store(tile->frames[age].weights, x, final_weight(tile, age, x, y, &landed, weight));
    }
}

SIMD_INLINE VFloat weight_in(int quadrant, VInt traits, VFloat weight)
{
    return v_select(v_equal_int(quadrant_of(traits), v_splat_int(quadrant)), weight, v_splat(0));
}

SIMD_INLINE void add_weights(const Tile *tile, int x, int y)
{
    const TilePass *pass = tile->pass;
    WeighedRow *row = RING_AT(tile->pixels->weighed, y);
    VFloat squares = v_splat(0), sums[QUADRANTS] = {0}, guides[GUIDE_COUNT] = {0};
    for (int age = pass->first; age <= pass->last; age++) {
        const VFloat weight = row_load(tile->frames[age].weights, x);
        const VInt traits = load_shorts(samples_at(tile, age, y)->traits + x);
        squares += weight * weight;
        UNROLLED_FOR (q, QUADRANTS)
            sums[q] += weight_in(q, traits, weight);
        if (has_guides(pass->frames[age]))
            UNROLLED_FOR (i, GUIDE_COUNT)
                guides[i] += weight * fetch_half(tile, age, &pass->frames[age]->guide[i], x, y);
    }
    const VFloat total = sums[0] + sums[1] + sums[2] + sums[3];
    UNROLLED_FOR (i, GUIDE_COUNT)
        row_store(row->guide[i], x, guides[i] / total);
    UNROLLED_FOR (q, QUADRANTS) {
        row_store(row->weight[q], x, sums[q]);
        row_store(row->sureness[q], x, squash(sums[q], v_splat(HALF_SURE_WEIGHT)));
    }
    row_store(row->weight[QUADRANTS], x, total);
    row_store(tile->pixels->own_share, x, row_load(tile->frames[0].weights, x) / total);
    row_store(tile->pixels->sample_count, x, total * total / squares);
}

SIMD_INLINE VColour layer_colour_at(const Tile *tile, int image, int age, int x)
{
    const LightGain gain = gain_of_kept(tile->pass, age, image);
    return colour_with_gain(load_half_colour(tile->frames[age].layer, x), gain);
}

SIMD_INLINE void take_means(const Tile *tile, int image, int x, int y)
{
    const TilePass *pass = tile->pass;
    WeighedRow *row = RING_AT(tile->pixels->weighed, y);
    VColour sums[QUADRANTS + 1] = {0};
    for (int age = pass->first; age <= pass->last; age++) {
        const VColour colour =
            image ? layer_colour_at(tile, image, age, x) : colour_at(tile, age, x, y);
        const VFloat weight = row_load(tile->frames[age].weights, x);
        const VInt traits = load_shorts(samples_at(tile, age, y)->traits + x);
        UNROLLED_FOR (q, QUADRANTS)
            sums[q] = colour_add_scaled(sums[q], colour, weight_in(q, traits, weight));
    }
    sums[QUADRANTS] = colour_add(colour_add(colour_add(sums[0], sums[1]), sums[2]), sums[3]);
    UNROLLED_FOR (i, QUADRANTS + 1) {
        FOR_EACH_CHANNEL (c)
            sums[i].channel[c] /= v_max(row_load(row->weight[i], x), v_splat(TINY));
        rows_store_colour((*RING_AT(tile->images[image].means, y))[i], x, sums[i]);
        if (image == 0)
            row_store(row->tone[i], x, v_sqrt(colour_brightness(as_judged(tile, sums[i]))));
    }
}

SIMD_INLINE void add_stretch(const Tile *tile, int left, int y, Activations *context)
{
    const OfflineNetworks *networks = tile->pass->networks;
    const EstimateRow *estimates = estimates_at(tile, y);
    int count = 0;
    FOR_EACH_IN_STRETCH (i, x, left, tile->region.width)
        if (mask_any(is_in_doubt(estimates, x)))
            describe_pixels(tile, x, y, context, count++);
    TIERED(network_infer)(&networks->context, context, count);
    count = 0;
    FOR_EACH_IN_STRETCH (i, x, left, tile->region.width) {
        if (mask_any(is_in_doubt(estimates, x))) {
            UNROLLED_FOR (hint, HINT_COUNT)
                row_store((*RING_AT(tile->pixels->hints, y))[hint], x,
                          context->unit[EMBEDDING_WIDTH + hint][count]);
            const Shifts shifts = shifts_of(networks, context, count++);
            weigh_samples(tile, x, y, &shifts);
        } else {
            weigh_samples(tile, x, y, NULL);
        }
        add_weights(tile, x, y);
        take_means(tile, 0, x, y);
    }
}

void TIERED(add_weighted_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    Activations context;
    for (int left = 0; left < tile->region.width; left += STRETCH_PX)
        add_stretch(tile, left, y, &context);
    for (int image = 1; image < tile->image_count; image++) {
        for (int age = tile->pass->first; age <= tile->pass->last; age++)
            TIERED(gather_colours)(given, image, age, y, tile->frames[age].layer);
        FOR_EACH_VECTOR (x, tile)
            take_means(tile, image, x, y);
    }
}
