// Runs a Network on a stretch of pixels. Its sums are of integers, so the result is the same on
// every tier.
#pragma once

#include "core/simd.h"
#include "resolve/network/fixed_point.h"

// A tone is the square root of a brightness. The inputs are ratios of tones, so that no decision
// depends on the exposure; below this, all is black.
static const float MIN_TONE = 1e-5f;

// The values of one layer, for each vector of a stretch.
typedef struct {
    VFloat unit[MAX_NETWORK_WIDTH][STRETCH_VECTORS];
} Activations;

// Takes the inputs of the first `vector_count` vectors, and leaves the outputs in their place.
void TIERED(network_infer)(const FixedNetwork *network, Activations *values, int vector_count);

// From -1 to 1, and a half at `scale`. Every input that has no bounds goes through this.
SIMD_INLINE VFloat squash(VFloat value, VFloat scale)
{
    return value / (v_abs(value) + scale);
}

// Turns an output into a share. Unlike a sigmoid it reaches 0 and 1, at -5 and 5.
SIMD_INLINE VFloat share_of(VFloat output)
{
    return v_saturate(v_fma(0.6f, squash(output, v_splat(1)), 0.5f));
}
