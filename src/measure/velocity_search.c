#include "measure/velocity_search.h"

enum {
    SCAN_PAIRS = 4,   // the wide scans look at only so many pairs
    SCAN_STEPS = 100, // from SLOWEST_PX to about 300 px a frame
    BLIND_PROBES = 11,
    BLIND_REACH_PX = 160,
    REFINE_ROUNDS = 14,
};

static const float BIASES[] = {0, 0.5f};
static const float TIE_COST = 0.002f; // a later, less usual, map must win by this
static const float GOOD_COST = -1.2f; // a map that costs less needs no blind search
static const float SLOWEST_PX = 0.15f, SCAN_RATIO = 1.08f;
static const float SNAP_RATIO = 1.02f;       // a free scale so near an exact one is that one
static const float FREE_SCALE_ADVANTAGE = 5; // standard errors by which it must beat exact units

typedef struct {
    const Pairs *pairs;
    const Shifts *shifts;
    VelocityMap best;
    float cost;
} Search;

static Search search_from(const Pairs *pairs, const Shifts *shifts, VelocityMap map)
{
    return (Search){pairs, shifts, map, warp_cost(pairs, map, shifts)};
}

static void try_map(Search *search, VelocityMap map, float margin)
{
    const float cost = warp_cost(search->pairs, map, search->shifts);
    if (cost < search->cost - margin) {
        search->best = map;
        search->cost = cost;
    }
}

static Vec2 unit_px(int units, Window display_window)
{
    const Conventions plain = {.velocity_units = (VelocityUnits)units, .velocity_scale = {1, 1}};
    return conventions_velocity_factor(&plain, display_window);
}

static float *axis_factor(VelocityMap *map, int axis)
{
    return axis ? &map->factor_px.y : &map->factor_px.x;
}

VelocityMap search_exact_maps(const Pairs *pairs, const Warp *start, Window display_window)
{
    Search search = search_from(pairs, &start->shifts, start->map);
    for (int bias = 0; bias < COUNT_OF(BIASES); bias++)
        for (int turn = 0; turn < ORIENTATION_COUNT; turn++)
            for (int units = UNITS_PIXELS; units < UNITS_COUNT; units++)
                try_map(&search,
                        velocity_map_oriented(turn, unit_px(units, display_window), BIASES[bias]),
                        TIE_COST);
    return search.best;
}

// The RMS speed on each axis under the map.
static Vec2 typical_speed_px(const Pairs *pairs, VelocityMap map)
{
    double x = 0, y = 0;
    int count = 0;
    for (int p = 0; p < pairs->count; p++)
        for (int i = 0; i < pairs->pair[p].later->probe_count; i++) {
            const Vec2 speed = velocity_map_apply(map, pairs->pair[p].later->probes[i].stored);
            x += (double)speed.x * speed.x;
            y += (double)speed.y * speed.y;
            count += speed.x != 0 || speed.y != 0;
        }
    count = max_int(count, 1);
    return (Vec2){(float)sqrt(x / count), (float)sqrt(y / count)};
}

// Scales the chosen axes of a map together, through every speed that is plausible.
static void scan_speeds(Search *search, VelocityMap map, bool along_x, bool along_y)
{
    const Vec2 speed_px = typical_speed_px(search->pairs, map);
    const float size_px = hypotf(along_x ? speed_px.x : 0, along_y ? speed_px.y : 0);
    if (!(size_px > 0))
        return;
    for (int step = 0; step < SCAN_STEPS; step++) {
        const float gain = SLOWEST_PX * powf(SCAN_RATIO, (float)step) / size_px;
        VelocityMap scaled = map;
        scaled.factor_px.x *= along_x ? gain : 1;
        scaled.factor_px.y *= along_y ? gain : 1;
        try_map(search, scaled, TIE_COST);
    }
}

// Where the probe came from, found without any help from the vectors.
static Vec2 find_blindly(const Probe *probe, const Sketch *earlier)
{
    Vec2 best_px = {0, 0};
    float best_match = 0;
    for (int y = -BLIND_REACH_PX; y <= BLIND_REACH_PX; y++)
        for (int x = -BLIND_REACH_PX + (y & 1); x <= BLIND_REACH_PX; x += 2) {
            const Vec2 motion_px = {(float)x, (float)y};
            const float match = probe_match(probe, earlier, motion_px);
            if (match > best_match) {
                best_match = match;
                best_px = motion_px;
            }
        }
    return best_px;
}

// A fast, even motion has a match so narrow that a scan steps over it. Each of a few probes
// proposes the scales that would explain its own motion.
static void try_blind_matches(Search *search)
{
    const Pair *pair = &search->pairs->pair[0];
    for (int i = 0; i < min_int(BLIND_PROBES, pair->later->probe_count); i++) {
        const Probe *probe =
            &pair->later->probes[part_centre(i, BLIND_PROBES, pair->later->probe_count)];
        const Vec2 motion_px = find_blindly(probe, pair->earlier);
        for (int way = 0; way < 2 * COUNT_OF(BIASES); way++) {
            VelocityMap map = {{1, 1}, BIASES[way / 2], way % 2};
            const Vec2 stored = velocity_map_apply(map, probe->stored);
            if (stored.x != 0 && motion_px.x != 0)
                map.factor_px.x = motion_px.x / stored.x;
            if (stored.y != 0 && motion_px.y != 0)
                map.factor_px.y = motion_px.y / stored.y;
            try_map(search, map, TIE_COST);
        }
    }
}

static VelocityMap scan_scales(const Pairs *pairs, const Warp *start, Window display_window)
{
    Pairs few = *pairs;
    few.count = min_int(few.count, SCAN_PAIRS);
    Search search = search_from(&few, &start->shifts, start->map);
    for (int bias = 0; bias < COUNT_OF(BIASES); bias++)
        for (int turn = 0; turn < ORIENTATION_COUNT; turn++)
            for (int units = UNITS_PIXELS; units <= UNITS_UV; units++) {
                const Vec2 shape = unit_px(units, display_window);
                scan_speeds(&search, velocity_map_oriented(turn, shape, BIASES[bias]), true, true);
            }
    if (search.cost > GOOD_COST)
        try_blind_matches(&search);
    for (int i = 0; i < 4; i++) {
        const int axis = i / 2;
        VelocityMap map = search.best;
        *axis_factor(&map, axis) = i % 2 ? -1 : 1;
        scan_speeds(&search, map, axis == 0, axis == 1);
    }
    return search.best;
}

static void refine_scales(Search *search)
{
    float ratio = SCAN_RATIO * SCAN_RATIO;
    for (int round = 0; round < REFINE_ROUNDS; round++) {
        const float cost_before = search->cost;
        for (int i = 0; i < 4; i++) {
            VelocityMap map = search->best;
            *axis_factor(&map, i / 2) *= i % 2 ? ratio : 1 / ratio;
            try_map(search, map, 0);
        }
        if (search->cost > cost_before - TIE_COST / 4)
            ratio = sqrtf(ratio);
    }
}

// One scale for both axes, taken from either, unless two are clearly better. An axis with little
// motion then follows the other.
static VelocityMap evened_map(const Pairs *pairs, const Warp *scaled, Window display_window)
{
    Search search = {pairs, &scaled->shifts, scaled->map, INFINITY};
    const Vec2 factor_px = scaled->map.factor_px;
    for (int i = 0; i < 4; i++) {
        const Vec2 unit = unit_px(i / 2 ? UNITS_UV : UNITS_PIXELS, display_window);
        const float scale = fabsf(i % 2 ? factor_px.y / unit.y : factor_px.x / unit.x);
        VelocityMap map = scaled->map;
        map.factor_px =
            (Vec2){copysignf(scale * unit.x, factor_px.x), copysignf(scale * unit.y, factor_px.y)};
        try_map(&search, map, TIE_COST);
    }
    const Warp even = {search.best, scaled->shifts};
    return warp_advantage(pairs, scaled, &even) > 0 ? scaled->map : even.map;
}

static bool is_near(float factor, float exact)
{
    return factor / exact < SNAP_RATIO && factor / exact > 1 / SNAP_RATIO;
}

// The best map of the same orientation whose factors are a unit, or half or twice one.
static VelocityMap best_round_map(const Search *fitted, VelocityMap exact, Window display_window)
{
    static const float multiples[] = {1, 2, 0.5f};
    Search search = search_from(fitted->pairs, fitted->shifts, exact);
    for (int i = 0; i < COUNT_OF(multiples); i++)
        for (int units = UNITS_PIXELS; units < UNITS_COUNT; units++) {
            const Vec2 unit = unit_px(units, display_window);
            VelocityMap map = fitted->best;
            map.factor_px = (Vec2){copysignf(unit.x * multiples[i], map.factor_px.x),
                                   copysignf(unit.y * multiples[i], map.factor_px.y)};
            try_map(&search, map, TIE_COST);
        }
    return search.best;
}

VelocityMap search_free_maps(const Pairs *pairs, const Warp *start, Window display_window)
{
    Warp exact = *start;
    exact.map = search_exact_maps(pairs, start, display_window);
    Search search = search_from(pairs, &start->shifts, exact.map);
    try_map(&search, scan_scales(pairs, &exact, display_window), TIE_COST);
    refine_scales(&search);

    Warp snapped = *start, scaled = *start;
    snapped.map = best_round_map(&search, exact.map, display_window);
    scaled.map = search.best;
    const bool snaps = is_near(scaled.map.factor_px.x, snapped.map.factor_px.x) &&
                       is_near(scaled.map.factor_px.y, snapped.map.factor_px.y);
    if (!snaps && warp_advantage(pairs, &scaled, &snapped) > FREE_SCALE_ADVANTAGE)
        return evened_map(pairs, &scaled, display_window);
    return warp_advantage(pairs, &snapped, &exact) > 0 ? snapped.map : exact.map;
}

// No measurement is finer, and more digits would claim that it was.
static float four_digits(float value)
{
    if (!isnormal(value))
        return value;
    const double shift = pow(10, 3 - floor(log10(fabs((double)value))));
    return (float)(round(value * shift) / shift);
}

void spell_velocity_map(VelocityMap map, Window display_window, Conventions *conventions)
{
    float least_oddity = INFINITY;
    for (int units = UNITS_PIXELS; units < UNITS_COUNT; units++) {
        const Vec2 unit = unit_px(units, display_window);
        const Vec2 scale = {map.factor_px.x / unit.x, map.factor_px.y / unit.y};
        const float oddity = fabsf(logf(fabsf(scale.x))) + fabsf(logf(fabsf(scale.y)));
        if (units == UNITS_PIXELS || oddity < least_oddity) {
            least_oddity = oddity;
            conventions->velocity_units = (VelocityUnits)units;
            conventions->velocity_scale = (Vec2){four_digits(scale.x), four_digits(scale.y)};
        }
    }
    conventions->velocity_bias = map.bias;
    conventions->velocity_swap = map.swap ? TOGGLE_ON : TOGGLE_OFF;
}
