// The offline resolve's networks. Each sample becomes an embedding; a pixel's context is made from
// those around it and from its summary, and says how to weight its samples and its quadrants.
#pragma once

#include "resolve/network/byte_layer.h"
#include "resolve/network/fixed_point.h"

enum { SAMPLE_INPUT_COUNT = 36, EMBEDDING_WIDTH = 16, SUMMARY_COUNT = 16, HINT_COUNT = 8 };
enum { EMBEDDING_PAIRS = EMBEDDING_WIDTH / 2, QUADRANT_TAP_COUNT = 13 };
// The context begins with a shift for each unit of the embeddings, and ends with the hints.
enum { CONTEXT_FALLOFF = EMBEDDING_WIDTH, CONTEXT_FRONT_SHARE, CONTEXT_FIRST_HINT };
// What is decided of a sample: its weight, and how far to move it within its pixel.
enum { VERDICT_WEIGHT, VERDICT_X, VERDICT_Y, VERDICT_COUNT };

// Embeddings stay in 16-bit integers from the first to the last.
typedef struct {
    ByteLayer sample;
    FixedNetwork context, quadrant;
    // The weight network's one layer.
    int16_t verdict_weights[VERDICT_COUNT][EMBEDDING_PAIRS][2];
    float verdict_steps[VERDICT_COUNT], verdict_biases[VERDICT_COUNT];
} OfflineNetworks;

void offline_networks_prepare(OfflineNetworks *networks);
