// Written by src/train/train.py.
#include "resolve/network/weights.h"

// clang-format off
static const float WEIGHTS_0[] = {
    -7.20386624e-01f, -2.44885421e+00f, -3.42742652e-01f, -2.71686554e-01f, 3.99201751e-01f,
    -3.34794760e-01f, -3.85078371e-01f, 2.60922045e-01f, -6.33127332e-01f, -8.10102224e-01f,
    8.97910535e-01f, -4.28177774e-01f, 1.35732913e+00f, -1.26399612e+00f, -6.52377188e-01f,
    2.10745975e-01f,
};
static const float BIASES_0[] = {
    1.35028028e+00f,
};

const Network offline_weight_network = {1, {
    {16, 1, WEIGHTS_0, BIASES_0},
}};
