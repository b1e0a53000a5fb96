#include "resolve/network/infer.h"

// As many sums as the registers hold are built up at once, so that each load feeds several.
enum { BLOCK_VECTORS = LANES == 16 || LANES == 4 ? 4 : 2 };
_Static_assert(STRETCH_VECTORS % BLOCK_VECTORS == 0, "a stretch is whole blocks");

typedef struct {
    VPairs pair[MAX_NETWORK_WIDTH / 2][BLOCK_VECTORS];
} Units;

typedef struct {
    VInt output[FIXED_BLOCK_OUTPUTS][BLOCK_VECTORS];
} Sums;

SIMD_INLINE Sums sum_block(const FixedLayer *layer, int block, const Units *inputs)
{
    Sums sums;
    UNROLLED_FOR (i, FIXED_BLOCK_OUTPUTS * BLOCK_VECTORS)
        sums.output[i / BLOCK_VECTORS][i % BLOCK_VECTORS] =
            v_splat_int(layer->biases[block * FIXED_BLOCK_OUTPUTS + i / BLOCK_VECTORS]);
    for (int pair = 0; pair < layer->pair_count; pair++)
        UNROLLED_FOR (output, FIXED_BLOCK_OUTPUTS) {
            const VPairs weights = v_splat_pair(layer->weights[block][pair][output]);
            UNROLLED_FOR (v, BLOCK_VECTORS)
                sums.output[output][v] =
                    v_add_products(sums.output[output][v], inputs->pair[pair][v], weights);
        }
    return sums;
}

SIMD_INLINE VPairs pair_of(const Sums *sums, int output, int vector)
{
    return v_pairs(sums->output[output][vector] >> FIXED_SHIFT,
                   sums->output[output + 1][vector] >> FIXED_SHIFT);
}

SIMD_INLINE void hidden_layer(const FixedLayer *layer, const Units *inputs, Units *outputs)
{
    for (int block = 0; block < layer->block_count; block++) {
        const Sums sums = sum_block(layer, block, inputs);
        UNROLLED_FOR (i, FIXED_BLOCK_OUTPUTS / 2 * BLOCK_VECTORS) {
            const int output = i / BLOCK_VECTORS * 2, v = i % BLOCK_VECTORS;
            outputs->pair[(block * FIXED_BLOCK_OUTPUTS + output) / 2][v] =
                v_pairs_not_negative(pair_of(&sums, output, v));
        }
    }
}

SIMD_INLINE void last_layer(const FixedLayer *layer, const Units *inputs, Activations *values,
                            int first_vector)
{
    for (int block = 0; block < layer->block_count; block++) {
        const Sums sums = sum_block(layer, block, inputs);
        UNROLLED_FOR (i, FIXED_BLOCK_OUTPUTS * BLOCK_VECTORS) {
            const int output = i / BLOCK_VECTORS, v = i % BLOCK_VECTORS;
            values->unit[block * FIXED_BLOCK_OUTPUTS + output][first_vector + v] =
                layer->sum_steps[block * FIXED_BLOCK_OUTPUTS + output] *
                v_to_float(sums.output[output][v]);
        }
    }
}

SIMD_INLINE void convert_inputs(int count, const Activations *values, int first, int vector_count,
                                Units *units)
{
    for (int input = 0; input < count; input += 2) {
        const int other = min_int(input + 1, count - 1);
        UNROLLED_FOR (v, BLOCK_VECTORS) {
            // The last block is filled up, so that it reads nothing undefined.
            const int vector = min_int(first + v, vector_count - 1);
            units->pair[input / 2][v] = v_pairs(v_to_int(INT16_MAX * values->unit[input][vector]),
                                                v_to_int(INT16_MAX * values->unit[other][vector]));
        }
    }
}

void TIERED(network_infer)(const FixedNetwork *network, Activations *values, int vector_count)
{
    Units units[MAX_NETWORK_LAYERS];
    const int last = network->layer_count - 1;
    for (int first = 0; first < vector_count; first += BLOCK_VECTORS) {
        convert_inputs(network->input_count, values, first, vector_count, units);
        for (int i = 0; i < last; i++)
            hidden_layer(&network->layers[i], &units[i], &units[i + 1]);
        last_layer(&network->layers[last], &units[last], values, first);
    }
}
