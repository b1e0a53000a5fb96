// How a frame's jittered samples count towards an unjittered pixel.
#pragma once

#include "resolve/params.h"

// Jitter is the same all over a frame, so one set of weights serves every pixel.
typedef struct {
    float across[3], down[3]; // for the samples at -1, 0 and +1; each set sums to 1
    float samples;            // what the weighted mean is worth; about 1 over a jitter cycle
} Reconstruction;

Reconstruction reconstruction_for(CurrentSample sample, Vec2 jitter_px);
