// Weights each sample by its embedding and its pixel's context, and shares it out among the
// quadrants of the pixel by its place. The context lets a sample count for less where many are like
// it, and for more where its surface was mostly hidden.
#include "resolve/offline/kernels/tile.h"

static const float HALF_SURE_WEIGHT = 0.5f; // of the samples in a quadrant
// A sample's share passes from one quadrant to the next over this much of a pixel.
static const float SHARING_WIDTH_PX = 0.5f;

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

// What the context network made of a vector of pixels.
typedef struct {
    VMask is_in_doubt;              // the rest holds only there
    VPairs shifts[EMBEDDING_PAIRS]; // of each embedding, in its steps
    VFloat falloff;                 // of the weights with age
    VFloat front_share;             // how far samples count where their frames see past the front
} Context;

SIMD_INLINE Context context_of(const Tile *tile, const Activations *values, int vector, int x,
                               int y)
{
    const float *steps = tile->pass->networks->sample.output_steps;
    const VFloat root = share_of(values->unit[CONTEXT_FALLOFF][vector] - 2.0f);
    Context context = {.is_in_doubt = is_in_doubt(estimates_at(tile, y), x),
                       .falloff = root * root,
                       .front_share = share_of(values->unit[CONTEXT_FRONT_SHARE][vector])};
    VInt units[EMBEDDING_WIDTH];
    UNROLLED_FOR (i, EMBEDDING_WIDTH)
        units[i] = v_to_int(v_limit(values->unit[i][vector] * (1 / steps[i]), INT16_MAX));
    UNROLLED_FOR (i, EMBEDDING_PAIRS)
        context.shifts[i] = v_pairs(units[2 * i], units[2 * i + 1]);
    UNROLLED_FOR (hint, HINT_COUNT)
        row_store((*RING_AT(tile->pixels->hints, y))[hint], x,
                  values->unit[CONTEXT_FIRST_HINT + hint][vector]);
    return context;
}

typedef struct {
    VFloat weight;
    VVec2 place; // from the middle of the pixel
} Verdict;

// Where there is no sample, the embedding is stale, and the verdict is not used.
SIMD_INLINE Verdict judge_samples(const Tile *tile, const Context *context, int age, int x, int y,
                                  Verdict plain)
{
    const OfflineNetworks *networks = tile->pass->networks;
    const VPairs *embeddings = embeddings_at(tile, age, x, y);
    VInt sums[VERDICT_COUNT] = {0};
    UNROLLED_FOR (i, EMBEDDING_PAIRS) {
        const VPairs units = v_pairs_not_negative(v_add_pairs(embeddings[i], context->shifts[i]));
        UNROLLED_FOR (j, VERDICT_COUNT)
            sums[j] = v_add_products(sums[j], units, v_splat_pair(networks->verdict_weights[j][i]));
    }
    VFloat outputs[VERDICT_COUNT];
    UNROLLED_FOR (j, VERDICT_COUNT)
        outputs[j] =
            v_fma(networks->verdict_steps[j], v_to_float(sums[j]), networks->verdict_biases[j]);
    const VFloat root = share_of(outputs[VERDICT_WEIGHT]);
    const VVec2 front = place_of(traits_at(tile, age, x, y), TRAITS_PLACE);
    const VVec2 place = {
        v_fma(0.25f, outputs[VERDICT_X], v_lerp(plain.place.x, front.x, context->front_share)),
        v_fma(0.25f, outputs[VERDICT_Y], v_lerp(plain.place.y, front.y, context->front_share))};
    return (Verdict){v_select(context->is_in_doubt,
                              root * root / v_fma(context->falloff, (float)(age * age), 1.0f),
                              plain.weight),
                     vec2_select(context->is_in_doubt, place, plain.place)};
}

SIMD_INLINE VFloat final_weight(const Tile *tile, int age, int x, int y, VFloat weight)
{
    const KeptFrame *frame = tile->pass->frames[age];
    const VInt traits = traits_at(tile, age, x, y);
    const VFloat passing = row_load(RING_AT(tile->pixels->summaries, y)->passing, x);
    // What the mask takes from the others would be no floor if this could be slight too.
    if (age == 0)
        return v_max(v_max(weight, min_own_weight(traits)), 1.0f - passing);
    // The networks have learnt to tell what is hidden by its colour as well.
    if (!(tile->pass->params->reject & REJECT_SHADING))
        weight *= share_showing(traits) * share_showing(traits);
    if (frame->extras & EXTRA_REACTIVE)
        weight *=
            1.0f - tile->pass->params->reactive * fetch_half(tile, age, &frame->reactive, x, y);
    return v_select(has_trait(traits, IS_PRESENT), weight * passing, v_splat(0));
}

// Of each frame's sample in a vector of pixels, from the first frame on.
typedef struct {
    VFloat whole[2 * MAX_RADIUS + 1];
    VFloat in_quadrant[2 * MAX_RADIUS + 1][QUADRANTS];
    int count;
} Weights;

// `context` is NULL if no lane is in doubt.
SIMD_INLINE void weigh_samples(const Tile *tile, int x, int y, const Context *context,
                               Weights *weights)
{
    const TilePass *pass = tile->pass;
    const int count = weights->count = frame_count_of(pass);
    Verdict verdicts[2 * MAX_RADIUS + 1];
    for (int i = 0; i < count; i++) {
        const VInt traits = traits_at(tile, pass->first + i, x, y);
        const Verdict plain = {v_to_float(trait_of(traits, TRAITS_FLAGS, 1)),
                               place_of(traits, TRAITS_OWN_PLACE)};
        verdicts[i] = context ? judge_samples(tile, context, pass->first + i, x, y, plain) : plain;
    }
    for (int i = 0; i < count; i++) {
        const VFloat weight = final_weight(tile, pass->first + i, x, y, verdicts[i].weight);
        const VFloat right = v_saturate(v_fma(1 / SHARING_WIDTH_PX, verdicts[i].place.x, 0.5f));
        const VFloat low = v_saturate(v_fma(1 / SHARING_WIDTH_PX, verdicts[i].place.y, 0.5f));
        const VFloat rows[] = {weight - low * weight, low * weight};
        weights->whole[i] = weight;
        UNROLLED_FOR (row, 2) {
            weights->in_quadrant[i][2 * row] = rows[row] - right * rows[row];
            weights->in_quadrant[i][2 * row + 1] = right * rows[row];
        }
    }
}

SIMD_INLINE void add_weights(const Tile *tile, const Weights *weights, int x, int y)
{
    const TilePass *pass = tile->pass;
    WeighedRow *row = RING_AT(tile->pixels->weighed, y);
    VFloat own = v_splat(0), total = own, squares = own;
    VFloat sums[QUADRANTS] = {0}, guides[GUIDE_COUNT] = {0};
    for (int i = 0; i < weights->count; i++) {
        const int age = pass->first + i;
        const VFloat weight = weights->whole[i];
        own = age == 0 ? weight : own;
        total += weight;
        squares = v_fma(weight, weight, squares);
        UNROLLED_FOR (q, QUADRANTS)
            sums[q] += weights->in_quadrant[i][q];
        if (has_guides(pass->frames[age]))
            UNROLLED_FOR (j, GUIDE_COUNT)
                guides[j] += weight * fetch_half(tile, age, &pass->frames[age]->guide[j], x, y);
    }
    UNROLLED_FOR (i, GUIDE_COUNT)
        row_store(row->guide[i], x, guides[i] / total);
    UNROLLED_FOR (q, QUADRANTS) {
        row_store(row->weight[q], x, sums[q]);
        row_store(row->sureness[q], x, squash(sums[q], v_splat(HALF_SURE_WEIGHT)));
    }
    row_store(row->weight[QUADRANTS], x, sums[0] + sums[1] + sums[2] + sums[3]);
    row_store(tile->pixels->own_share, x, own / total);
    row_store(tile->pixels->sample_count, x, total * total / squares);
}

SIMD_INLINE VColour layer_colour_at(const Tile *tile, int image, int age, int x, int y)
{
    uint16_t runs[CHANNEL_COUNT * LANES];
    gather_colours(&tile->pass->frames[age]->images[image], samples_at(tile, age, y)->offsets + x,
                   runs);
    return colour_with_gain(load_half_colour(runs), gain_of_kept(tile->pass, age, image));
}

// Two channels at a time, whose sums fit in sixteen registers.
SIMD_INLINE void take_means(const Tile *tile, const Weights *weights, int image, int x, int y)
{
    const TilePass *pass = tile->pass;
    WeighedRow *row = RING_AT(tile->pixels->weighed, y);
    VColour sums[QUADRANTS + 1] = {0};
    UNROLLED_FOR (half, 2)
        for (int frame = 0; frame < weights->count; frame++) {
            const int age = pass->first + frame;
            const VColour colour =
                image ? layer_colour_at(tile, image, age, x, y) : colour_at(tile, age, x, y);
            UNROLLED_FOR (i, 2 * QUADRANTS) {
                const int q = i / 2, c = 2 * half + i % 2;
                sums[q].channel[c] =
                    v_fma(colour.channel[c], weights->in_quadrant[frame][q], sums[q].channel[c]);
            }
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

SIMD_INLINE void add_stretch(const Tile *tile, int left, int y, Activations *values)
{
    const EstimateRow *estimates = estimates_at(tile, y);
    int count = 0;
    FOR_EACH_IN_STRETCH (i, x, left, tile->region.width)
        if (mask_any(is_in_doubt(estimates, x)))
            describe_pixels(tile, x, y, values, count++);
    TIERED(network_infer)(&tile->pass->networks->context, values, count);
    count = 0;
    FOR_EACH_IN_STRETCH (i, x, left, tile->region.width) {
        Weights weights;
        if (mask_any(is_in_doubt(estimates, x))) {
            const Context context = context_of(tile, values, count++, x, y);
            weigh_samples(tile, x, y, &context, &weights);
        } else {
            weigh_samples(tile, x, y, NULL, &weights);
        }
        add_weights(tile, &weights, x, y);
        take_means(tile, &weights, 0, x, y);
        for (int image = 1; image < tile->image_count; image++)
            take_means(tile, &weights, image, x, y);
    }
}

void TIERED(add_weighted_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    Activations values;
    for (int left = 0; left < tile->region.width; left += STRETCH_PX)
        add_stretch(tile, left, y, &values);
}
