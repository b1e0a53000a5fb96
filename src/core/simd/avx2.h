// Eight lanes. See core/simd.h.
#pragma once

#include <immintrin.h>

#define TIERED(name) name##_avx2
enum { LANES = 8 };
typedef float VFloat __attribute__((vector_size(32)));
typedef int32_t VInt __attribute__((vector_size(32)));
typedef VInt VMask;

SIMD_INLINE VFloat v_fused(VFloat a, VFloat b, VFloat c)
{
    return _mm256_fmadd_ps(a, b, c);
}

SIMD_INLINE VFloat v_min(VFloat a, VFloat b)
{
    return _mm256_min_ps(a, b);
}

SIMD_INLINE VFloat v_max(VFloat a, VFloat b)
{
    return _mm256_max_ps(a, b);
}

SIMD_INLINE VMask v_less(VFloat a, VFloat b)
{
    return a < b;
}

SIMD_INLINE VMask v_less_equal(VFloat a, VFloat b)
{
    return a <= b;
}

SIMD_INLINE VMask v_equal_int(VInt a, VInt b)
{
    return a == b;
}

SIMD_INLINE VFloat v_select(VMask mask, VFloat set, VFloat clear)
{
    return _mm256_blendv_ps(clear, set, (VFloat)mask);
}

SIMD_INLINE VMask mask_and(VMask a, VMask b)
{
    return a & b;
}

SIMD_INLINE VMask mask_and_not(VMask a, VMask b)
{
    return a & ~b;
}

SIMD_INLINE unsigned mask_bits(VMask mask)
{
    return (unsigned)_mm256_movemask_ps((VFloat)mask);
}

SIMD_INLINE VFloat v_abs(VFloat value)
{
    return (VFloat)((VInt)value & INT32_MAX);
}

SIMD_INLINE VFloat v_floor(VFloat value)
{
    return _mm256_floor_ps(value);
}

SIMD_INLINE VFloat v_sqrt(VFloat value)
{
    return _mm256_sqrt_ps(value);
}

SIMD_INLINE VInt v_to_int(VFloat value)
{
    return __builtin_convertvector(value, VInt);
}

SIMD_INLINE VFloat v_to_float(VInt value)
{
    return __builtin_convertvector(value, VFloat);
}

SIMD_INLINE VFloat v_lane_index(void)
{
    return (VFloat){0, 1, 2, 3, 4, 5, 6, 7};
}

SIMD_INLINE VFloat v_load_half(const void *halves)
{
    return _mm256_cvtph_ps(_mm_loadu_si128(halves));
}

SIMD_INLINE void v_store_half(void *halves, VFloat value)
{
    _mm_storeu_si128(halves, _mm256_cvtps_ph(value, _MM_FROUND_TO_NEAREST_INT));
}
