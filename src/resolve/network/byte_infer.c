#include "resolve/network/byte_infer.h"

enum { BLOCK_PAIRS = 2 }; // of outputs, whose sums are built up at once

typedef struct {
    VPairs pair[BLOCK_PAIRS][BYTE_BATCH];
} Block;

SIMD_INLINE Block sum_block(const ByteLayer *layer, int first_pair, const ByteUnits *inputs)
{
    Block sums;
    UNROLLED_FOR (i, BLOCK_PAIRS)
        UNROLLED_FOR (v, BYTE_BATCH)
            sums.pair[i][v] = v_splat_pair(layer->biases[first_pair + i]);
    const ptrdiff_t input_pairs = layer->input_count / 2, output_pairs = layer->output_count / 2;
    for (ptrdiff_t input = 0; input < input_pairs; input++) {
        VMatrix matrices[BLOCK_PAIRS];
        UNROLLED_FOR (i, BLOCK_PAIRS)
            matrices[i] = v_splat_matrix(layer->weights[input * output_pairs + first_pair + i]);
        UNROLLED_FOR (v, BYTE_BATCH) {
            const VBytes bytes = v_bytes_in_register(inputs->pair[input][v]);
            UNROLLED_FOR (i, BLOCK_PAIRS)
                sums.pair[i][v] = v_add_byte_products(sums.pair[i][v], bytes, matrices[i]);
        }
    }
    return sums;
}

void TIERED(byte_network_infer)(const ByteNetwork *network, const ByteUnits *inputs,
                                ByteSums *outputs)
{
    ByteUnits hidden[MAX_NETWORK_LAYERS - 1];
    for (int index = 0; index + 1 < network->layer_count; inputs = &hidden[index++]) {
        const ByteLayer layer = network->layers[index];
        for (int first = 0; first < layer.output_count / 2; first += BLOCK_PAIRS) {
            const Block sums = sum_block(&layer, first, inputs);
            UNROLLED_FOR (i, BLOCK_PAIRS)
                UNROLLED_FOR (v, BYTE_BATCH)
                    hidden[index].pair[first + i][v] =
                        bytes_of_sums(clamp_sums_to_bytes(sums.pair[i][v]));
        }
    }
    const ByteLayer last = network->layers[network->layer_count - 1];
    for (int first = 0; first < last.output_count / 2; first += BLOCK_PAIRS) {
        const Block sums = sum_block(&last, first, inputs);
        UNROLLED_FOR (i, BLOCK_PAIRS)
            UNROLLED_FOR (v, BYTE_BATCH)
                outputs->pair[first + i][v] = sums.pair[i][v];
    }
}
