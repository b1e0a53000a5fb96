// Sums up each pixel for the context network, and notes what the other frames are held against.
#include "resolve/offline/kernels/describe.h"

// Over 3x3 of the estimates that are `step` apart.
#define SUM_AROUND(tile, field, x, y, step)                                                        \
    (sum_along_row(estimates_at(tile, (y) - (step))->field, x, step) +                             \
     sum_along_row(estimates_at(tile, y)->field, x, step) +                                        \
     sum_along_row(estimates_at(tile, (y) + (step))->field, x, step))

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

// Under aliasing and noise, successive frames differ as much as distant ones. Where they differ
// less, the picture changes slowly, which no one frame shows.
SIMD_INLINE VFloat slow_change(VFloat spread, VFloat roughness)
{
    return squash(spread - roughness, v_fma(0.5f, roughness, 0.01f));
}

SIMD_INLINE void summarise(const Tile *tile, int x, int y)
{
    const TilePass *pass = tile->pass;
    const EstimateRow *estimates = estimates_at(tile, y);
    const Surroundings around =
        surroundings_at(&tile->pixels->columns, residuals_at(tile, 0, x, y), x);
    const VFloat spread = SUM_AROUND(tile, spread, x, y, 1);
    const VFloat roughness = SUM_AROUND(tile, roughness, x, y, 1);
    const float frame_count = (float)frame_count_of(pass);
    const KeptFrame *centre = pass->frames[0];
    const VFloat summary[SUMMARY_COUNT] = {
        squash(row_load(estimates->spread, x), v_splat(0.1f)),
        slow_change(spread, roughness),
        slow_change(spread + SUM_AROUND(tile, spread, x, y, BLUR_RADIUS),
                    roughness + SUM_AROUND(tile, roughness, x, y, BLUR_RADIUS)),
        squash(v_abs(one_of(around.near, 1)), v_splat(3000)),
        squash(v_abs(one_of(around.wide, 0)), v_splat(3000)),
        squash(one_of(around.own, 0), v_splat(1000)),
        row_load(estimates->mass, x) * (1 / usual_count(pass)) - 1.0f,
        row_load(estimates->filled, x) * (1 / usual_count(pass)) - 1.0f,
        squash(row_load(estimates->speed_px, x), v_splat(0.2f)),
        squash(row_load(estimates->slope, x), v_splat(0.12f)),
        row_load(estimates->has_rigid_front, x),
        squash(row_load(estimates->brightness, x),
               v_fma(0.11f, SUM_AROUND(tile, brightness, x, y, BLUR_RADIUS), TINY)),
        v_splat(centre->jitter_kind),
        v_splat(has_guides(centre) ? 1 : 0),
        v_splat(1 - usual_count(pass) / frame_count),
        v_splat(frame_count / (frame_count + 8)),
    };
    SummaryRow *row = RING_AT(tile->pixels->summaries, y);
    UNROLLED_FOR (i, SUMMARY_COUNT)
        row_store(row->summary[i], x, summary[i]);
    row_store(row->passing, x, share_passing(tile, x, y));
    CentreRow *residuals = &tile->pixels->centre;
    row_store_pairs(residuals->own, x, around.own);
    row_store_pairs(residuals->near, x, around.near);
    row_store_pairs(residuals->wide, x, around.wide);
    row_store_pairs(residuals->outliers, x, around.outliers);
    row_store_pairs(residuals->hue, x, around.hue);
}

void TIERED(summarise_pixels)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    FOR_EACH_VECTOR (x, tile)
        summarise(tile, x, y);
}
