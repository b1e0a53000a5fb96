// A trained multilayer perceptron, which a kernel runs on each pixel (network/infer.h).
// src/train writes the weights.
#pragma once

#include "core/frame.h"

enum { MAX_NETWORK_WIDTH = 48, MAX_NETWORK_LAYERS = 3 };

typedef struct {
    int input_count, output_count;
    const float *weights; // all those of the first input, then those of the second, and so on
    const float *biases;
} DenseLayer;

static inline float weight_of(const DenseLayer *layer, int input, int output)
{
    return layer->weights[input * layer->output_count + output];
}

// A ReLU follows each layer but the last.
typedef struct {
    int layer_count;
    DenseLayer layers[MAX_NETWORK_LAYERS];
} Network;

// The input that tells of a frame's jitter.
static inline float jitter_kind_of(const Frame *frame)
{
    if (!frame->jitter_known)
        return -1;
    return frame->jitter_px.x == 0 && frame->jitter_px.y == 0 ? 1 : 0;
}
