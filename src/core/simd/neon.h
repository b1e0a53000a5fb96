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

SIMD_INLINE VInt v_load_shorts(const uint16_t *shorts)
{
    return vreinterpretq_s32_u32(vmovl_u16(vld1_u16(shorts)));
}

SIMD_INLINE void v_store_shorts(uint16_t *shorts, VInt value)
{
    vst1_u16(shorts, vqmovun_s32(value));
}

SIMD_INLINE void v_gather_quads(const char *base, const int32_t *indices, ptrdiff_t step_bytes,
                                uint16_t *runs)
{
    uint16x4x4_t quads;
    UNROLLED_FOR (lane, LANES)
        quads.val[lane] = vld1_u16((const void *)(base + indices[lane] * step_bytes));
    vst4_u16(runs, quads);
}

typedef int16x4x2_t VPairs, VBytes;

SIMD_INLINE VPairs v_pairs(VInt first, VInt second)
{
    return (VPairs){{vqmovn_s32(first), vqmovn_s32(second)}};
}

SIMD_INLINE VPairs v_splat_pair(const int16_t pair[2])
{
    return vld2_dup_s16(pair);
}

SIMD_INLINE VPairs v_pairs_from_bits(VInt bits)
{
    return (VPairs){{vmovn_s32(bits), vshrn_n_s32(bits, 16)}};
}

SIMD_INLINE VInt v_bits_of_pairs(VPairs pairs)
{
    const int16x4x2_t zipped = vzip_s16(pairs.val[0], pairs.val[1]);
    return vreinterpretq_s32_s16(vcombine_s16(zipped.val[0], zipped.val[1]));
}

SIMD_INLINE VPairs v_min_pairs(VPairs a, VPairs b)
{
    return (VPairs){{vmin_s16(a.val[0], b.val[0]), vmin_s16(a.val[1], b.val[1])}};
}

SIMD_INLINE VPairs v_max_pairs(VPairs a, VPairs b)
{
    return (VPairs){{vmax_s16(a.val[0], b.val[0]), vmax_s16(a.val[1], b.val[1])}};
}

SIMD_INLINE VPairs v_subtract_pairs(VPairs a, VPairs b)
{
    return (VPairs){{vqsub_s16(a.val[0], b.val[0]), vqsub_s16(a.val[1], b.val[1])}};
}

SIMD_INLINE VPairs v_multiply_pairs(VPairs a, VPairs b)
{
    return (VPairs){{vqrdmulh_s16(a.val[0], b.val[0]), vqrdmulh_s16(a.val[1], b.val[1])}};
}

SIMD_INLINE VPairs v_add_pairs(VPairs a, VPairs b)
{
    return (VPairs){{vqadd_s16(a.val[0], b.val[0]), vqadd_s16(a.val[1], b.val[1])}};
}

SIMD_INLINE VInt v_add_products(VInt sum, VPairs a, VPairs b)
{
    return vmlal_s16(vmlal_s16(sum, a.val[0], b.val[0]), a.val[1], b.val[1]);
}

SIMD_INLINE VBytes v_high_bytes(VPairs pairs)
{
    return (VBytes){{vshr_n_s16(pairs.val[0], 8), vshr_n_s16(pairs.val[1], 8)}};
}

typedef int16x4_t VMatrix;

SIMD_INLINE VMatrix v_splat_matrix(const int8_t matrix[2][2])
{
    return (VMatrix){matrix[0][0], matrix[0][1], matrix[1][0], matrix[1][1]};
}

SIMD_INLINE VPairs v_add_byte_products(VPairs sum, VBytes bytes, VMatrix matrix)
{
    const int16x4_t first = vmla_lane_s16(sum.val[0], bytes.val[0], matrix, 0);
    const int16x4_t second = vmla_lane_s16(sum.val[1], bytes.val[0], matrix, 2);
    return (VPairs){{vmla_lane_s16(first, bytes.val[1], matrix, 1),
                     vmla_lane_s16(second, bytes.val[1], matrix, 3)}};
}
