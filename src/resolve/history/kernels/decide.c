// Lets a trained network decide, for each pixel, what its history is worth and how to mend it.
//
// A colour box cannot tell a moving shadow from a wire that this frame's samples missed, and so
// wipes out both. The network can, from the size and shape of the residual and from a few values
// that it hands on to itself. It gives weights, and never colours.
//
// src/train/history_model.py is the same in PyTorch: change both, and train again.
#include "resolve/history/kernels/stages.h"
#include "resolve/network/infer.h"

#include <math.h>

static const float NOISE_RATE = 0.12f, DRIFT_RATE = 0.4f;

enum { COLOUR_INPUT_COUNT = 16 };
enum { CONFIDENCE, FILTER_WIDENING, SMOOTHING, CLAMPING, RELIGHTING, FIRST_STATE };
enum { OUTPUT_COUNT = FIRST_STATE + NETWORK_STATE_COUNT - FIRST_FREE_STATE };

// A pixel is calm if all around it is flat and as predicted, and lately has been. It needs no
// network: its history is kept short and within the samples' range. The first two limits are shares
// of the tone; higher ones save time, and wipe out faint detail.
static const float MAX_CALM_MISS = 0.04f / 24, MAX_CALM_DEVIATION = 0.2f / 23;
static const float MAX_CALM_NOISE = 0.0025f;
static const float CALM_OUTPUTS[OUTPUT_COUNT] = {0.5f, -5, -5, 5, -5, 2, 2.5f};

static const float MAX_LOCAL_GAIN = 4;
// A channel with less than this share of the light has no gain of its own.
static const float GAIN_FLOOR_SHARE = 0.004f;

typedef struct {
    VFloat mean, deviation;
} Moments;

// What is known of a vector of pixels, and where its decisions go.
typedef struct {
    const Evidence *rows[2 * EVIDENCE_RADIUS + 1]; // from the top
    const Evidence *above, *own, *below;
    const Reprojection *surface;
    Decisions *decisions;
    int x, y;
} Place;

SIMD_INLINE Place place_at(const BlendRow *row, int x, int y)
{
    const size_t vector = vector_at(row, x);
    Place place = {
        .surface = &row->reprojected[vector], .decisions = &row->decisions[vector], .x = x, .y = y};
    UNROLLED_FOR (i, COUNT_OF(place.rows))
        place.rows[i] = &row->evidence[i - EVIDENCE_RADIUS].vectors[vector];
    place.above = place.rows[EVIDENCE_RADIUS - 1];
    place.own = place.rows[EVIDENCE_RADIUS];
    place.below = place.rows[EVIDENCE_RADIUS + 1];
    return place;
}

// Over 3x3.
SIMD_INLINE Moments near_moments(RowMoments above, RowMoments own, RowMoments below)
{
    const VFloat mean = narrow_tent(above.mean, own.mean, below.mean);
    const VFloat variance = v_fma(-mean, mean, narrow_tent(above.power, own.power, below.power));
    return (Moments){mean, v_sqrt(v_max(variance, v_splat(0)))};
}

SIMD_INLINE VFloat wide_mean(const Place *place, int kind)
{
    VFloat values[COUNT_OF(place->rows)];
    UNROLLED_FOR (i, COUNT_OF(values))
        values[i] = place->rows[i]->wide[kind];
    return wide_tent(values);
}

// The surroundings of a vector of pixels, as far as it takes to tell which are calm.
typedef struct {
    Moments now, predicted; // of the tone
    VFloat level, wide_miss;
    VMask is_calm;
} Survey;

SIMD_INLINE Survey survey_at(const Place *place)
{
    const Evidence *above = place->above, *own = place->own, *below = place->below;
    Survey survey = {.now = near_moments(above->tone, own->tone, below->tone),
                     .predicted = near_moments(above->predicted_tone, own->predicted_tone,
                                               below->predicted_tone),
                     .wide_miss = wide_mean(place, EVIDENCE_MISS)};
    survey.level = v_max(0.5f * (survey.now.mean + survey.predicted.mean), v_splat(MIN_TONE));
    const VFloat noise = place->surface->state[STATE_NOISE];
    survey.is_calm = mask_and(
        mask_and(v_less(survey.wide_miss, MAX_CALM_MISS * survey.level),
                 v_less(survey.now.deviation, MAX_CALM_DEVIATION * survey.level)),
        mask_and(v_less(noise, v_splat(MAX_CALM_NOISE)), v_less(v_splat(0), own->samples)));
    return survey;
}

SIMD_INLINE VFloat local_gain(const Survey *survey, VFloat now, VFloat predicted, VFloat floor)
{
    const VFloat gain = v_clamp((now + floor) / (predicted + floor), v_splat(1 / MAX_LOCAL_GAIN),
                                v_splat(MAX_LOCAL_GAIN));
    return v_select(survey->is_calm, v_splat(1), gain);
}

// Stores the gain of the light around each pixel, and returns an input that says how large it is.
SIMD_INLINE VFloat measure_local_gain(const Place *place, const Survey *survey)
{
    VFloat light[3], predicted[3], change = v_splat(0), total = v_splat(0);
    FOR_EACH_RGB (c) {
        light[c] = wide_mean(place, EVIDENCE_SAMPLE + c);
        predicted[c] = wide_mean(place, EVIDENCE_PREDICTED + c);
        change += v_abs(light[c] - predicted[c]);
        total += light[c] + predicted[c];
    }
    total = v_max(total, v_splat(MIN_TONE * MIN_TONE));
    FOR_EACH_RGB (c)
        place->decisions->gain.channel[c] =
            local_gain(survey, light[c], predicted[c], GAIN_FLOOR_SHARE * total);
    return squash(change, 0.03f * total);
}

// Where coverage changed, scaling the colour alone would leave a fringe. The floor is white's.
SIMD_INLINE void measure_alpha_gain(const Place *place, const Survey *survey)
{
    place->decisions->gain.channel[CHANNEL_A] =
        local_gain(survey, v_saturate(wide_mean(place, EVIDENCE_SAMPLE + CHANNEL_A)),
                   v_saturate(wide_mean(place, EVIDENCE_PREDICTED + CHANNEL_A)),
                   v_splat(6 * GAIN_FLOOR_SHARE));
}

// The blend takes them from here too, for every block.
SIMD_INLINE void note_surroundings(const HistoryPass *pass, const BlendRow *row, Span span)
{
    const Reconstruction reconstruction = *pass->reconstruction;
    const ColourRow samples = colour_row(&pass->frame->colour, span.y);
    const ptrdiff_t stride = pass->frame->depth.stride;
    for (int c = 0; c < CHANNEL_A; c++) {
        Decisions *decisions = &row->decisions[vector_at(row, span.left)];
        for (ptrdiff_t x = span.left; x < span.right; x += LANES, decisions++)
            decisions->around[c] = surroundings_at(&reconstruction, samples.channel[c] + x, stride);
    }
}

// How far the prediction lies outside the range of the 3x3 samples, summed over R, G and B.
SIMD_INLINE VFloat distance_from_box(const Place *place)
{
    VFloat distance = v_splat(0);
    FOR_EACH_RGB (c) {
        const Surroundings *around = &place->decisions->around[c];
        const VFloat predicted = place->own->predicted[c];
        distance += v_abs(predicted - v_clamp(predicted, around->low, around->high));
    }
    return distance;
}

// The inputs whose running means are in the state.
typedef struct {
    VFloat miss, residual, contrast;
} Impression;

SIMD_INLINE Impression describe_colour(const Place *place, const Survey *survey, Batch *batch,
                                       int vector)
{
    const Evidence *own = place->own;
    const Moments now = survey->now, predicted = survey->predicted;
    const VFloat level = survey->level, wide_miss = survey->wide_miss;
    const VFloat tone = own->tone.own, predicted_tone = own->predicted_tone.own, miss = own->miss;
    const VFloat near = now.mean - predicted.mean;
    const VFloat near_miss =
        narrow_tent(place->above->near_miss, own->near_miss, place->below->near_miss);
    const VFloat wide = wide_mean(place, EVIDENCE_RESIDUAL);
    const Impression impression = {squash(miss, 0.08f * level), squash(near, 0.04f * level),
                                   squash(now.deviation, 0.1f * level)};
    int input = 0;
#define GIVE(value) batch_give(batch, input++, vector, value)
    GIVE(squash(tone - predicted_tone, 0.1f * level));
    GIVE(impression.miss);
    GIVE(squash(miss, v_fma(0.01f, level, now.deviation)));
    GIVE(impression.residual);
    GIVE(squash(v_abs(near), v_fma(0.004f, level, 0.3f * now.deviation)));
    GIVE(squash(v_abs(near), v_fma(0.002f, level, near_miss)));
    GIVE(squash(near_miss, 0.05f * level));
    GIVE(squash(wide, 0.02f * level));
    GIVE(squash(v_abs(wide), v_fma(0.001f, level, 0.5f * wide_miss)));
    GIVE(squash(wide_miss, 0.04f * level));
    GIVE(impression.contrast);
    GIVE(squash(predicted.deviation, 0.1f * level));
    GIVE(squash(distance_from_box(place), 0.18f * level * level));
    GIVE(measure_local_gain(place, survey));
    GIVE(squash(tone - now.mean, 0.1f * level));
    GIVE(squash(predicted_tone - predicted.mean, 0.1f * level));
    return impression;
}

// What the options change of the network's decisions. At their defaults, nothing.
typedef struct {
    float tolerance;       // added to the outputs that speak for the history, taken from the others
    float depth_tolerance; // as a multiple of the default
    float speed_blend;     // beyond the default
    float max_ageing, max_clamping;
} Bias;

static Bias bias_of(const ResolveParams *params)
{
    // About log2, and exact, as libm's is not.
    int exponent;
    const float fraction = frexpf(fmaxf(params->reject_shading_tolerance, 1e-6f), &exponent);
    const bool is_soft = params->rejection == REJECTION_SOFT && params->reject_blend < 1;
    return (Bias){
        0.75f * ((float)exponent + 2 * fraction - 2),
        fmaxf(params->reject_depth_tolerance / resolve_defaults.reject_depth_tolerance, 1e-6f),
        params->speed_blend - resolve_defaults.speed_blend,
        is_soft ? params->reject_blend / (1 - params->reject_blend) : 1e12f,
        is_soft ? params->reject_blend : 1};
}

SIMD_INLINE void store_state(const HistoryPass *pass, const Place *place, int index, VFloat value)
{
    store_half_for_later(half_row(&pass->next->planes[HISTORY_STATE + index], place->y) + place->x,
                         value);
}

SIMD_INLINE void describe_past(const HistoryPass *pass, const Place *place, VMask is_calm,
                               Impression impression, Batch *batch, int vector)
{
    const Reprojection *surface = place->surface;
    int input = COLOUR_INPUT_COUNT;
    UNROLLED_FOR (i, GEOMETRY_COUNT)
        GIVE(surface->geometry[i]);
    GIVE(squash(v_sqrt(length_squared(surface->velocity_px)), v_splat(2)));
    GIVE(resampling_blur(surface->velocity_px, pass->next->scale));
    GIVE(1.0f / v_fma(0.5f, place->own->samples, 1.0f));
    GIVE(v_splat(jitter_kind_of(pass->frame)));

    const VFloat noise = v_max(surface->state[STATE_NOISE], v_splat(0));
    const VFloat drift = surface->state[STATE_DRIFT];
    const VFloat new_drift = v_lerp(drift, impression.residual, v_splat(DRIFT_RATE));
    GIVE(v_sqrt(noise));
    GIVE(drift);
    GIVE(squash(drift * impression.residual, v_splat(0.03f)));
    GIVE(v_abs(new_drift));
    for (int i = FIRST_FREE_STATE; i < NETWORK_STATE_COUNT; i++)
        GIVE(surface->state[i]);
#undef GIVE
    const VFloat new_noise =
        v_select(v_less(v_splat(0), place->own->samples),
                 v_lerp(noise, impression.miss * impression.miss, v_splat(NOISE_RATE)),
                 0.5f * impression.contrast * impression.contrast);
    store_state(pass, place, STATE_NOISE, v_select(is_calm, v_splat(0), new_noise));
    store_state(pass, place, STATE_DRIFT, v_select(is_calm, v_splat(0), new_drift));
}

// Speaks for the history by as much as the depth's tolerance makes its change look smaller.
SIMD_INLINE VFloat tolerance_at(const Place *place, Bias bias)
{
    if (bias.depth_tolerance == 1)
        return v_splat(bias.tolerance);
    const VFloat change = v_abs(place->surface->geometry[GEOMETRY_DEPTH_CHANGE]);
    return v_fma(3.0f, change - squash(change, bias.depth_tolerance * (1.0f - change)),
                 bias.tolerance);
}

// The rim of a lamp that went out looks to the network like a wire that the samples missed. But
// beside it, pixels have gone dark that were steady.
SIMD_INLINE VFloat blackout_at(const Place *place, Bias bias)
{
    const VFloat share = wide_mean(place, EVIDENCE_BLACKOUT);
    return v_saturate(v_fma(12.0f, share, bias.tolerance > 0 ? -0.6f - bias.tolerance : -0.6f));
}

SIMD_INLINE void record_decisions(const HistoryPass *pass, const Place *place, Bias bias,
                                  const VFloat outputs[OUTPUT_COUNT])
{
    Decisions *decisions = place->decisions;
    const VFloat tolerance = tolerance_at(place, bias);
    const VFloat confidence = share_of(outputs[CONFIDENCE] + tolerance);
    const VFloat clamping =
        v_max(share_of(outputs[CLAMPING] - tolerance), blackout_at(place, bias));
    const VFloat doubt = 1.0f - confidence;
    VFloat ageing =
        v_min(doubt * doubt / v_fma(confidence, confidence, 1e-12f), v_splat(bias.max_ageing));
    if (bias.speed_blend != 0)
        ageing =
            v_max(v_fma(bias.speed_blend,
                        resampling_blur(place->surface->velocity_px, pass->next->scale), ageing),
                  v_splat(0));
    decisions->ageing = ageing;
    decisions->filter_widening = share_of(outputs[FILTER_WIDENING]);
    decisions->smoothing = pass->params->low_pass * share_of(outputs[SMOOTHING]);
    decisions->clamping = v_min(clamping, v_splat(bias.max_clamping));
    decisions->relighting = share_of(outputs[RELIGHTING] - tolerance);
    UNROLLED_FOR (i, NETWORK_STATE_COUNT - FIRST_FREE_STATE)
        store_state(pass, place, FIRST_FREE_STATE + i,
                    squash(outputs[FIRST_STATE + i], v_splat(1)));
}

SIMD_INLINE void record_calm(const HistoryPass *pass, const Place *place, Bias bias)
{
    FOR_EACH_CHANNEL (c)
        place->decisions->gain.channel[c] = v_splat(1);
    store_state(pass, place, STATE_NOISE, v_splat(0));
    store_state(pass, place, STATE_DRIFT, v_splat(0));
    VFloat outputs[OUTPUT_COUNT];
    UNROLLED_FOR (i, OUTPUT_COUNT)
        outputs[i] = v_splat(CALM_OUTPUTS[i]);
    record_decisions(pass, place, bias, outputs);
}

// The vectors of a row that wait for the network, until they fill a batch.
typedef struct {
    Batch batch;
    VMask is_calm[BATCH_VECTORS];
    int x[BATCH_VECTORS];
} Queue;

SIMD_INLINE void decide_queued(const HistoryPass *pass, const BlendRow *row, Bias bias, int y,
                               Queue *queue, int count)
{
    TIERED(network_infer)(pass->network, &queue->batch, count);
    for (int vector = 0; vector < count; vector++) {
        VFloat outputs[OUTPUT_COUNT];
        UNROLLED_FOR (i, OUTPUT_COUNT)
            outputs[i] = v_select(queue->is_calm[vector], v_splat(CALM_OUTPUTS[i]),
                                  batch_output(pass->network, &queue->batch, i, vector));
        const Place place = place_at(row, queue->x[vector], y);
        record_decisions(pass, &place, bias, outputs);
    }
}

void TIERED(decide_row)(const HistoryPass *pass, const BlendRow *row, Span span)
{
    const Bias bias = bias_of(pass->params);
    note_surroundings(pass, row, span);
    Queue queue;
    for (int x = span.left; x < span.right;) {
        int count = 0;
        for (; x < span.right && count < BATCH_VECTORS; x += LANES) {
            const Place place = place_at(row, x, span.y);
            const Survey survey = survey_at(&place);
            if (mask_all(survey.is_calm)) {
                record_calm(pass, &place, bias);
                continue;
            }
            const Impression impression = describe_colour(&place, &survey, &queue.batch, count);
            describe_past(pass, &place, survey.is_calm, impression, &queue.batch, count);
            if (!pass->next->is_opaque)
                measure_alpha_gain(&place, &survey);
            queue.is_calm[count] = survey.is_calm;
            queue.x[count++] = x;
        }
        decide_queued(pass, row, bias, span.y, &queue, count);
    }
}
