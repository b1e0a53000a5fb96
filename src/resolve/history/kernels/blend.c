// Adds the frame's samples to the reprojected history, and writes the output.
#include "resolve/history/kernels/colour_test.h"
#include "resolve/history/kernels/disocclusion.h"
#include "resolve/history/kernels/hdr.h"
#include "resolve/history/kernels/mend.h"
#include "resolve/history/kernels/output.h"
#include "resolve/history/kernels/rectify.h"
#include "resolve/post/kernels/fxaa.h"

// For the debug layers and FXAA: sums over a block's texels.
typedef struct {
    VFloat blend, rectified_distance;
    VFloat gathered, kept; // the samples of its history before and after the tests
    VFloat added;
} Tally;

// The share of the blend that is owed to rejection, and not just to one more sample.
SIMD_INLINE VFloat filter_widening_of(VFloat confidence, VFloat samples, float sample_weight)
{
    const VFloat lost = (1.0f - confidence) * (samples + sample_weight);
    return lost / (lost + confidence * sample_weight);
}

SIMD_INLINE VFloat samples_trusted(VFloat samples, VFloat confidence)
{
    return samples * confidence / (1.0f + FORGETTING * samples * (1.0f - confidence));
}

// `kept` is the history's share.
SIMD_INLINE VColour blend_texel(const HistoryPass *pass, const ResolveParams *params,
                                const BlendRow *row, VColour history, VColour current, VFloat kept,
                                VFloat confidence, const ColourBox *box, int texel, int x,
                                Tally *tally)
{
    VFloat blend = 1.0f - kept;
    VColour rectified = params->hdr == HDR_TONEMAP ? tone_map(params, history) : history;
    if (params->rectify != RECTIFY_NONE) {
        const VColour before = rectified;
        rectified = rectify(params, before, box, row->judged, x);
        if (params->debug_layers) {
            const VColour moved = colour_subtract(rectified, before);
            tally->rectified_distance += confidence * v_sqrt(colour_dot_rgb(moved, moved));
        }
    }
    const VColour colour = params->hdr == HDR_NONE
                               ? colour_lerp(current, rectified, kept)
                               : blend_weighted(params, history, rectified, current, &blend);
    tally->blend += blend;
    if (pass->next->layer_count > 0)
        row->blends[vector_at(row, x)].texel[texel] = blend;
    return colour_fit_to_keep(colour);
}

// A pixel's value is the mean of its blocks'.
SIMD_INLINE void report_block(const HistoryPass *pass, TexelBlock block, float *at, VFloat value)
{
    const VFloat share = value * (1.0f / (float)block_count(pass->next->scale));
    v_store(at, block.x + block.y == 0 ? share : v_load(at) + share);
}

SIMD_INLINE void report(const HistoryPass *pass, const ResolveParams *params, TexelBlock block,
                        Tally tally, VFloat confidence, int side, ptrdiff_t at)
{
    const float per_texel = 1.0f / (float)(side * side);
    const VFloat fxaa_amount =
        params->fxaa_fallback ? fxaa_amount_for(tally.kept * per_texel) : v_splat(0);
    if (params->fxaa_fallback)
        report_block(pass, block, pass->fxaa_amount->origin + at, fxaa_amount);
    if (!params->debug_layers)
        return;
    if (resolve_uses_network(params))
        confidence = tally.kept / (tally.gathered + TINY);
    const VFloat values[] = {[DEBUG_BLEND] = tally.blend * per_texel,
                             [DEBUG_SAMPLES] = (tally.kept + tally.added) * per_texel,
                             [DEBUG_REJECTION] = 1.0f - confidence,
                             [DEBUG_RECTIFIED] = tally.rectified_distance * per_texel,
                             [DEBUG_FXAA] = fxaa_amount};
    for (int i = 0; i < COUNT_OF(values); i++)
        report_block(pass, block, pass->debug[i].origin + at, values[i]);
}

// The rows that a blend reads and writes, besides its scratch.
typedef struct {
    ColourRow frame, output;
    TexelRow next;
    uint16_t *next_samples[BLOCK_TEXELS];
} Rows;

// With the network each texel has a count of its own; without, the pixel has one.
SIMD_INLINE void blend_vector(const HistoryPass *pass, const ResolveParams *params,
                              const BlendRow *row, const Rows *rows, int side, bool has_network,
                              int x, int y)
{
    const Reconstruction *reconstruction = &row->reconstruction;
    const Reprojection *found = &row->reprojected[vector_at(row, x)];
    Decisions *decisions = &row->decisions[vector_at(row, x)];
    const int width = pass->next->window.width, stride = pass->frame->depth.stride;
    VFloat confidence = found->confidence;
    if (params->reject & REJECT_COLOUR)
        confidence *= confidence_after(params, colour_failure(params, row->evidence, x));
    VFloat samples = v_splat(0), ageing = v_splat(0), widening;
    Surroundings around[CHANNEL_COUNT] = {0};
    if (has_network) {
        ageing = ageing_at(decisions, confidence);
        widening = widening_at(decisions, confidence);
        FOR_EACH_RGB (c)
            around[c] = decisions->around[c];
        around[CHANNEL_A] =
            surroundings_at(reconstruction, rows->frame.channel[CHANNEL_A] + x, stride);
    } else {
        samples = samples_trusted(found->samples, confidence);
        widening = filter_widening_of(confidence, samples, reconstruction->mean_weight);
        store_for_later(plane_row(&pass->next->planes[HISTORY_SAMPLES], y), x, width,
                        samples + reconstruction->mean_weight);
    }
    decisions->filter_widening = widening;
    const ColourBox box =
        params->rectify == RECTIFY_NONE ? (ColourBox){0} : neighborhood_box(params, row->judged, x);
    const VTexels texels = current_texels(reconstruction, side, &rows->frame, x, widening);
    VColour sum = {0};
    Tally tally = {0};
    UNROLLED_FOR (i, side * side) {
        VColour history = fetched_colour(&row->history[vector_at(row, x)], i);
        VColour current = texels.texel[i];
        VFloat weight = v_splat(reconstruction->weight[i]);
        if (has_network) {
            const TexelCounts counts =
                count_texel(params, row, i, x, confidence, ageing, widening, rows->next_samples[i]);
            const VColour fetched = colour_with_gain(history, pass->estimate->gain);
            samples = counts.kept;
            weight = counts.added;
            FOR_EACH_CHANNEL (c) {
                current.channel[c] =
                    v_lerp(current.channel[c], around[c].mean, decisions->smoothing);
                history.channel[c] = mend_history(decisions, around[c], c, fetched.channel[c]);
            }
            tally.gathered += counts.gathered;
            if (params->debug_layers) {
                const VColour moved = colour_subtract(history, fetched);
                tally.rectified_distance +=
                    v_min(counts.gathered, v_splat(1)) * v_sqrt(colour_dot_rgb(moved, moved));
            }
        }
        const VColour colour =
            blend_texel(pass, params, row, history, current,
                        confidence * samples / (samples + weight), confidence, &box, i, x, &tally);
        store_colour_for_later(&rows->next.texel[i], x, width, colour);
        sum = i ? colour_add(sum, colour) : colour;
        tally.kept += samples;
        tally.added += weight;
    }
    if (pass->output)
        store_colour_for_later(&rows->output, x, width,
                               output_of(params, &rows->frame, stride, sum, side, x));
    report(pass, params, reconstruction->block, tally, confidence, side, (ptrdiff_t)y * stride + x);
}

SIMD_INLINE void blend(const HistoryPass *pass, const ResolveParams *params, const BlendRow *row,
                       int side, bool has_network, Span span)
{
    const int y = span.y;
    const Image *frame = &pass->frame->colour;
    const TexelBlock block = row->reconstruction.block;
    Rows rows = {colour_row(frame, y),
                 colour_row(pass->output ? &pass->output->colour : frame, y),
                 texel_row(pass->next, &pass->next->colour, block, side, y),
                 {0}};
    if (has_network)
        texel_sample_rows(pass->next, block, side, y, rows.next_samples);
    for (int x = span.left; x < span.right; x += LANES)
        blend_vector(pass, params, row, &rows, side, has_network, x, y);
}

void TIERED(blend_row)(const HistoryPass *given_pass, const BlendRow *given_row, Span span)
{
    // Local copies: a store could otherwise have changed any of this, for all the compiler knows.
    const HistoryPass pass = *given_pass;
    const BlendRow row = *given_row;
    const ResolveParams params = *pass.params;
    if (pass.next->scale > 1)
        blend(&pass, &params, &row, BLOCK_SIDE, resolve_uses_network(&params), span);
    else
        blend(&pass, &params, &row, 1, resolve_uses_network(&params), span);
}
