#include "resolve/offline/networks.h"

#include "resolve/network/weights.h"

#include <math.h>

// What another network made has no bounds, and saturates here. More is coarser.
static const float LEARNED_LIMIT = 16;

// The inputs from `first_learned` up to `end_learned` are such.
static void convert(const Network *network, float limit, int first_learned, int end_learned,
                    FixedNetwork *fixed)
{
    float limits[MAX_NETWORK_WIDTH];
    for (int i = 0; i < MAX_NETWORK_WIDTH; i++)
        limits[i] = i >= first_learned && i < end_learned ? LEARNED_LIMIT : limit;
    network_to_fixed_point(network, limits, fixed);
}

// The magnitudes of the weights add up to 15 bits, so that their sum cannot overflow.
static void convert_verdict(const DenseLayer *layer, int verdict, OfflineNetworks *networks)
{
    const float *steps = networks->sample.output_steps;
    float total = 1e-9f;
    for (int i = 0; i < EMBEDDING_WIDTH; i++)
        total += fabsf(weight_of(layer, i, verdict) * steps[i]);
    const float step = networks->verdict_steps[verdict] = total / INT16_MAX;
    networks->verdict_biases[verdict] = layer->biases[verdict];
    for (int i = 0; i < EMBEDDING_WIDTH; i++)
        networks->verdict_weights[verdict][i / 2][i % 2] =
            (int16_t)roundf(weight_of(layer, i, verdict) * steps[i] / step);
}

void offline_networks_prepare(OfflineNetworks *networks)
{
    const int quadrant_inputs = offline_quadrant_network.layers[0].input_count;
    layer_to_bytes(offline_sample_network.layers, &networks->sample);
    convert(&offline_context_network, 4, 0, 2 * EMBEDDING_WIDTH, &networks->context);
    convert(&offline_quadrant_network, 1, quadrant_inputs - HINT_COUNT, quadrant_inputs,
            &networks->quadrant);
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++)
        convert_verdict(offline_weight_network.layers, verdict, networks);
}
