// Makes a first estimate of the picture, and holds each frame's samples against it. Against one
// aliased frame, every other would look wrong.
#include "resolve/offline/kernels/tile.h"

static const float HALF_WEIGHT_AGE = 6;
// A few samples that differ by less than this share need no network: their mean will do. More is
// faster, and leaves faint ghosts.
static const float MAX_CALM_DIFFERENCE = 0.02f, MIN_CALM_SAMPLES = 3;
// The spread counts as at least this share of the level.
static const float MIN_SPREAD_SHARE = 0.02f;
// What 1 comes to in sixteen bits: a share of the level or of the spread, or a sample.
enum { LEVEL_UNIT = 4096, SPREAD_UNIT = 1024, COUNT_UNIT = 1500 };
// Nine of these fill sixteen bits. It is reached at about the level, or half of it if darker.
static const float MAX_OUTLIER = INT16_MAX / 9.0f;

// Less for a sample that is old, that lost its way, or that has slid behind something.
SIMD_INLINE VFloat geometric_weight(VInt traits, float by_age)
{
    return share_showing(traits) *
           v_fma(-0.25f * by_age, v_to_float(trait_of(traits, TRAITS_PATH, 0)), by_age);
}

// Alpha counts as it shows over the backdrop.
SIMD_INLINE VFloat magnitude_of(const Tile *tile, VColour difference)
{
    const VFloat *c = difference.channel;
    return v_max(
        v_max(v_abs(c[CHANNEL_R]), v_abs(c[CHANNEL_G])),
        v_max(v_abs(c[CHANNEL_B]), BACKDROP_SHARE * tile->usual_brightness * v_abs(c[CHANNEL_A])));
}

SIMD_INLINE void estimate_vector(const Tile *tile, const float *by_age, int x, int y)
{
    const VColour centre = colour_at(tile, 0, x, y);
    const VMask is_present = has_trait(traits_at(tile, 0, x, y), IS_PRESENT);
    VFloat mass = v_select(is_present, v_splat(1), v_splat(0.01f));
    v_store(*RING_AT(tile->frames[0].geometric_weights, y) + x, mass);
    VInt count = v_select_int(is_present, v_splat_int(1), v_splat_int(0));
    VColour sum = {0};
    VFloat farthest = v_splat(0);
    for (int age = tile->pass->first; age <= tile->pass->last; age++) {
        if (age == 0)
            continue;
        const VInt traits = traits_at(tile, age, x, y);
        const VMask is_filled = has_trait(traits, IS_FILLED);
        const VFloat weight =
            v_select(is_filled, geometric_weight(traits, by_age[age]), v_splat(0));
        const VColour apart = colour_subtract(colour_at(tile, age, x, y), centre);
        v_store(*RING_AT(tile->frames[age].geometric_weights, y) + x, weight);
        sum = colour_add_scaled(sum, apart, weight);
        farthest = v_max(farthest, v_select(is_filled, magnitude_of(tile, apart), v_splat(0)));
        mass += weight;
        count += traits & IS_FILLED;
    }
    EstimateRow *row = estimates_at(tile, y);
    const VColour mean = as_judged(tile, colour_add_scaled(centre, sum, 1.0f / mass));
    FOR_EACH_RGB (c)
        row_store(row->colour[c], x, mean.channel[c]);
    row_store(row->brightness, x, colour_brightness(mean));
    row_store(row->mass, x, mass);
    row_store(row->filled, x, v_to_float(count));
    row_store(row->unrest, x,
              v_max(v_fma(-MAX_CALM_DIFFERENCE, colour_brightness(mean), farthest),
                    MIN_CALM_SAMPLES - v_to_float(count)));
}

void TIERED(estimate_roughly)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    float by_age[2 * MAX_RADIUS + 1] = {0};
    for (int age = tile->pass->first; age <= tile->pass->last; age++)
        by_age[MAX_RADIUS + age] =
            1 / (1 + (float)(age * age) / (HALF_WEIGHT_AGE * HALF_WEIGHT_AGE));
    FOR_EACH_VECTOR (x, tile)
        estimate_vector(tile, by_age + MAX_RADIUS, x, y);
}

// The estimate's change over a pixel, along one axis.
typedef struct {
    VFloat mean;
    VFloat limited; // the lesser of both sides', so that a lamp tilts nothing beside it
} Slope;

SIMD_INLINE Slope slope_between(VFloat before, VFloat middle, VFloat after)
{
    const VFloat rise = middle - before, next = after - middle, zero = v_splat(0);
    return (Slope){0.5f * (rise + next),
                   v_max(v_min(rise, next), zero) + v_min(v_max(rise, next), zero)};
}

// A sample less the estimate at its place.
typedef struct {
    VFloat brightness, orange, green;
} Difference;

typedef struct {
    VFloat distances;
    VFloat steps, step_mass;
} Sums;

SIMD_INLINE Sums find_differences(const Tile *tile, Slope across, Slope down, int x, int y,
                                  Difference *differences)
{
    const EstimateRow *row = estimates_at(tile, y);
    Sums sums = {0};
    VFloat last = v_splat(0), last_weight = v_splat(0);
    for (int age = tile->pass->first; age <= tile->pass->last; age++) {
        const VInt traits = traits_at(tile, age, x, y);
        const VColour colour = as_judged(tile, colour_at(tile, age, x, y));
        VFloat apart[3];
        FOR_EACH_RGB (c)
            apart[c] = colour.channel[c] - row_load(row->colour[c], x);
        const VVec2 place = place_of(traits, TRAITS_PLACE);
        const VFloat magenta = 0.5f * (apart[CHANNEL_R] + apart[CHANNEL_B]);
        const VFloat tilt = v_fma(place.x, across.limited, place.y * down.limited);
        const VFloat brightness = v_fma(0.5f, magenta + apart[CHANNEL_G], -tilt);
        differences[age] = (Difference){brightness, apart[CHANNEL_R] - apart[CHANNEL_B],
                                        apart[CHANNEL_G] - magenta};
        const VFloat weight = v_load(*RING_AT(tile->frames[age].geometric_weights, y) + x);
        const VFloat both = weight * last_weight;
        sums.distances = v_fma(weight, v_abs(brightness), sums.distances);
        sums.steps = v_fma(both, v_abs(brightness - last), sums.steps);
        sums.step_mass += both;
        last = brightness;
        last_weight = weight;
    }
    return sums;
}

// What turns differences into residuals.
typedef struct {
    VFloat per_level;
    VFloat level_in_spreads;
} Units;

SIMD_INLINE void store_residuals(const Tile *tile, const Units *units, int age, int x, int y,
                                 Difference difference)
{
    VPairs *residuals = residuals_at(tile, age, x, y);
    const VMask is_present = has_trait(traits_at(tile, age, x, y), IS_PRESENT);
    const VFloat per_level = v_select(is_present, units->per_level, v_splat(0));
    const VFloat brightness = v_limit(difference.brightness * per_level, INT16_MAX);
    const VFloat orange = v_limit(difference.orange * per_level, INT16_MAX);
    const VFloat green = v_limit(difference.green * per_level, INT16_MAX);
    const VFloat miss = v_fma(0.5f, v_abs(orange) + v_abs(green), v_abs(brightness));
    const VInt count = v_select_int(is_present, v_splat_int(COUNT_UNIT), v_splat_int(0));
    residuals[RESIDUAL_BRIGHTNESS] =
        v_pairs(v_to_int(brightness), v_to_int(brightness * units->level_in_spreads));
    residuals[RESIDUAL_HUE] = v_pairs(v_to_int(orange), v_to_int(green));
    residuals[RESIDUAL_MISS] = v_pairs(v_to_int(miss), count);
    residuals[RESIDUAL_OUTLIER] =
        v_pairs_not_negative(v_pairs(v_to_int(v_min(brightness, v_splat(MAX_OUTLIER))),
                                     v_to_int(v_min(-2.0f * brightness, v_splat(MAX_OUTLIER)))));
}

SIMD_INLINE void clear_residuals(const Tile *tile, int age, int x, int y)
{
    VPairs *residuals = residuals_at(tile, age, x, y);
    const VMask is_present = has_trait(traits_at(tile, age, x, y), IS_PRESENT);
    const VInt none = v_splat_int(0);
    residuals[RESIDUAL_BRIGHTNESS] = v_splat_both(0);
    residuals[RESIDUAL_HUE] = v_splat_both(0);
    residuals[RESIDUAL_OUTLIER] = v_splat_both(0);
    residuals[RESIDUAL_MISS] =
        v_pairs(none, v_select_int(is_present, v_splat_int(COUNT_UNIT), none));
}

// A tolerance makes differences look smaller to the networks.
static float residual_factor(const ResolveParams *params)
{
    return params->reject & REJECT_SHADING ? 1.001f / (params->reject_shading_tolerance + 0.001f)
                                           : 0;
}

SIMD_INLINE void measure_vector(const Tile *tile, float factor, int x, int y)
{
    EstimateRow *row = estimates_at(tile, y);
    const VFloat middle = row_load(row->brightness, x);
    const Slope across =
        slope_between(row_load(row->brightness, x - 1), middle, row_load(row->brightness, x + 1));
    const Slope down = slope_between(row_load(estimates_at(tile, y - 1)->brightness, x), middle,
                                     row_load(estimates_at(tile, y + 1)->brightness, x));
    // Samples that are all alike count as exactly so.
    const VMask in_doubt = is_in_doubt(row, x);
    Difference differences[2 * MAX_RADIUS + 1];
    const Sums sums = mask_any(in_doubt)
                          ? find_differences(tile, across, down, x, y, differences + MAX_RADIUS)
                          : (Sums){0};
    const VFloat distance = v_select(in_doubt, sums.distances / row_load(row->mass, x), v_splat(0));
    const VFloat per_level = 1.0f / (middle + distance + MIN_TONE * MIN_TONE);
    const VFloat judged = v_select(in_doubt, factor * per_level, v_splat(0));
    const VFloat spread = distance * judged;
    const Units units = {LEVEL_UNIT * judged,
                         ((float)SPREAD_UNIT / LEVEL_UNIT) / (spread + MIN_SPREAD_SHARE)};
    if (mask_any(in_doubt))
        for (int age = tile->pass->first; age <= tile->pass->last; age++)
            store_residuals(tile, &units, age, x, y, differences[MAX_RADIUS + age]);
    else
        for (int age = tile->pass->first; age <= tile->pass->last; age++)
            clear_residuals(tile, age, x, y);

    const VVec2 slope = {v_limit(across.mean * per_level, 8), v_limit(down.mean * per_level, 8)};
    row_store(row->slope, x, v_sqrt(length_squared(slope)));
    row_store(row->spread, x, spread);
    row_store(row->roughness, x,
              v_fma(0.7f * judged, sums.steps, spread) / (sums.step_mass + 1.0f));
}

void TIERED(measure_residuals)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const float factor = residual_factor(tile->pass->params);
    FOR_EACH_VECTOR (x, tile)
        measure_vector(tile, factor, x, y);
}
