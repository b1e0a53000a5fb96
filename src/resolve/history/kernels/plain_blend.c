// What blend.c does, to the bit, where the network decides alone, alpha does not fade, and nothing
// but the colour is asked for. No channel then depends on another, so each gets a short loop that
// fits in 16 registers, and writes few enough rows at once to stream them.
#include "resolve/history/kernels/mend.h"
#include "resolve/history/kernels/output.h"

typedef struct {
    VFloat kept[STRETCH_VECTORS][BLOCK_TEXELS]; // the history's share
    SideShares shares[STRETCH_VECTORS];
    VColour texel_sum[STRETCH_VECTORS];
} Stretch;

typedef struct {
    ColourRow frame;
    TexelRow next;
    uint16_t *next_samples[BLOCK_TEXELS];
    int width, stride;
} Rows;

SIMD_INLINE void weigh_texels(const ResolveParams *params, const BlendRow *row, const Rows *rows,
                              int side, Span span, Stretch *stretch)
{
    FOR_EACH_IN_STRETCH (i, x, span.left, span.right) {
        const Decisions *decisions = &row->decisions[vector_at(row, x)];
        const VFloat confidence = row->reprojected[vector_at(row, x)].confidence;
        const VFloat ageing = ageing_at(decisions, confidence);
        const VFloat widening = widening_at(decisions, confidence);
        stretch->shares[i] = side_shares(&row->reconstruction, side, widening);
        UNROLLED_FOR (texel, side * side) {
            const TexelCounts counts = count_texel(params, row, texel, x, confidence, ageing,
                                                   widening, rows->next_samples[texel]);
            stretch->kept[i][texel] = confidence * counts.kept / (counts.kept + counts.added);
        }
    }
}

// Most of a picture's alpha is the same all around, and nothing can then change it.
SIMD_INLINE bool is_uniform(Surroundings around, const VFloat *history, int side)
{
    VFloat low = around.low, high = around.high;
    UNROLLED_FOR (texel, side * side) {
        low = v_min(low, history[texel]);
        high = v_max(high, history[texel]);
    }
    return mask_all(v_less_equal(high, low));
}

SIMD_INLINE void blend_channel(const BlendRow *row, const Rows *rows, int side, int c, float gain,
                               Span span, Stretch *stretch)
{
    const size_t first = vector_at(row, span.left);
    FOR_EACH_IN_STRETCH (i, x, span.left, span.right) {
        const Decisions *decisions = &row->decisions[first + i];
        const VFloat *fetched = row->history[first + i].channel[c];
        const float *samples = rows->frame.channel[c] + x;
        const Surroundings around =
            c == CHANNEL_A ? surroundings_at(&row->reconstruction, samples, rows->stride)
                           : decisions->around[c];
        VFloat texels[BLOCK_TEXELS];
        if (c == CHANNEL_A && is_uniform(around, fetched, side)) {
            UNROLLED_FOR (texel, side * side)
                texels[texel] = fit_to_keep(around.low);
        } else {
            current_channel(&row->reconstruction, side, samples, &stretch->shares[i], texels);
            UNROLLED_FOR (texel, side * side) {
                const VFloat current = v_lerp(texels[texel], around.mean, decisions->smoothing);
                const VFloat history = mend_history(decisions, around, c, gain * fetched[texel]);
                texels[texel] = fit_to_keep(v_lerp(current, history, stretch->kept[i][texel]));
            }
        }
        VFloat sum = texels[0];
        UNROLLED_FOR (texel, side * side - 1)
            sum += texels[texel + 1];
        stretch->texel_sum[i].channel[c] = sum;
        UNROLLED_FOR (texel, side * side)
            store_in_turn(rows->next.texel[texel].channel[c], x, rows->width, texels[texel]);
    }
}

SIMD_INLINE void blend(const HistoryPass *pass, const BlendRow *row, int side, Span span)
{
    const ResolveParams params = *pass->params;
    const History *next = pass->next;
    const TexelBlock block = row->reconstruction.block;
    Rows rows = {.frame = colour_row(&pass->frame->colour, span.y),
                 .next = texel_row(next, &next->colour, block, side, span.y),
                 .width = next->window.width,
                 .stride = pass->frame->depth.stride};
    texel_sample_rows(next, block, side, span.y, rows.next_samples);
    for (; span.left < span.right; span.left += STRETCH_PX) {
        Stretch stretch;
        weigh_texels(&params, row, &rows, side, span, &stretch);
        for (int i = 0; i < STRETCH_VECTORS && next->is_opaque; i++)
            stretch.texel_sum[i].channel[CHANNEL_A] = v_splat((float)(side * side));
        FOR_EACH_RGB (c)
            blend_channel(row, &rows, side, c, pass->estimate->gain.channel[c], span, &stretch);
        if (!next->is_opaque)
            blend_channel(row, &rows, side, CHANNEL_A, 1, span, &stretch);
        if (!pass->output)
            continue;
        const ColourRow output = colour_row(&pass->output->colour, span.y);
        FOR_EACH_IN_STRETCH (i, x, span.left, span.right) {
            const VColour colour =
                output_of(&params, &rows.frame, rows.stride, stretch.texel_sum[i], side, x);
            FOR_EACH_CHANNEL (c)
                store_in_turn(output.channel[c], x, rows.width, colour.channel[c]);
        }
    }
}

void TIERED(plain_blend_row)(const HistoryPass *pass, const BlendRow *given_row, Span span)
{
    // A local copy: a store could otherwise have changed any of it, for all the compiler knows.
    const BlendRow row = *given_row;
    if (pass->next->scale > 1)
        blend(pass, &row, BLOCK_SIDE, span);
    else
        blend(pass, &row, 1, span);
}
