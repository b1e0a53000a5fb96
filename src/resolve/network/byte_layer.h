// One layer in 8-bit integers, of which x86 multiplies twice as many at a time as of 16-bit ones.
// Its weights are coarse, so training must round them as this does (src/train/network.py).
#pragma once

#include "resolve/network/network.h"

// An input is from 0 to MAX_INPUT_BYTE, and stands for about -1 to 1.
enum { MAX_INPUT_BYTE = 127, ZERO_INPUT_BYTE = 64 };

// Inputs and outputs go in pairs. Each output has 16 bits, and a step in which it cannot overflow.
typedef struct {
    int8_t weights[MAX_NETWORK_WIDTH / 2][MAX_NETWORK_WIDTH / 2][2][2]; // by input, then by output
    int16_t biases[MAX_NETWORK_WIDTH / 2][2];
    float output_steps[MAX_NETWORK_WIDTH];
} ByteLayer;

void layer_to_bytes(const DenseLayer *layer, ByteLayer *bytes);
