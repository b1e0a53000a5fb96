#include "resolve/network/byte_layer.h"

#include <math.h>

static double output_step_for(const DenseLayer *layer, int output)
{
    double largest = 1e-9, magnitude = fabsf(layer->biases[output]);
    for (int input = 0; input < layer->input_count; input++) {
        largest = fmax(largest, fabsf(weight_of(layer, input, output)));
        magnitude += fabsf(weight_of(layer, input, output));
    }
    // Rounding may add half a step to each weight.
    const int room = INT16_MAX - ZERO_INPUT_BYTE / 2 * layer->input_count - 1;
    return fmax(largest / ZERO_INPUT_BYTE / INT8_MAX, magnitude / room);
}

void layer_to_bytes(const DenseLayer *layer, ByteLayer *bytes)
{
    *bytes = (ByteLayer){0};
    for (int output = 0; output < layer->output_count; output++) {
        const double step = output_step_for(layer, output);
        int bias = (int)round(layer->biases[output] / step);
        for (int input = 0; input < layer->input_count; input++) {
            const int weight = (int)round(weight_of(layer, input, output) / ZERO_INPUT_BYTE / step);
            bytes->weights[input / 2][output / 2][output % 2][input % 2] = (int8_t)weight;
            bias -= ZERO_INPUT_BYTE * weight;
        }
        bytes->biases[output / 2][output % 2] = (int16_t)bias;
        bytes->output_steps[output] = (float)step;
    }
}
