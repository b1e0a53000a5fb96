// Written by src/train/train.py.
#include "resolve/network/weights.h"

// clang-format off
static const float WEIGHTS_0[] = {
    -7.25417078e-01f, -2.06472993e+00f, 3.61563623e-01f, -2.84935355e-01f, -4.56411242e-01f,
    2.94536471e-01f, -6.23102367e-01f, -8.29414427e-01f, -3.57922822e-01f, 1.53055358e+00f,
    -1.29419291e+00f, -6.14574254e-01f,
};
static const float BIASES_0[] = {
    1.21235573e+00f,
};

const Network offline_weight_network = {1, {
    {12, 1, WEIGHTS_0, BIASES_0},
}};
