// Runs the network that embeds each sample, which is one layer of bytes.
#pragma once

#include "core/simd.h"
#include "resolve/network/byte_network.h"
#include "resolve/offline/networks.h"

// As vectors, which each instruction can take straight from memory.
typedef struct {
    VMatrix weights[SAMPLE_INPUT_COUNT / 2][EMBEDDING_PAIRS];
    VPairs biases[EMBEDDING_PAIRS];
} SampleLayer;

typedef struct {
    VPairs pair[EMBEDDING_PAIRS];
} Embedding;

SIMD_INLINE void spread_over_lanes(const ByteLayer *bytes, SampleLayer *layer)
{
    for (int i = 0; i < EMBEDDING_PAIRS; i++) {
        layer->biases[i] = v_splat_pair(bytes->biases[i]);
        for (int input = 0; input < SAMPLE_INPUT_COUNT / 2; input++)
            layer->weights[input][i] = v_splat_matrix(bytes->weights[input * EMBEDDING_PAIRS + i]);
    }
}

SIMD_INLINE Embedding embedding_of(const SampleLayer *layer,
                                   const VBytes inputs[SAMPLE_INPUT_COUNT / 2])
{
    Embedding sums;
    UNROLLED_FOR (i, EMBEDDING_PAIRS)
        sums.pair[i] = layer->biases[i];
    UNROLLED_FOR (input, SAMPLE_INPUT_COUNT / 2)
        UNROLLED_FOR (i, EMBEDDING_PAIRS)
            sums.pair[i] =
                v_add_byte_products(sums.pair[i], inputs[input], layer->weights[input][i]);
    return sums;
}
