// Written by src/train/train.py.
#include "resolve/network/weights.h"

// clang-format off
static const float WEIGHTS_0[] = {
    -5.72811723e-01f, -2.17545557e+00f, 2.78238654e-01f, -3.09712261e-01f, -4.11638558e-01f,
    2.60755241e-01f, -5.94685495e-01f, -8.38909984e-01f, -3.43976617e-01f, 1.41900814e+00f,
    -1.21804452e+00f, -5.49350679e-01f,
};
static const float BIASES_0[] = {
    1.13824761e+00f,
};

const Network offline_weight_network = {1, {
    {12, 1, WEIGHTS_0, BIASES_0},
}};
