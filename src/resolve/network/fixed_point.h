// A Network in 16-bit integers, of which AVX2 multiplies twice as many at a time as of floats.
// Each unit has a step of its own, in which nothing can overflow.
#pragma once

#include "resolve/network/network.h"

enum { FIXED_SHIFT = 15 }; // from a sum to a hidden unit
enum { FIXED_BLOCK_OUTPUTS = 4 };

// Units go in pairs, and outputs in blocks; those that fill them up have weights of 0.
typedef struct {
    int pair_count, block_count;
    float sum_steps[MAX_NETWORK_WIDTH]; // what a sum of 1 stands for
    int16_t weights[MAX_NETWORK_WIDTH / FIXED_BLOCK_OUTPUTS][MAX_NETWORK_WIDTH / 2]
                   [FIXED_BLOCK_OUTPUTS][2];
    int32_t biases[MAX_NETWORK_WIDTH];
} FixedLayer;

typedef struct {
    int input_count, layer_count;
    FixedLayer layers[MAX_NETWORK_LAYERS];
} FixedNetwork;

// Inputs saturate at -1 and 1.
void network_to_fixed_point(const Network *network, FixedNetwork *fixed);
