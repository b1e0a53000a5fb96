// A perceptron in 8-bit integers, of which x86 multiplies twice as many at a time as of 16-bit
// ones. They are coarse, so it is trained as it runs, and scaled so that no sum can overflow
// (src/train/network.py).
#pragma once

#include "resolve/network/network.h"

// What 1 comes to in an input or a hidden unit, in a weight, and in a sum, which has 16 bits.
enum { BYTE_UNIT = 64, BYTE_WEIGHT_UNIT = 16, BYTE_SUM_UNIT = BYTE_UNIT * BYTE_WEIGHT_UNIT };
enum { MAX_BYTE = 127, MAX_BYTE_AS_SUM = (MAX_BYTE + 1) * BYTE_WEIGHT_UNIT - 1 };

// Units go in pairs, and the outputs are whole pairs of pairs.
typedef struct {
    int input_count, output_count;
    const int8_t (*weights)[2][2]; // for each pair of inputs, a matrix for each pair of outputs
    const int16_t (*biases)[2];
} ByteLayer;

// After each layer but the last, the sums are clamped to what a byte holds.
typedef struct {
    int layer_count;
    ByteLayer layers[MAX_NETWORK_LAYERS];
} ByteNetwork;
