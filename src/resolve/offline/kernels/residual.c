// Makes a first estimate of the picture, and holds each frame's samples against it. Against one
// aliased frame, every other would look wrong.
#include "resolve/offline/kernels/tile.h"

// A few samples that differ by less than this share need no network: their mean will do. More is
// faster, and leaves faint ghosts.
static const float MAX_CALM_DIFFERENCE = 0.02f, MIN_CALM_SAMPLES = 3;

// They are of differences from the centre's sample, which do not cancel where all are alike.
typedef struct {
    VColour centre, colour;
    VFloat centre_tone, tones, squares;
    VFloat mass, filled, farthest;
    VFloat last_tone, last_weight, steps, step_mass;
} Sums;

SIMD_INLINE Sums start_sums(const Tile *tile, int x, int y)
{
    const VMask is_present = landed_at(tile, 0, x, y).is_present;
    const VColour centre = as_judged(tile, colour_at(tile, 0, x, y));
    return (Sums){.centre = centre,
                  .centre_tone = v_sqrt(colour_brightness(centre)),
                  .mass = v_select(is_present, v_splat(1), v_splat(0.01f)),
                  .filled = v_select(is_present, v_splat(1), v_splat(0))};
}

SIMD_INLINE void add_step(Sums *sums, VFloat tone, VFloat weight)
{
    const VFloat step = tone - sums->last_tone, both = weight * sums->last_weight;
    sums->steps = v_fma(both * step, step, sums->steps);
    sums->step_mass += both;
    sums->last_tone = tone;
    sums->last_weight = weight;
}

SIMD_INLINE void add_to_sums(const Tile *tile, int age, int x, int y, Sums *sums)
{
    const VFloat gathered = v_load_half(samples_at(tile, age, y)->weight + x);
    const VMask is_filled = v_less_equal(v_splat(0), gathered);
    const VFloat weight = v_max(gathered, v_splat(0));
    const VColour colour = as_judged(tile, colour_at(tile, age, x, y));
    const VFloat tone = v_sqrt(colour_brightness(colour)) - sums->centre_tone;
    VFloat farthest = sums->farthest;
    FOR_EACH_RGB (c) {
        const VFloat difference = colour.channel[c] - sums->centre.channel[c];
        sums->colour.channel[c] = v_fma(weight, difference, sums->colour.channel[c]);
        farthest = v_max(farthest, v_abs(difference));
    }
    sums->farthest = v_select(is_filled, farthest, sums->farthest);
    sums->tones = v_fma(weight, tone, sums->tones);
    sums->squares = v_fma(weight * tone, tone, sums->squares);
    sums->mass += weight;
    add_step(sums, tone, weight);
    sums->filled += v_select(is_filled, v_splat(1), v_splat(0));
}

SIMD_INLINE void store_estimate(const Tile *tile, int x, int y, const Sums *sums)
{
    EstimateRow *row = estimates_at(tile, y);
    const VFloat share = 1.0f / sums->mass;
    VFloat mean_tone = v_splat(0);
    FOR_EACH_RGB (c) {
        const VFloat tone = v_sqrt(
            v_max(v_fma(sums->colour.channel[c], share, sums->centre.channel[c]), v_splat(0)));
        row_store(tile->pixels->tone[c], x, tone);
        mean_tone += tone;
    }
    const VFloat variance = (sums->squares - sums->tones * sums->tones * share) * share;
    const VFloat calm = MAX_CALM_DIFFERENCE * sums->centre_tone * sums->centre_tone;
    row_store(row->mean_tone, x, mean_tone * (1.0f / 3));
    row_store(row->spread, x, v_sqrt(v_max(variance, v_splat(0))));
    row_store(row->variance, x, variance);
    row_store(row->roughness, x, v_fma(0.5f, sums->steps, variance) / (sums->step_mass + 1.0f));
    row_store(row->mass, x, sums->mass);
    row_store(row->filled, x, sums->filled);
    row_store(row->unrest, x, v_max(sums->farthest - calm, MIN_CALM_SAMPLES - sums->filled));
}

void TIERED(estimate_roughly)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    FOR_EACH_VECTOR (x, tile) {
        Sums sums = start_sums(tile, x, y);
        for (int age = tile->pass->first; age <= tile->pass->last; age++)
            if (age == 0)
                add_step(&sums, v_splat(0), v_splat(1));
            else
                add_to_sums(tile, age, x, y, &sums);
        store_estimate(tile, x, y, &sums);
    }
}

// A tolerance makes residuals look smaller to the network.
static float residual_factor(const ResolveParams *params)
{
    return params->reject & REJECT_SHADING ? 1.001f / (params->reject_shading_tolerance + 0.001f)
                                           : 0;
}

void TIERED(measure_residuals)(const Tile *given, int age, int y)
{
    const Tile own = *given, *tile = &own;
    const float factor = residual_factor(tile->pass->params);
    ResidualRow *row = RING_AT(tile->frames[age].residuals, y);
    FOR_EACH_VECTOR (x, tile) {
        const VColour colour = as_judged(tile, colour_at(tile, age, x, y));
        const VFloat presence =
            v_select(landed_at(tile, age, x, y).is_present, v_splat(1), v_splat(0));
        FOR_EACH_RGB (c)
            row_store(row->tone[c], x,
                      factor * presence *
                          (v_sqrt(colour.channel[c]) - row_load(tile->pixels->tone[c], x)));
        row_store(row->presence, x, presence);
    }
}

void TIERED(sum_columns)(const Tile *given, int age, int y)
{
    const Tile own = *given, *tile = &own;
    ColumnSums *columns = &tile->pixels->columns;
    const ResidualRow *rows[2 * BLUR_RADIUS + 1];
    UNROLLED_FOR (i, COUNT_OF(rows))
        rows[i] = RING_AT(tile->frames[age].residuals, y + i - BLUR_RADIUS);
    const ResidualRow *const *middle = &rows[BLUR_RADIUS];
    FOR_EACH_VECTOR (x, tile) {
        VFloat here_sum = v_splat(0), own_miss = v_splat(0), miss = v_splat(0), wide = v_splat(0);
        FOR_EACH_RGB (c) {
            const VFloat above = row_load(middle[-1]->tone[c], x),
                         here = row_load(middle[0]->tone[c], x),
                         below = row_load(middle[1]->tone[c], x);
            row_store(columns->tone[c], x, above + here + below);
            here_sum += here;
            own_miss += v_abs(here);
            miss += v_abs(above) + v_abs(below);
            wide += row_load(middle[-BLUR_RADIUS]->tone[c], x) +
                    row_load(middle[BLUR_RADIUS]->tone[c], x);
        }
        row_store(columns->own, x, here_sum * (1.0f / 3));
        row_store(columns->own_miss, x, own_miss * (1.0f / 3));
        row_store(columns->miss, x, (miss + own_miss) * (1.0f / 3));
        row_store(columns->wide, x, wide + here_sum);
        const VFloat presence = row_load(middle[0]->presence, x);
        row_store(columns->presence, x,
                  presence + row_load(middle[-1]->presence, x) + row_load(middle[1]->presence, x));
        row_store(columns->wide_presence, x,
                  presence + row_load(middle[-BLUR_RADIUS]->presence, x) +
                      row_load(middle[BLUR_RADIUS]->presence, x));
    }
}
