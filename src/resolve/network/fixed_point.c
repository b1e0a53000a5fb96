#include "resolve/network/fixed_point.h"

#include <math.h>

static const double ROOM_TO_ROUND = 1.01;

// The finest step that leaves each weight in 16 bits, the sum in 32, and a hidden unit in 16,
// whatever the inputs are. Only the first layer's can be negative, and only the last's outputs.
static double sum_step_for(const DenseLayer *layer, const double *input_steps, bool is_first,
                           bool is_last, int output)
{
    double largest_term = 1e-9, magnitude = fabsf(layer->biases[output]);
    double highest = layer->biases[output];
    for (int input = 0; input < layer->input_count; input++) {
        const double term = weight_of(layer, input, output) * input_steps[input] * INT16_MAX;
        largest_term = fmax(largest_term, fabs(term));
        magnitude += fabs(term);
        highest += is_first ? fabs(term) : fmax(term, 0);
    }
    return ROOM_TO_ROUND * fmax(fmax(largest_term / INT16_MAX / INT16_MAX, magnitude / INT32_MAX),
                                (is_last ? magnitude : highest) / INT16_MAX / (1 << FIXED_SHIFT));
}

// Turns `steps` from those of the layer's inputs into those of its outputs.
static void convert_layer(const DenseLayer *layer, bool is_first, bool is_last,
                          double steps[MAX_NETWORK_WIDTH], FixedLayer *fixed)
{
    *fixed = (FixedLayer){.pair_count = divide_up(layer->input_count, 2),
                          .block_count = divide_up(layer->output_count, FIXED_BLOCK_OUTPUTS)};
    for (int output = 0; output < layer->output_count; output++) {
        const float step = (float)sum_step_for(layer, steps, is_first, is_last, output);
        const int half_step = is_last ? 0 : 1 << (FIXED_SHIFT - 1); // so that the shift rounds
        const int block = output / FIXED_BLOCK_OUTPUTS, place = output % FIXED_BLOCK_OUTPUTS;
        fixed->sum_steps[output] = step;
        fixed->biases[output] = (int32_t)round(layer->biases[output] / (double)step) + half_step;
        for (int input = 0; input < layer->input_count; input++)
            fixed->weights[block][input / 2][place][input % 2] =
                (int16_t)round(weight_of(layer, input, output) * steps[input] / step);
    }
    for (int output = 0; output < layer->output_count; output++)
        steps[output] = (double)fixed->sum_steps[output] * (1 << FIXED_SHIFT);
}

void network_to_fixed_point(const Network *network, FixedNetwork *fixed)
{
    fixed->input_count = network->layers[0].input_count;
    fixed->layer_count = network->layer_count;
    double steps[MAX_NETWORK_WIDTH];
    for (int input = 0; input < MAX_NETWORK_WIDTH; input++)
        steps[input] = 1.0 / INT16_MAX;
    for (int i = 0; i < network->layer_count; i++)
        convert_layer(&network->layers[i], i == 0, i + 1 == network->layer_count, steps,
                      &fixed->layers[i]);
}
