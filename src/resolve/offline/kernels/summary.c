// Sums up each pixel for the context network, and notes what the other frames are held against.
#include "resolve/offline/kernels/describe.h"

// A lower ratio or a higher rate smears slow change less, and leaves more aliasing.
static const float MIN_CHANGE_RATIO = 1.1f, FALLOFF_RATE = 1.0f;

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
// less, the picture changes slowly, which no one frame shows the networks. When upscaling, a pixel
// seldom has samples of successive frames.
SIMD_INLINE VFloat falloff_at(const Tile *tile, int x, int y)
{
    const ResolveParams *params = tile->pass->params;
    const bool is_judged = (params->reject & REJECT_SHADING) && !resolve_upscales(params);
    const VFloat level = row_load(estimates_at(tile, y)->mean_tone, x) + MIN_TONE;
    const VFloat ratio = SUM_WIDELY(tile, variance, x, y) /
                         v_fma(1e-4f * level, level, SUM_WIDELY(tile, roughness, x, y));
    const VFloat excess = v_clamp(ratio - MIN_CHANGE_RATIO, v_splat(0), v_splat(10));
    return (is_judged ? FALLOFF_RATE / (params->reject_shading_tolerance + 0.001f) : 0) * excess;
}

SIMD_INLINE void summarise(const Tile *tile, const ColumnSums *columns, int x, int y)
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
    };
    UNROLLED_FOR (i, SUMMARY_COUNT)
        row_store(row->summary[i], x, summary[i]);
    FOR_EACH_RGB (c)
        row_store(residuals->near[c], x, around.near[c]);
    row_store(residuals->wide, x, around.wide);
    row_store(residuals->own, x, own);
    row_store(row->falloff, x, falloff_at(tile, x, y));
    row_store(row->level, x, level);
    row_store(row->passing, x, share_passing(tile, x, y));
}

void TIERED(summarise_pixels)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    FOR_EACH_VECTOR (x, tile)
        summarise(tile, &tile->pixels->columns, x, y);
}
