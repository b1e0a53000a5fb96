// The stages of the history resolve, and the scratch memory that passes between them. What a stage
// knows of a vector of pixels lies together, so that a row is one pointer and one run of memory.
#pragma once

#include "resolve/history/kernels/current.h"
#include "resolve/kernels.h"
#include "resolve/kernels/colour.h"
#include "resolve/kernels/footprint.h"
#include "resolve/kernels/gain.h"

// Part of a row of the frame. `left` is on a vector's boundary.
typedef struct {
    int left, right, y;
} Span;

// One block of texels, of a row of pixels: first the top left of each, then the top right, and so
// on.
typedef struct {
    ColourRow texel[BLOCK_TEXELS];
} TexelRow;

// What the network is told of a pixel's surface.
enum {
    GEOMETRY_DEPTH_CHANGE,
    GEOMETRY_DEPTH_EDGE,
    GEOMETRY_VELOCITY_DELTA,
    GEOMETRY_VELOCITY_EDGE,
    GEOMETRY_COUNT,
};

// The state starts with two running means: of the squared miss, which is what aliasing does to the
// pixel; and of the residual, whose sign only real change keeps. The network chooses the rest.
enum { STATE_NOISE, STATE_DRIFT, FIRST_FREE_STATE };

// Where the history is, and what geometry says of it.
typedef struct {
    VVec2 velocity_px; // that it is fetched along
    VFloat samples;    // what it is still worth; 0 where there is none. With the network, 1 or 0
    VFloat confidence; // from 0 to 1, after the textbook tests and the reactive mask
    VFloat geometry[GEOMETRY_COUNT], state[NETWORK_STATE_COUNT];
} Reprojection;

// The samples, beside the history's prediction of them.
enum {
    EVIDENCE_SAMPLE,                            // R, G and B over the backdrop, and alpha
    EVIDENCE_PREDICTED = EVIDENCE_SAMPLE + 4,   // what the history says that they should be
    EVIDENCE_RESIDUAL = EVIDENCE_PREDICTED + 4, // of the tone
    EVIDENCE_MISS,                              // its magnitude, with that of the hue
    EVIDENCE_BLACKOUT,                          // 1 where a steady pixel has lost most of its light
    WIDE_EVIDENCE_COUNT,
    EVIDENCE_TONE = WIDE_EVIDENCE_COUNT,
    EVIDENCE_PREDICTED_TONE,
    EVIDENCE_COUNT,
};

// A value, and its mean and mean square under narrow_tent() along the row.
typedef struct {
    VFloat own, mean, power;
} RowMoments;

typedef struct {
    VFloat wide[WIDE_EVIDENCE_COUNT]; // under wide_tent() along the row
    RowMoments tone, predicted_tone;
    VFloat miss, near_miss;
    VFloat predicted[3]; // R, G and B, without the backdrop
    VFloat samples;      // what the prediction is worth
} Evidence;

typedef struct {
    float *own[EVIDENCE_COUNT]; // unblurred. Only for the colour test do they outlast the next row
    Evidence *vectors;
} EvidenceRow;

// What the network decided. All but the gain are from 0 to 1.
typedef struct {
    VFloat ageing;          // the variance that history gains; 1 leaves it worth under a sample
    VFloat filter_widening; // how far the frame's samples spread over the texels
    VFloat smoothing;       // how far they are replaced by the mean of the 3x3
    VFloat clamping;        // how far history is pulled into the range of the 3x3
    VFloat relighting;      // how far it is scaled by the gain
    VColour gain;           // of the light and the coverage around the pixel
    Surroundings around[3]; // that 3x3, in R, G and B
} Decisions;

// A block of the last history's texels, as resampled: R, G, B, A and TEXEL_SAMPLES.
typedef struct {
    VFloat channel[CHANNEL_COUNT + 1][BLOCK_TEXELS];
} Fetched;

typedef struct {
    VFloat texel[BLOCK_TEXELS];
} BlendShares;

// All that is needed to blend one block of a row. The arrays are indexed by vector_at().
typedef struct {
    Reconstruction reconstruction;
    int first_x;
    const Reprojection *reprojected;
    const EvidenceRow *evidence; // [0] is this row's, [-1] that of the row above
    const ColourRow *judged;     // the frame in the space that rectification works in; likewise
    Decisions *decisions;        // without the network, the blend fills in the widening
    Fetched *history;
    BlendShares *blends;    // out, for the layers
    Fetched *layer_history; // the layers' own scratch
} BlendRow;

SIMD_INLINE size_t vector_at(const BlendRow *row, int x)
{
    return (unsigned)(x - row->first_x) / LANES;
}

SIMD_INLINE VColour fetched_colour(const Fetched *fetched, int texel)
{
    VColour colour;
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = fetched->channel[c][texel];
    return colour;
}

SIMD_INLINE TexelRow texel_row(const History *history, const Texels *texels, TexelBlock block,
                               int side, int y)
{
    TexelRow row = {0};
    for (int i = 0; i < side * side; i++)
        row.texel[i] = colour_row(&texels->columns[block.x + i % side],
                                  y * history->scale + block.y + i / side);
    return row;
}

SIMD_INLINE void texel_sample_rows(const History *history, TexelBlock block, int side, int y,
                                   uint16_t *rows[BLOCK_TEXELS])
{
    UNROLLED_FOR (i, side * side)
        rows[i] = half_row(&history->texel_samples[block.x + i % side],
                           y * history->scale + block.y + i / side);
}

// How much reading the history blurs it: 0 on a texel, 1 midway between four.
SIMD_INLINE VFloat resampling_blur(VVec2 velocity_px, int scale)
{
    const VVec2 shift = {-velocity_px.x * (float)scale, -velocity_px.y * (float)scale};
    const VVec2 fraction = {shift.x - v_floor(shift.x), shift.y - v_floor(shift.y)};
    return 2.0f * (fraction.x * (1.0f - fraction.x) + fraction.y * (1.0f - fraction.y));
}

// A floor under the blend is a cap on the samples that history counts for.
SIMD_INLINE VFloat samples_capped(const ResolveParams *params, VFloat samples)
{
    const float unlimited = 1e9f;
    const float most =
        params->blend * unlimited > 1 ? (1 - params->blend) / params->blend : unlimited;
    return params->accumulate == ACCUMULATE_COUNT
               ? v_min(samples, v_splat(most))
               : v_select(v_less(v_splat(0), samples), v_splat(most), v_splat(0));
}

// Ageing adds to the history's variance, which is the inverse of its count.
SIMD_INLINE VFloat samples_aged(VFloat samples, VFloat ageing)
{
    return samples / (1.0f + samples * ageing);
}

// The previous history's pixels, for lands_inside() and for their stride.
SIMD_INLINE Plane grid_of(const History *history)
{
    return (Plane){.width = history->window.width,
                   .height = history->window.height,
                   .stride = history->colour.columns[0].channel[0].stride};
}

// Under the weights 1 2 1.
SIMD_INLINE VFloat narrow_tent(VFloat before, VFloat middle, VFloat after)
{
    return v_fma(0.25f, before + after, 0.5f * middle);
}

// Under the weights 1 2 3 4 3 2 1.
SIMD_INLINE VFloat wide_tent(const VFloat values[2 * EVIDENCE_RADIUS + 1])
{
    VFloat sum = 0.25f * values[EVIDENCE_RADIUS];
    UNROLLED_FOR (i, EVIDENCE_RADIUS)
        sum = v_fma((float)(i + 1) / 16, values[i] + values[2 * EVIDENCE_RADIUS - i], sum);
    return sum;
}

// The ends of a row stay in cache, to be repeated into the margins.
SIMD_INLINE bool is_inside_row(int x, int width)
{
    return x > 0 && x + LANES < width;
}

// For what is seldom read again before the next frame.
SIMD_INLINE void store_for_later(float *row, int x, int width, VFloat value)
{
    if (is_inside_row(x, width))
        v_stream(row + x, value);
    else
        v_store(row + x, value);
}

SIMD_INLINE void store_colour_for_later(const ColourRow *row, int x, int width, VColour colour)
{
    if (is_inside_row(x, width))
        FOR_EACH_CHANNEL (c)
            v_stream(row->channel[c] + x, colour.channel[c]);
    else
        colour_store(row, x, colour);
}

// From a loop that writes at most four rows.
SIMD_INLINE void store_in_turn(float *row, int x, int width, VFloat value)
{
    if (x >= PLANE_ALIGNMENT && (x | (PLANE_ALIGNMENT - 1)) + 1 < width)
        v_stream_in_turn(row + x, value);
    else
        v_store(row + x, value);
}

SIMD_INLINE void store_half_for_later(uint16_t *at, VFloat value)
{
    enum { HALVES_AHEAD = 128 };
    prefetch(at + HALVES_AHEAD);
    v_store_half(at, value);
}

// Fetches a block of `texels` of the previous history along the velocities. Black where that leaves
// it. `with_counts` also fetches those, and no texel then goes beyond the range of its nearest.
void TIERED(resample_row)(const HistoryPass *pass, const Texels *texels, const BlendRow *row,
                          Fetched *target, bool with_counts, Span span);

// For these two, the arrays start at the span's left end. A row of another thread's band is not
// `own`: nothing of it is written to the next history.
void TIERED(reproject_row)(const HistoryPass *pass, Reprojection *row, Span span, bool own);
void TIERED(evidence_row)(const HistoryPass *pass, const Reprojection *row,
                          const EvidenceRow *evidence, Span span);
void TIERED(decide_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(blend_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(plain_blend_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(blend_layer_row)(const HistoryPass *pass, const BlendRow *row, int layer, Span span);
