// Scores a guess at the conventions by how well it carries each frame's probes onto the last frame.
#pragma once

#include "measure/fit.h"
#include "measure/sketch.h"

typedef struct {
    const Sketch *earlier, *later;
    int64_t step; // of the later frame
} Pair;

typedef struct {
    Pair pair[FIT_THOROUGH_FRAMES];
    int count;
} Pairs;

// For each pair, a motion of the whole picture, such as the change in jitter.
typedef struct {
    Vec2 px[FIT_THOROUGH_FRAMES];
} Shifts;

// A probe moves by the map of its stored vector, plus its pair's shift.
typedef struct {
    VelocityMap map;
    Shifts shifts;
} Warp;

// The mean over the probes; lower is better. A few probes that cannot match do not sway it.
float warp_cost(const Pairs *pairs, VelocityMap map, const Shifts *shifts);
// The mean correlation of the probes that stay in the picture, or less if few do.
float warp_match(const Pairs *pairs, const Warp *warp);

// By how many standard errors `challenger` beats `holder`. 0 if the gain, however consistent, is as
// small as interpolation alone can cause.
float warp_advantage(const Pairs *pairs, const Warp *challenger, const Warp *holder);

// The shift, within `reach_px` or little more, that best lines up each pair after the map.
Shifts measure_shifts(const Pairs *pairs, VelocityMap map, float reach_px);

// The part of the vectors themselves that the whole picture shares, apart from a constant.
Shifts shifts_in_vectors(const Pairs *pairs, VelocityMap map);

// Takes their mean away.
void centre_shifts(Shifts *shifts, int count);
