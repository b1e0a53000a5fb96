// A kept frame's depth is its inverse, as a float of sixteen bits without a sign (kept_frame.h).
#pragma once

#include "core/simd.h"
#include "resolve/offline/kept_frame.h"

SIMD_INLINE VInt depth_code_of(VFloat inverse_depth)
{
    const VFloat bounded =
        v_clamp(inverse_depth, v_splat(inverse_depth_of(1)), v_splat(inverse_depth_of(UINT16_MAX)));
    return ((v_bits(bounded) + (1 << (DEPTH_DROPPED_BITS - 1))) >> DEPTH_DROPPED_BITS) -
           DEPTH_CODE_BIAS;
}

SIMD_INLINE VFloat decode_depth(VInt code)
{
    return v_from_bits((code + DEPTH_CODE_BIAS) << DEPTH_DROPPED_BITS);
}

SIMD_INLINE VInt load_depth_code(const KeptFrame *frame, ptrdiff_t at)
{
    return v_load_shorts(halves_at(&frame->depth_codes, at));
}

SIMD_INLINE VFloat load_inverse_depth(const KeptFrame *frame, ptrdiff_t at)
{
    return decode_depth(load_depth_code(frame, at));
}

// The share by which depths of one surface may differ; huge if depth is not to be tested.
static inline float depth_tolerance_of(const ResolveParams *params)
{
    return params->reject & REJECT_DEPTH ? 1.5f * params->reject_depth_tolerance + 1e-4f : 1e9f;
}
