// Four lanes. See core/simd.h.
#pragma once

#include <arm_neon.h>

#define TIERED(name) name##_neon
enum { LANES = 4 };
typedef float32x4_t VFloat;
typedef int32x4_t VInt;
typedef uint32x4_t VMask;

SIMD_INLINE VFloat v_fused(VFloat a, VFloat b, VFloat c)
{
    return vfmaq_f32(c, a, b);
}

// Not vminq_f32 and vmaxq_f32, which treat NaN and -0 differently from the other tiers.
SIMD_INLINE VFloat v_min(VFloat a, VFloat b)
{
    return vbslq_f32(vcltq_f32(a, b), a, b);
}

SIMD_INLINE VFloat v_max(VFloat a, VFloat b)
{
    return vbslq_f32(vcgtq_f32(a, b), a, b);
}

SIMD_INLINE VMask v_less(VFloat a, VFloat b)
{
    return vcltq_f32(a, b);
}

SIMD_INLINE VMask v_less_equal(VFloat a, VFloat b)
{
    return vcleq_f32(a, b);
}

SIMD_INLINE VMask v_equal_int(VInt a, VInt b)
{
    return vceqq_s32(a, b);
}

SIMD_INLINE VMask v_less_int(VInt a, VInt b)
{
    return vcltq_s32(a, b);
}

SIMD_INLINE VFloat v_select(VMask mask, VFloat set, VFloat clear)
{
    return vbslq_f32(mask, set, clear);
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
    return vaddvq_u32(mask & (VMask){1, 2, 4, 8});
}

SIMD_INLINE VFloat v_abs(VFloat value)
{
    return vabsq_f32(value);
}

SIMD_INLINE VFloat v_floor(VFloat value)
{
    return vrndmq_f32(value);
}

SIMD_INLINE VFloat v_sqrt(VFloat value)
{
    return vsqrtq_f32(value);
}

SIMD_INLINE VInt v_to_int(VFloat value)
{
    return vcvtq_s32_f32(value);
}

SIMD_INLINE VFloat v_to_float(VInt value)
{
    return vcvtq_f32_s32(value);
}

SIMD_INLINE VFloat v_lane_index(void)
{
    return (VFloat){0, 1, 2, 3};
}

SIMD_INLINE VFloat v_load_half(const void *halves)
{
    return vcvt_f32_f16(vreinterpret_f16_u8(vld1_u8(halves)));
}

SIMD_INLINE void v_store_half(void *halves, VFloat value)
{
    vst1_u8(halves, vreinterpret_u8_f16(vcvt_f16_f32(value)));
}

SIMD_INLINE VInt v_load_bytes(const uint8_t *bytes)
{
    return (VInt){bytes[0], bytes[1], bytes[2], bytes[3]};
}

SIMD_INLINE void v_store_bytes(uint8_t *bytes, VInt value)
{
    UNROLLED_FOR (lane, LANES)
        bytes[lane] = (uint8_t)value[lane];
}

SIMD_INLINE VInt v_load_shorts(const uint16_t *shorts)
{
    return vreinterpretq_s32_u32(vmovl_u16(vld1_u16(shorts)));
}

SIMD_INLINE void v_store_shorts(uint16_t *shorts, VInt value)
{
    vst1_u16(shorts, vqmovun_s32(value));
}

SIMD_INLINE VInt v_load_signed_shorts(const int16_t *shorts)
{
    return vmovl_s16(vld1_s16(shorts));
}

SIMD_INLINE void v_store_signed_shorts(int16_t *shorts, VInt value)
{
    vst1_s16(shorts, vqmovn_s32(value));
}

SIMD_INLINE void v_gather_quads(const char *base, const int32_t *indices, ptrdiff_t step_bytes,
                                uint16_t *runs)
{
    uint16x4x4_t quads;
    UNROLLED_FOR (lane, LANES)
        quads.val[lane] = vld1_u16((const void *)(base + indices[lane] * step_bytes));
    vst4_u16(runs, quads);
}

// The first of each pair is in the low half, and the second in the high.
typedef int16x8_t VPairs, VBytes;

SIMD_INLINE VPairs v_pairs(VInt first, VInt second)
{
    return vqmovn_high_s32(vqmovn_s32(first), second);
}

SIMD_INLINE VPairs v_splat_pair(const int16_t pair[2])
{
    return vcombine_s16(vdup_n_s16(pair[0]), vdup_n_s16(pair[1]));
}

SIMD_INLINE VPairs v_pairs_from_bits(VInt bits)
{
    return vshrn_high_n_s32(vmovn_s32(bits), bits, 16);
}

SIMD_INLINE VInt v_bits_of_pairs(VPairs pairs)
{
    return vreinterpretq_s32_s16(vzip1q_s16(pairs, vextq_s16(pairs, pairs, LANES)));
}

SIMD_INLINE VPairs v_min_pairs(VPairs a, VPairs b)
{
    return vminq_s16(a, b);
}

SIMD_INLINE VPairs v_max_pairs(VPairs a, VPairs b)
{
    return vmaxq_s16(a, b);
}

SIMD_INLINE VPairs v_subtract_pairs(VPairs a, VPairs b)
{
    return vqsubq_s16(a, b);
}

SIMD_INLINE VPairs v_multiply_pairs(VPairs a, VPairs b)
{
    return vqrdmulhq_s16(a, b);
}

SIMD_INLINE VPairs v_add_pairs(VPairs a, VPairs b)
{
    return vqaddq_s16(a, b);
}

SIMD_INLINE VPairs v_multiply_add_pairs(VPairs sum, VPairs a, VPairs b)
{
    return vaddq_s16(sum, v_multiply_pairs(a, b));
}

SIMD_INLINE VInt v_add_products(VInt sum, VPairs a, VPairs b)
{
    return vmlal_high_s16(vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b)), a, b);
}

SIMD_INLINE VBytes v_high_bytes(VPairs pairs)
{
    return vshrq_n_s16(pairs, 8);
}

typedef struct {
    VPairs straight, across;
} VMatrix;

SIMD_INLINE VMatrix v_splat_matrix(const int8_t matrix[2][2])
{
    return (VMatrix){v_splat_pair((int16_t[]){matrix[0][0], matrix[1][1]}),
                     v_splat_pair((int16_t[]){matrix[0][1], matrix[1][0]})};
}

SIMD_INLINE VPairs v_add_byte_products(VPairs sum, VBytes bytes, VMatrix matrix)
{
    return vmlaq_s16(vmlaq_s16(sum, bytes, matrix.straight), vextq_s16(bytes, bytes, LANES),
                     matrix.across);
}
