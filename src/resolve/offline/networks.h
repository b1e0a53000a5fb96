// The offline resolve's networks. Each sample becomes an embedding; a pixel's context is made from
// those around it and from its summary, and says how to weight its samples and its quadrants.
#pragma once

#include "resolve/network/fixed_point.h"

enum { SAMPLE_INPUT_COUNT = 18, EMBEDDING_WIDTH = 16, SUMMARY_COUNT = 12, HINT_COUNT = 8 };
enum { EMBEDDING_PAIRS = EMBEDDING_WIDTH / 2, QUADRANT_TAP_COUNT = 13 };

// In 16-bit integers, and embeddings stay so from the first to the last.
typedef struct {
    FixedNetwork sample, context, quadrant;
    float embedding_steps[EMBEDDING_WIDTH];
    // The weight network's one layer.
    int16_t weights[EMBEDDING_PAIRS][2];
    float weight_step, weight_bias;
} OfflineNetworks;

void offline_networks_prepare(OfflineNetworks *networks);
