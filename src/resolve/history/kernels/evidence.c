// Reads the history where each of the frame's samples was taken. What differs from that prediction
// is change or noise, and not the aliasing that a pixel's mean would show.
#include "resolve/history/kernels/stages.h"
#include "resolve/history/kernels/tap_window.h"
#include "resolve/network/infer.h"

static const float BLACKOUT_TONE_RATIO = 2, MAX_STEADY_NOISE = 0.05f;

typedef struct {
    VColour colour;
    VFloat samples;
} Prediction;

// A prefiltered history holds the coefficients of a cubic, and must be read with it.
SIMD_INLINE VFloat interpolate(const TapWindow *window, bool is_cubic, VVec2 fraction)
{
    if (!is_cubic)
        return v_bilinear(tap(window, 1, 1), tap(window, 1, 2), tap(window, 2, 1),
                          tap(window, 2, 2), fraction);
    const Weights across = omoms_weights(fraction.x), down = omoms_weights(fraction.y);
    VFloat sum = v_splat(0);
    UNROLLED_FOR (i, 16)
        sum = v_fma(across.tap[i % 4] * down.tap[i / 4], tap(window, i / 4, i % 4), sum);
    return sum;
}

// Where in the history the samples were taken.
SIMD_INLINE Footprint footprint_of_samples(const HistoryPass *pass, const Reprojection *found,
                                           TexelGrid grid, int x, int y)
{
    const History *history = pass->previous;
    const Vec2 jitter_px = pass->reconstruction->jitter_px;
    const int scale = grid.scale;
    const float middle = 0.5f * (float)(scale - 1); // of a pixel, in texels from its first
    VVec2 shift = {middle - (float)scale * (found->velocity_px.x + jitter_px.x),
                   middle - (float)scale * (found->velocity_px.y + jitter_px.y)};
    const int then_y = scale * (y + pass->next->window.y - history->window.y);
    shift.y = shift_within_margin(grid, history, then_y, shift.y);
    return footprint_at(scale * (x + pass->next->window.x - history->window.x), then_y, shift,
                        scale * grid_of(history).stride, v_less(v_splat(0), found->samples));
}

SIMD_INLINE void predict_stretch(const HistoryPass *pass, const Reprojection *found, TexelGrid grid,
                                 bool is_cubic, Span span, Prediction *predictions)
{
    const History *history = pass->previous;
    VVec2 fractions[STRETCH_VECTORS];
    GroupList list;
    list.count = 0;
    FOR_EACH_IN_STRETCH (i, x, span.left, span.right) {
        // As one initialiser, GCC would clear it with a slow string store.
        FOR_EACH_CHANNEL (c)
            predictions[i].colour.channel[c] = v_splat(c == CHANNEL_A ? 1 : 0);
        predictions[i].samples = found[i].samples;
        if (!history)
            continue;
        const Footprint footprint = footprint_of_samples(pass, &found[i], grid, x, span.y);
        fractions[i] = footprint.fraction;
        list_lane_groups(&list, &footprint, i);
    }
    FOR_EACH_LISTED_GROUP (group, &list) {
        const int row_length = grid.scale * grid_of(history).stride;
        const TapColumns columns = tap_columns(grid, group->offset - row_length - 1);
        const VVec2 fraction = fractions[group->vector];
        const VMask lanes = group->lanes;
        Prediction *prediction = &predictions[group->vector];
        FOR_EACH_CHANNEL (c) {
            if (c == CHANNEL_A && history->is_opaque)
                continue;
            const TapWindow window = channel_window(&history->colour, c, &columns);
            prefetch_next_rows(&window, 2, grid);
            set_lanes(&prediction->colour.channel[c], lanes,
                      interpolate(&window, is_cubic, fraction));
        }
        if (!history_counts_texels(history))
            continue;
        const TapWindow window = samples_window(history, &columns);
        prefetch_next_rows(&window, 2, grid);
        set_lanes(&prediction->samples, lanes, interpolate(&window, false, fraction));
    }
}

SIMD_INLINE void compare_stretch(const HistoryPass *pass, const Reprojection *found,
                                 const Prediction *predictions, const EvidenceRow *evidence,
                                 Evidence *vectors, Span span)
{
    const ColourRow samples = colour_row(&pass->frame->colour, span.y);
    const int nearest = pass->reconstruction->nearest;
    const float usual = pass->estimate->usual_brightness;
    const LightGain gain = pass->estimate->gain;
    const bool is_opaque = pass->next->is_opaque;
    FOR_EACH_IN_STRETCH (i, x, span.left, span.right) {
        const Prediction prediction = predictions[i];
        const VColour given = colour_load(&samples, x + nearest);
        const VColour expected = colour_select(v_less(v_splat(0), prediction.samples),
                                               colour_with_gain(prediction.colour, gain), given);
        const VColour sample = colour_over_backdrop(given, usual);
        const VColour predicted = colour_over_backdrop(expected, usual);
        FOR_EACH_CHANNEL (c) {
            if (c == CHANNEL_A && is_opaque)
                continue;
            v_store(evidence->own[EVIDENCE_SAMPLE + c] + x, sample.channel[c]);
            v_store(evidence->own[EVIDENCE_PREDICTED + c] + x, predicted.channel[c]);
        }
        FOR_EACH_RGB (c)
            vectors[i].predicted[c] = expected.channel[c];
        VFloat miss = v_splat(0);
        FOR_EACH_RGB (c)
            miss += v_abs(sample.channel[c] - predicted.channel[c]);
        const VFloat tone = v_sqrt(colour_brightness(sample));
        const VFloat predicted_tone = v_sqrt(colour_brightness(predicted));
        v_store(evidence->own[EVIDENCE_RESIDUAL] + x, tone - predicted_tone);
        v_store(evidence->own[EVIDENCE_MISS] + x,
                miss / (3.0f * v_max(tone + predicted_tone, v_splat(MIN_TONE))));
        const VMask is_blackout =
            mask_and(v_less(BLACKOUT_TONE_RATIO * tone, predicted_tone),
                     v_less(found[i].state[STATE_NOISE], v_splat(MAX_STEADY_NOISE)));
        v_store(evidence->own[EVIDENCE_BLACKOUT] + x,
                v_select(is_blackout, v_splat(1), v_splat(0)));
        v_store(evidence->own[EVIDENCE_TONE] + x, tone);
        v_store(evidence->own[EVIDENCE_PREDICTED_TONE] + x, predicted_tone);
        vectors[i].samples = prediction.samples;
    }
}

SIMD_INLINE void compare_row(const HistoryPass *pass, const Reprojection *found,
                             const EvidenceRow *evidence, TexelGrid grid, bool is_cubic, Span span)
{
    for (int first = 0; span.left < span.right; span.left += STRETCH_PX, first += STRETCH_VECTORS) {
        Prediction predictions[STRETCH_VECTORS];
        predict_stretch(pass, found + first, grid, is_cubic, span, predictions);
        compare_stretch(pass, found + first, predictions, evidence, evidence->vectors + first,
                        span);
    }
}

static void repeat_edges(float *row, int width, Span span)
{
    for (int i = 1; i <= EVIDENCE_RADIUS && span.left == 0; i++)
        row[-i] = row[0];
    for (int i = 0; i < EVIDENCE_RADIUS && span.right == width; i++)
        row[width + i] = row[width - 1];
}

SIMD_INLINE RowMoments moments_along_row(const float *at)
{
    const VFloat left = v_load(at - 1), own = v_load(at), right = v_load(at + 1);
    return (RowMoments){own, narrow_tent(left, own, right),
                        narrow_tent(left * left, own * own, right * right)};
}

SIMD_INLINE void blur_along_row(const EvidenceRow *evidence, bool is_opaque, Span span)
{
    Evidence *vector = evidence->vectors;
    for (ptrdiff_t x = span.left; x < span.right; x += LANES, vector++) {
        UNROLLED_FOR (kind, WIDE_EVIDENCE_COUNT) {
            if (is_opaque &&
                (kind == EVIDENCE_SAMPLE + CHANNEL_A || kind == EVIDENCE_PREDICTED + CHANNEL_A))
                continue;
            VFloat values[2 * EVIDENCE_RADIUS + 1];
            UNROLLED_FOR (i, COUNT_OF(values))
                values[i] = v_load(evidence->own[kind] + x + i - EVIDENCE_RADIUS);
            vector->wide[kind] = wide_tent(values);
        }
        const RowMoments miss = moments_along_row(evidence->own[EVIDENCE_MISS] + x);
        vector->miss = miss.own;
        vector->near_miss = miss.mean;
        vector->tone = moments_along_row(evidence->own[EVIDENCE_TONE] + x);
        vector->predicted_tone = moments_along_row(evidence->own[EVIDENCE_PREDICTED_TONE] + x);
    }
}

void TIERED(evidence_row)(const HistoryPass *given_pass, const Reprojection *row,
                          const EvidenceRow *given_evidence, Span span)
{
    // Local copies: a store could otherwise have changed any of this, for all the compiler knows.
    const HistoryPass pass = *given_pass;
    const EvidenceRow evidence = *given_evidence;
    if (pass.params->history_filter == FILTER_OMOMS)
        compare_row(&pass, row, &evidence, GRID_OF_BLOCKS(pass.next->scale), true, span);
    else if (pass.next->scale == 2)
        compare_row(&pass, row, &evidence, GRID_2X, false, span);
    else if (pass.next->scale > 2)
        compare_row(&pass, row, &evidence, GRID_OF_BLOCKS(pass.next->scale), false, span);
    else
        compare_row(&pass, row, &evidence, GRID_1X, false, span);
    for (int kind = 0; kind < EVIDENCE_COUNT; kind++)
        repeat_edges(evidence.own[kind], pass.next->window.width, span);
    blur_along_row(&evidence, pass.next->is_opaque, span);
}
