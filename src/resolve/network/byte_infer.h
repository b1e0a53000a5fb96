// Runs a ByteNetwork on a few vectors of pixels.
#pragma once

#include "core/simd.h"
#include "resolve/network/byte_network.h"

enum { BYTE_BATCH = 4 }; // so many vectors share each load of a weight

typedef struct {
    VBytes pair[MAX_NETWORK_WIDTH / 2][BYTE_BATCH];
} ByteUnits;

typedef struct {
    VPairs pair[MAX_NETWORK_WIDTH / 2][BYTE_BATCH];
} ByteSums;

void TIERED(byte_network_infer)(const ByteNetwork *network, const ByteUnits *inputs,
                                ByteSums *outputs);

SIMD_INLINE VPairs clamp_sums_to_bytes(VPairs sums)
{
    return v_min_pairs(v_pairs_not_negative(sums), v_splat_both(MAX_BYTE_AS_SUM));
}

// The sums must have been clamped.
SIMD_INLINE VBytes bytes_of_sums(VPairs sums)
{
    // No bit crosses into the other half.
    return v_high_bytes(v_pairs_from_bits(v_bits_of_pairs(sums) * (256 / BYTE_WEIGHT_UNIT)));
}

// Two inputs from -1 to 1, rounded. They may be greater, but not less.
SIMD_INLINE VBytes bytes_of_inputs(VFloat first, VFloat second)
{
    const float unit = BYTE_UNIT << 8, zero = unit + (1 << 7);
    return v_high_bytes(
        v_pairs(v_to_int(v_fma(unit, first, zero)), v_to_int(v_fma(unit, second, zero))));
}

// `which` is 0 or 1.
SIMD_INLINE VFloat one_of(VPairs pairs, int which)
{
    const VInt bits = v_bits_of_pairs(pairs);
    return v_to_float(which
                          ? bits >> 16
                          : v_add_products(v_splat_int(0), pairs, v_splat_pair((int16_t[]){1, 0})));
}
