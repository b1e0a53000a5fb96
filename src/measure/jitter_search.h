// Names the jitter behind the shifts that were measured between frames.
#pragma once

#include "measure/warp.h"

typedef struct {
    JitterFit fit; // its verdict is NO_SIGNAL for no jitter, and NO_MATCH if nothing fits
    Shifts shifts; // what the fit predicts; without one, the measured shifts less any drift
} JitterMatch;

// `given` is the change in the frames' own jitter, or NULL if that is unknown. Only a thorough
// search tries sequences and free scales.
JitterMatch search_jitter(const Pairs *pairs, const Shifts *measured, const Shifts *given,
                          FitEffort effort);
