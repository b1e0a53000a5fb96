// Where a frame's jittered samples lie among the unjittered texels of the history. Jitter is the
// same all over a frame, so one answer serves every pixel.
#pragma once

#include "resolve/history.h"

// The 2x2 samples around one texel.
typedef struct {
    int nearest;      // in floats from the pixel's own sample
    int across, down; // from there to the other column and the other row
    Vec2 narrow;      // the shares of that column and row, for a texel with plenty of history
    Vec2 wide;        // and for one with none
    float weight;     // how many samples the narrow mix is worth; about 1 over a jitter cycle
} TexelTaps;

typedef struct {
    TexelTaps taps[MOST_TEXELS]; // row by row
    float mean_weight;
    bool is_raw;         // every texel takes just its pixel's own sample
    Vec2 sample_between; // where that sample lies between the pixel's texels, from 0 to 1
} Reconstruction;

Reconstruction reconstruction_for(const ResolveParams *params, const Frame *frame);
