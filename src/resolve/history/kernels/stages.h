// The stages of the history resolve, and the rows of scratch memory that pass between them.
#pragma once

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

// Where a row's history is, and what geometry says of it.
typedef struct {
    float *velocity_px[2]; // that it is fetched along
    float *samples;    // what it is still worth; 0 where there is none. With the network, 1 or 0
    float *confidence; // from 0 to 1, after the textbook tests and the reactive mask
    float *geometry[GEOMETRY_COUNT], *state[NETWORK_STATE_COUNT];
} ReprojectedRow;

// Each of these is kept as it is, and blurred along the row.
enum {
    EVIDENCE_SAMPLE,                            // R, G and B over the backdrop, and alpha
    EVIDENCE_PREDICTED = EVIDENCE_SAMPLE + 4,   // what the history says that they should be
    EVIDENCE_RESIDUAL = EVIDENCE_PREDICTED + 4, // of the tone
    EVIDENCE_MISS,                              // its magnitude, with that of the hue
    EVIDENCE_BLACKOUT,                          // 1 where a steady pixel has lost most of its light
    EVIDENCE_COUNT,
};

// A row's samples beside the history's prediction of them.
typedef struct {
    float *own[EVIDENCE_COUNT], *blurred[EVIDENCE_COUNT];
    float *tone, *predicted_tone;
    float *samples; // what the prediction is worth
} EvidenceRow;

// What the network decided for each pixel of a row. All but the gain are from 0 to 1.
typedef struct {
    float *ageing;              // the variance that history gains; 1 leaves it worth under a sample
    float *filter_widening;     // how far the frame's samples spread over the texels
    float *smoothing;           // how far they are replaced by the mean of the 3x3
    float *clamping;            // how far history is pulled into the range of the 3x3
    float *relighting;          // how far it is scaled by the gain
    float *gain[CHANNEL_COUNT]; // of the light and the coverage around the pixel
} DecisionRow;

// All that is needed to blend one block of a row.
typedef struct {
    Reconstruction reconstruction;
    const ReprojectedRow *reprojected;
    const EvidenceRow *evidence; // [0] is this row's, [-1] that of the row above
    const ColourRow *judged;     // the frame in the space that rectification works in; likewise
    DecisionRow decisions;       // without the network, the blend fills in the widening
    TexelRow history;
    float *texel_samples[BLOCK_TEXELS];
    float *blend[BLOCK_TEXELS]; // out, for the layers
    TexelRow layer_history;     // the layers' own scratch
} BlendRow;

SIMD_INLINE TexelRow texel_row(const History *history, const Texels *texels, TexelBlock block,
                               int side, int y)
{
    TexelRow row = {0};
    UNROLLED_FOR (i, side * side)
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
// it. With `texel_samples` it also fetches those, and no texel goes beyond the range of its
// nearest.
void TIERED(resample_row)(const HistoryPass *pass, const Texels *texels, const BlendRow *row,
                          const TexelRow *target, float *const *texel_samples, Span span);

// A row of another thread's band is not `own`: nothing of it is written to the next history.
void TIERED(reproject_row)(const HistoryPass *pass, const ReprojectedRow *row, Span span, bool own);
void TIERED(evidence_row)(const HistoryPass *pass, const ReprojectedRow *row,
                          const EvidenceRow *evidence, Span span);
void TIERED(decide_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(blend_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(plain_blend_row)(const HistoryPass *pass, const BlendRow *row, Span span);
void TIERED(blend_layer_row)(const HistoryPass *pass, const BlendRow *row, int layer, Span span);
