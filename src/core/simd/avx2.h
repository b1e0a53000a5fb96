// Eight lanes. See core/simd.h.
#pragma once

#include "core/simd/x86.h"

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

SIMD_INLINE VMask v_less_int(VInt a, VInt b)
{
    return a < b;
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

SIMD_INLINE VInt v_load_bytes(const uint8_t *bytes)
{
    return (VInt)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)bytes));
}

SIMD_INLINE void v_store_bytes(uint8_t *bytes, VInt value)
{
    const __m128i shorts = _mm_packus_epi32(_mm256_castsi256_si128((__m256i)value),
                                            _mm256_extracti128_si256((__m256i)value, 1));
    _mm_storel_epi64((void *)bytes, _mm_packus_epi16(shorts, shorts));
}

SIMD_INLINE VInt v_load_shorts(const uint16_t *shorts)
{
    return (VInt)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)shorts));
}

SIMD_INLINE void v_store_shorts(uint16_t *shorts, VInt value)
{
    _mm_storeu_si128((void *)shorts, _mm_packus_epi32(_mm256_castsi256_si128((__m256i)value),
                                                      _mm256_extracti128_si256((__m256i)value, 1)));
}

SIMD_INLINE VInt v_load_signed_shorts(const int16_t *shorts)
{
    return (VInt)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)shorts));
}

SIMD_INLINE void v_store_signed_shorts(int16_t *shorts, VInt value)
{
    _mm_storeu_si128((void *)shorts, _mm_packs_epi32(_mm256_castsi256_si128((__m256i)value),
                                                     _mm256_extracti128_si256((__m256i)value, 1)));
}

SIMD_INLINE void v_gather_quads(const char *base, const int32_t *indices, ptrdiff_t step_bytes,
                                uint16_t *runs)
{
    gather_eight_quads(base, indices, step_bytes, runs, LANES);
}

typedef __m256i VPairs, VBytes, VMatrix;

SIMD_INLINE VPairs v_pairs(VInt first, VInt second)
{
    const __m128i interleave = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    return _mm256_shuffle_epi8(_mm256_packs_epi32((__m256i)first, (__m256i)second),
                               _mm256_set_m128i(interleave, interleave));
}

SIMD_INLINE VPairs v_splat_pair(const int16_t pair[2])
{
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm256_set1_epi32(both);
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
    return _mm256_min_epi16(a, b);
}

SIMD_INLINE VPairs v_max_pairs(VPairs a, VPairs b)
{
    return _mm256_max_epi16(a, b);
}

SIMD_INLINE VPairs v_subtract_pairs(VPairs a, VPairs b)
{
    return _mm256_subs_epi16(a, b);
}

SIMD_INLINE VPairs v_multiply_pairs(VPairs a, VPairs b)
{
    return _mm256_mulhrs_epi16(a, b);
}

SIMD_INLINE VPairs v_add_pairs(VPairs a, VPairs b)
{
    return _mm256_adds_epi16(a, b);
}

SIMD_INLINE VPairs v_multiply_add_pairs(VPairs sum, VPairs a, VPairs b)
{
    ADD_SHORTS_TO(sum, v_multiply_pairs(a, b));
    return sum;
}

SIMD_INLINE VInt v_add_products(VInt sum, VPairs a, VPairs b)
{
    return sum + (VInt)_mm256_madd_epi16(a, b);
}

SIMD_INLINE VBytes v_high_bytes(VPairs pairs)
{
    const __m128i twice = _mm_setr_epi8(1, 3, 1, 3, 5, 7, 5, 7, 9, 11, 9, 11, 13, 15, 13, 15);
    return _mm256_shuffle_epi8(pairs, _mm256_set_m128i(twice, twice));
}

SIMD_INLINE VMatrix v_splat_matrix(const int8_t matrix[2][2])
{
    int32_t all;
    memcpy(&all, matrix, sizeof all);
    return _mm256_set1_epi32(all);
}

SIMD_INLINE VPairs v_add_byte_products(VPairs sum, VBytes bytes, VMatrix matrix)
{
    ADD_SHORTS_TO(sum, _mm256_maddubs_epi16(bytes, matrix));
    return sum;
}

SIMD_INLINE void v_stream_in_turn(float *aligned, VFloat value)
{
    _mm256_stream_ps(aligned, value);
}

SIMD_INLINE void v_stream_fence(void)
{
    _mm_sfence();
}
