// The networks of bytes, against the same in plain integers.
#include "resolve/network/byte_infer.h"
#include "resolve/network/weights.h"
#include "resolve/offline/kernels/sample_layer.h"
#include "support/check.h"

static const ByteNetwork *const NETWORKS[] = {&offline_sample_network, &offline_context_network,
                                              &offline_quadrant_network};

static int byte_weight(const ByteLayer *layer, int input, int output)
{
    return layer
        ->weights[input / 2 * (layer->output_count / 2) + output / 2][output % 2][input % 2];
}

static int exact_sum(const ByteLayer *layer, const int *inputs, int output)
{
    int sum = layer->biases[output / 2][output % 2];
    for (int input = 0; input < layer->input_count; input++)
        sum += inputs[input] * byte_weight(layer, input, output);
    return sum;
}

static void infer_exactly(const ByteNetwork *network, int values[MAX_NETWORK_WIDTH])
{
    for (int i = 0; i < network->layer_count; i++) {
        int sums[MAX_NETWORK_WIDTH] = {0};
        for (int output = 0; output < network->layers[i].output_count; output++)
            sums[output] = exact_sum(&network->layers[i], values, output);
        for (int unit = 0; unit < MAX_NETWORK_WIDTH; unit++)
            values[unit] = i + 1 < network->layer_count
                               ? clamp_int(sums[unit] / BYTE_WEIGHT_UNIT, 0, MAX_BYTE)
                               : sums[unit];
    }
}

static void assert_no_overflow(const ByteLayer *layer)
{
    for (int i = 0; i < 2 * layer->output_count; i++) {
        int extremes[MAX_NETWORK_WIDTH];
        for (int input = 0; input < layer->input_count; input++)
            extremes[input] = MAX_BYTE * ((byte_weight(layer, input, i / 2) > 0) == i % 2);
        assert_near(exact_sum(layer, extremes, i / 2), 0, INT16_MAX);
    }
}

static void no_input_can_overflow_a_sum(void **state)
{
    for (int i = 0; i < COUNT_OF(NETWORKS); i++)
        for (int layer = 0; layer < NETWORKS[i]->layer_count; layer++) {
            assert_int_equal(NETWORKS[i]->layers[layer].output_count % 4, 0);
            assert_no_overflow(&NETWORKS[i]->layers[layer]);
        }
}

static void draw_inputs(Random *random, int values[MAX_NETWORK_WIDTH], ByteUnits *inputs,
                        int vector)
{
    for (int i = 0; i < MAX_NETWORK_WIDTH; i++)
        values[i] = random_below(random, MAX_BYTE + 1);
    for (int i = 0; i < MAX_NETWORK_WIDTH; i += 2)
        inputs->pair[i / 2][vector] =
            bytes_of_inputs((float)values[i] / BYTE_UNIT - 1, (float)values[i + 1] / BYTE_UNIT - 1);
}

static void outputs_are_exact(void **state)
{
    Random random = {1};
    for (int round = 0; round < 300; round++) {
        const ByteNetwork *network = NETWORKS[round % COUNT_OF(NETWORKS)];
        int wanted[BYTE_BATCH][MAX_NETWORK_WIDTH];
        ByteUnits inputs;
        ByteSums outputs;
        for (int vector = 0; vector < BYTE_BATCH; vector++)
            draw_inputs(&random, wanted[vector], &inputs, vector);
        TIERED(byte_network_infer)(network, &inputs, &outputs);
        for (int vector = 0; vector < BYTE_BATCH; vector++) {
            infer_exactly(network, wanted[vector]);
            for (int unit = 0; unit < network->layers[network->layer_count - 1].output_count;
                 unit++)
                assert_near(one_of(outputs.pair[unit / 2][vector], unit % 2), wanted[vector][unit],
                            0);
        }
    }
}

static void embeddings_are_exact(void **state)
{
    assert_int_equal(offline_sample_network.layers->input_count, SAMPLE_INPUT_COUNT);
    assert_int_equal(offline_sample_network.layers->output_count, EMBEDDING_WIDTH);
    SampleLayer layer;
    spread_over_lanes(offline_sample_network.layers, &layer);
    Random random = {1};
    for (int round = 0; round < 100; round++) {
        int wanted[MAX_NETWORK_WIDTH];
        ByteUnits drawn;
        draw_inputs(&random, wanted, &drawn, 0);
        VBytes inputs[SAMPLE_INPUT_COUNT / 2];
        for (int i = 0; i < COUNT_OF(inputs); i++)
            inputs[i] = drawn.pair[i][0];
        const Embedding embedding = embedding_of(&layer, inputs);
        infer_exactly(&offline_sample_network, wanted);
        for (int unit = 0; unit < EMBEDDING_WIDTH; unit++)
            assert_near(one_of(embedding.pair[unit / 2], unit % 2), wanted[unit], 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_input_can_overflow_a_sum),
        cmocka_unit_test(outputs_are_exact),
        cmocka_unit_test(embeddings_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
