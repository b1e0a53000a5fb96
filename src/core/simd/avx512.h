// Sixteen lanes. See core/simd.h.
#pragma once

#include "core/simd/x86.h"

#define TIERED(name) name##_avx512
enum { LANES = 16 };
typedef float VFloat __attribute__((vector_size(64)));
typedef int32_t VInt __attribute__((vector_size(64)));
typedef __mmask16 VMask;

#define SIMD_HAS_SHORTCUTS

SIMD_INLINE void v_stream(float *aligned, VFloat value)
{
    _mm512_stream_ps(aligned, value);
}

SIMD_INLINE void v_stream_fence(void)
{
    _mm_sfence();
}

SIMD_INLINE void v_store_where(VMask mask, float *floats, VFloat value)
{
    _mm512_mask_storeu_ps(floats, mask, value);
}

SIMD_INLINE VFloat v_limit(VFloat value, float magnitude)
{
    enum { SMALLER_MAGNITUDE_WITH_FIRST_SIGN = 2 };
    return _mm512_range_ps(value, _mm512_set1_ps(magnitude), SMALLER_MAGNITUDE_WITH_FIRST_SIGN);
}

SIMD_INLINE VFloat v_fused(VFloat a, VFloat b, VFloat c)
{
    return _mm512_fmadd_ps(a, b, c);
}

SIMD_INLINE VFloat v_min(VFloat a, VFloat b)
{
    return _mm512_min_ps(a, b);
}

SIMD_INLINE VFloat v_max(VFloat a, VFloat b)
{
    return _mm512_max_ps(a, b);
}

SIMD_INLINE VMask v_less(VFloat a, VFloat b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

SIMD_INLINE VMask v_less_equal(VFloat a, VFloat b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
}

SIMD_INLINE VMask v_equal_int(VInt a, VInt b)
{
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

SIMD_INLINE VMask v_less_int(VInt a, VInt b)
{
    return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b);
}

SIMD_INLINE VFloat v_select(VMask mask, VFloat set, VFloat clear)
{
    return _mm512_mask_blend_ps(mask, clear, set);
}

SIMD_INLINE VMask mask_and(VMask a, VMask b)
{
    return a & b;
}

SIMD_INLINE VMask mask_and_not(VMask a, VMask b)
{
    return a & (VMask)~b;
}

SIMD_INLINE unsigned mask_bits(VMask mask)
{
    return mask;
}

SIMD_INLINE VFloat v_abs(VFloat value)
{
    return _mm512_abs_ps(value);
}

SIMD_INLINE VFloat v_floor(VFloat value)
{
    return _mm512_floor_ps(value);
}

SIMD_INLINE VFloat v_sqrt(VFloat value)
{
    return _mm512_sqrt_ps(value);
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
    return (VFloat){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
}

SIMD_INLINE VFloat v_load_half(const void *halves)
{
    return _mm512_cvtph_ps(_mm256_loadu_si256(halves));
}

SIMD_INLINE void v_store_half(void *halves, VFloat value)
{
    _mm256_storeu_si256(halves, _mm512_maskz_cvtps_ph(0xffff, value, _MM_FROUND_TO_NEAREST_INT));
}

SIMD_INLINE VInt v_load_bytes(const uint8_t *bytes)
{
    return (VInt)_mm512_maskz_cvtepu8_epi32(0xffff, _mm_loadu_si128((const void *)bytes));
}

SIMD_INLINE void v_store_bytes(uint8_t *bytes, VInt value)
{
    _mm_storeu_si128((void *)bytes, _mm512_maskz_cvtepi32_epi8(0xffff, (__m512i)value));
}

SIMD_INLINE VInt v_load_shorts(const uint16_t *shorts)
{
    return (VInt)_mm512_maskz_cvtepu16_epi32(0xffff, _mm256_loadu_si256((const void *)shorts));
}

SIMD_INLINE void v_store_shorts(uint16_t *shorts, VInt value)
{
    _mm256_storeu_si256((void *)shorts, _mm512_maskz_cvtepi32_epi16(0xffff, (__m512i)value));
}

SIMD_INLINE VInt v_load_signed_shorts(const int16_t *shorts)
{
    return (VInt)_mm512_maskz_cvtepi16_epi32(0xffff, _mm256_loadu_si256((const void *)shorts));
}

SIMD_INLINE void v_store_signed_shorts(int16_t *shorts, VInt value)
{
    _mm256_storeu_si256((void *)shorts, _mm512_maskz_cvtsepi32_epi16(0xffff, (__m512i)value));
}

SIMD_INLINE void v_gather_quads(const char *base, const int32_t *indices, ptrdiff_t step_bytes,
                                uint16_t *runs)
{
    gather_eight_quads(base, indices, step_bytes, runs, LANES);
    gather_eight_quads(base, indices + 8, step_bytes, runs + 8, LANES);
}

typedef __m512i VPairs, VBytes, VMatrix;

SIMD_INLINE VPairs v_pairs(VInt first, VInt second)
{
    const __m128i interleave = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    return _mm512_shuffle_epi8(_mm512_packs_epi32((__m512i)first, (__m512i)second),
                               _mm512_maskz_broadcast_i32x4(0xffff, interleave));
}

SIMD_INLINE VPairs v_splat_pair(const int16_t pair[2])
{
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm512_set1_epi32(both);
}

SIMD_INLINE VPairs v_pairs_from_bits(VInt bits)
{
    return (VPairs)bits;
}

SIMD_INLINE VInt v_bits_of_pairs(VPairs pairs)
{
    return (VInt)pairs;
}

SIMD_INLINE VPairs v_min_pairs(VPairs a, VPairs b)
{
    return _mm512_min_epi16(a, b);
}

SIMD_INLINE VPairs v_max_pairs(VPairs a, VPairs b)
{
    return _mm512_max_epi16(a, b);
}

SIMD_INLINE VPairs v_subtract_pairs(VPairs a, VPairs b)
{
    return _mm512_subs_epi16(a, b);
}

SIMD_INLINE VPairs v_multiply_pairs(VPairs a, VPairs b)
{
    return _mm512_mulhrs_epi16(a, b);
}

SIMD_INLINE VPairs v_add_pairs(VPairs a, VPairs b)
{
    return _mm512_adds_epi16(a, b);
}

SIMD_INLINE VPairs v_multiply_add_pairs(VPairs sum, VPairs a, VPairs b)
{
    ADD_SHORTS_TO(sum, v_multiply_pairs(a, b));
    return sum;
}

SIMD_INLINE VInt v_add_products(VInt sum, VPairs a, VPairs b)
{
    return sum + (VInt)_mm512_madd_epi16(a, b);
}

SIMD_INLINE VBytes v_high_bytes(VPairs pairs)
{
    const __m128i twice = _mm_setr_epi8(1, 3, 1, 3, 5, 7, 5, 7, 9, 11, 9, 11, 13, 15, 13, 15);
    return _mm512_shuffle_epi8(pairs, _mm512_maskz_broadcast_i32x4(0xffff, twice));
}

SIMD_INLINE VMatrix v_splat_matrix(const int8_t matrix[2][2])
{
    int32_t all;
    memcpy(&all, matrix, sizeof all);
    return _mm512_set1_epi32(all);
}

SIMD_INLINE VPairs v_add_byte_products(VPairs sum, VBytes bytes, VMatrix matrix)
{
    ADD_SHORTS_TO(sum, _mm512_maddubs_epi16(bytes, matrix));
    return sum;
}
