// The loops of scoring that touch every value. All tiers give the same bits.
#pragma once

#include "core/cpu.h"
#include "core/plane.h"

enum { SPAN_PX = 256 }; // rows are scored in spans that stay in the nearest cache

// What SSIM needs of the picture's luma p and the reference's r: sums of p, r, p^2 + r^2 and
// (p - r)^2. The last stands in for the usual product, which loses its digits as p nears r.
enum { MOMENT_PICTURE, MOMENT_REFERENCE, MOMENT_SQUARES, MOMENT_DISTANCE, MOMENT_COUNT };

typedef struct {
    float sum[MOMENT_COUNT][SPAN_PX];
} ColumnMoments;

// Every count is a multiple of PLANE_ALIGNMENT, and at most SPAN_PX.
typedef struct {
    // From linear light to display space. Returns the sum of the light.
    double (*to_display)(float *values, int count);
    double (*squared_distance)(const float *a, const float *b, int count);
    // Replaces `errors` by shown - truth. Returns the sum of their squared changes.
    double (*renew_errors)(float *errors, const float *shown, const float *truth, int count);
    // Of R, G and B.
    void (*add_moments)(ColumnMoments *moments, const float *const *shown,
                        const float *const *truth, int count);
} ScoreKernels;

DECLARE_TIERS(const ScoreKernels, score_kernels);
