// A kept frame's depth is a logarithm in sixteen bits (kept_frame.h).
#pragma once

#include "core/simd.h"
#include "resolve/offline/kept_frame.h"

SIMD_INLINE VInt load_shorts(const uint16_t *values)
{
    int32_t lanes[LANES];
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane] = values[lane];
    return v_bits(v_load(lanes));
}

SIMD_INLINE void store_shorts(uint16_t *values, VInt lanes)
{
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = (uint16_t)v_lane_int(lanes, lane);
}

SIMD_INLINE VFloat rough_log2(VFloat value)
{
    const VFloat linear = v_to_float(v_bits(value) - (127 << 23)) * 0x1p-23f;
    const VFloat fraction = linear - v_floor(linear);
    return v_fma(LOG_BULGE * fraction, 1.0f - fraction, linear);
}

// Its exact inverse.
SIMD_INLINE VFloat rough_exp2(VFloat logarithm)
{
    const VFloat whole = v_floor(logarithm);
    const VFloat root =
        v_sqrt(v_fma(-4 * LOG_BULGE, logarithm - whole, (1 + LOG_BULGE) * (1 + LOG_BULGE)));
    return v_from_bits((v_to_int(whole) + 127) << 23) *
           v_fma((1 + LOG_BULGE) - root, 0.5f / LOG_BULGE, 1.0f);
}

SIMD_INLINE VFloat load_log_depth(const KeptFrame *frame, ptrdiff_t at)
{
    return v_fma(v_to_float(load_shorts(halves_at(&frame->log_depth, at))), 1.0f / LOG_DEPTH_STEPS,
                 (float)MIN_LOG_DEPTH);
}

SIMD_INLINE void store_log_depth(const KeptFrame *frame, ptrdiff_t at, VFloat depth)
{
    const VFloat steps =
        v_fma(rough_log2(depth) - (float)MIN_LOG_DEPTH, (float)LOG_DEPTH_STEPS, 0.5f);
    store_shorts(halves_at(&frame->log_depth, at),
                 v_to_int(v_clamp(steps, v_splat(0), v_splat(UINT16_MAX))));
}
