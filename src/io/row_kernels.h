// The loops of reading and writing that touch every value. All tiers give the same bits.
#pragma once

#include "core/cpu.h"
#include "io/conventions.h"
#include "io/output_params.h"

typedef struct {
    // Exactly `count` values, at any alignment. Narrowing clamps to the largest finite half.
    void (*widen_halves)(float *floats, const uint8_t *halves, int count);
    void (*narrow_to_halves)(uint8_t *halves, const float *floats, int count);

    // What EXR's ZIP does before deflate, and its inverse: the even bytes go before the odd ones,
    // and each becomes its difference from the last. The size is even and not 0.
    void (*zip_predict)(uint8_t *deltas, const uint8_t *raw, size_t size);
    void (*zip_restore)(uint8_t *raw, const uint8_t *deltas, size_t size);

    // These five take a row of a Plane, and overwrite some of the margin to its right.
    // (value - bias) * factor.
    void (*rescale)(float *row, int width, float bias, float factor);
    // Clamps to between 0 and 1.
    void (*saturate)(float *row, int width);
    // From any encoding but linear to distance. The background becomes 0 or infinite.
    void (*linearise_depth)(float *row, int width, const Conventions *conventions);
    // Whether every value lies within +-limit, which NaN does not.
    bool (*all_within)(float *row, int width, float limit);
    // Turns whatever is not a depth of the scene into DEPTH_FAR. Returns how many were NaN.
    int (*limit_depth)(float *row, int width);

    // Straight, exposed and tone-mapped colour from 0 to 1, as its square root. `alpha` may be
    // NULL. It reads and writes up to PLANE_ALIGNMENT values more than `count`.
    void (*display_roots)(float *roots, const float *colour, const float *alpha, int count,
                          const OutputParams *params);
} RowKernels;

DECLARE_TIERS(const RowKernels, row_kernels);

// For a tier that the CPU supports.
const RowKernels *row_kernels_for(CpuTier tier);
