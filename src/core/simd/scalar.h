// One lane, for any CPU: the reference that the other tiers must match. See core/simd.h.
#pragma once

#define TIERED(name) name##_scalar
enum { LANES = 1 };
typedef float VFloat;
typedef int32_t VInt;
typedef bool VMask;

#ifdef __FP_FAST_FMAF
SIMD_INLINE VFloat v_fused(VFloat a, VFloat b, VFloat c)
{
    return __builtin_fmaf(a, b, c);
}
#else
// Where the sum is not exact, making its last bit odd breaks any false tie.
static inline float round_sum_with_care(double product, double addend)
{
    double sum = product + addend;
    const double of_addend = sum - product;
    const double lost = (product - (sum - of_addend)) + (addend - of_addend);
    uint64_t bits;
    memcpy(&bits, &sum, sizeof bits);
    if (bits % 2 == 0)
        bits += (lost * sum > 0) - (lost * sum < 0);
    memcpy(&sum, &bits, sizeof sum);
    return (float)sum;
}

// Through doubles, since libm's stand-in for the instruction is far slower. Rounding twice can go
// wrong only from halfway between two floats, which has other bits among denormals.
SIMD_INLINE VFloat v_fused(VFloat a, VFloat b, VFloat c)
{
    enum { HALFWAY = 1 << 28, MIN_NORMAL_EXPONENT = 1023 - 126 };
    const double product = (double)a * b, sum = product + c; // the product is exact
    uint64_t bits;
    memcpy(&bits, &sum, sizeof bits);
    const bool is_denormal = (bits >> 52 & 0x7ff) - 1 < MIN_NORMAL_EXPONENT - 1;
    if (__builtin_expect((bits & (2 * HALFWAY - 1)) == HALFWAY || is_denormal, false))
        return round_sum_with_care(product, c);
    return (float)sum;
}
#endif

SIMD_INLINE VFloat v_min(VFloat a, VFloat b)
{
    return a < b ? a : b;
}

SIMD_INLINE VFloat v_max(VFloat a, VFloat b)
{
    return a > b ? a : b;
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
    return mask ? set : clear;
}

SIMD_INLINE VMask mask_and(VMask a, VMask b)
{
    return a && b;
}

SIMD_INLINE VMask mask_and_not(VMask a, VMask b)
{
    return a && !b;
}

SIMD_INLINE unsigned mask_bits(VMask mask)
{
    return mask;
}

SIMD_INLINE VFloat v_abs(VFloat value)
{
    return __builtin_fabsf(value);
}

SIMD_INLINE VFloat v_floor(VFloat value)
{
    return __builtin_floorf(value);
}

SIMD_INLINE VFloat v_sqrt(VFloat value)
{
    return __builtin_sqrtf(value);
}

SIMD_INLINE VInt v_to_int(VFloat value)
{
    return (VInt)value;
}

SIMD_INLINE VFloat v_to_float(VInt value)
{
    return (VFloat)value;
}

SIMD_INLINE VFloat v_lane_index(void)
{
    return 0;
}

typedef union {
    float value;
    uint32_t bits;
} FloatBits;

enum {
    HALF_DROPPED_BITS = 13,         // of a float's fraction
    HALF_REBIAS = (127 - 15) << 23, // the difference of the exponent biases, in place
    HALF_INFINITY = 0x7c00,
    HALF_QUIET_NAN = 0x7e00,
};

SIMD_INLINE VFloat v_load_half(const void *halves)
{
    uint16_t half;
    memcpy(&half, halves, sizeof half);
    const uint32_t magnitude = half & 0x7fffU;
    FloatBits result = {.bits = (magnitude << HALF_DROPPED_BITS) + HALF_REBIAS};
    if (magnitude < 0x400)
        result.value = (float)magnitude * 0x1p-24f;
    else if (magnitude >= HALF_INFINITY)
        result.bits |= magnitude == HALF_INFINITY ? 0x7f800000U : 0x7fc00000U;
    result.bits |= (half & 0x8000U) << 16;
    return result.value;
}

SIMD_INLINE void v_store_half(void *halves, VFloat value)
{
    const FloatBits magnitude = {.value = v_abs(value)};
    uint32_t bits = HALF_INFINITY;
    if (magnitude.value < 0x1p-14f) {
        // The last place of 0.5 is a denormal half's step, so adding it does the rounding.
        bits = (FloatBits){.value = magnitude.value + 0.5f}.bits & 0x7ffU;
    } else if (magnitude.value < 65520.0f) {
        const uint32_t is_odd = (magnitude.bits >> HALF_DROPPED_BITS) & 1;
        bits = (magnitude.bits - HALF_REBIAS + 0xfff + is_odd) >> HALF_DROPPED_BITS;
    } else if (__builtin_isnan(value)) {
        bits = HALF_QUIET_NAN | ((magnitude.bits >> HALF_DROPPED_BITS) & 0x3ffU);
    }
    const uint16_t half = (uint16_t)(bits | (((FloatBits){.value = value}.bits >> 16) & 0x8000U));
    memcpy(halves, &half, sizeof half);
}

SIMD_INLINE VInt v_load_bytes(const uint8_t *bytes)
{
    return *bytes;
}

SIMD_INLINE void v_store_bytes(uint8_t *bytes, VInt value)
{
    *bytes = (uint8_t)value;
}

SIMD_INLINE VInt v_load_shorts(const uint16_t *shorts)
{
    return *shorts;
}

SIMD_INLINE void v_store_shorts(uint16_t *shorts, VInt value)
{
    *shorts = (uint16_t)value;
}

SIMD_INLINE VInt v_load_signed_shorts(const int16_t *shorts)
{
    return *shorts;
}

SIMD_INLINE void v_store_signed_shorts(int16_t *shorts, VInt value)
{
    *shorts = (int16_t)clamp_int(value, INT16_MIN, INT16_MAX);
}

SIMD_INLINE void v_gather_quads(const char *base, const int32_t *indices, ptrdiff_t step_bytes,
                                uint16_t *runs)
{
    memcpy(runs, base + *indices * step_bytes, 4 * sizeof *runs);
}

typedef struct {
    int16_t first, second;
} VPairs, VBytes;

SIMD_INLINE VPairs v_pairs(VInt first, VInt second)
{
    return (VPairs){(int16_t)clamp_int(first, INT16_MIN, INT16_MAX),
                    (int16_t)clamp_int(second, INT16_MIN, INT16_MAX)};
}

SIMD_INLINE VPairs v_splat_pair(const int16_t pair[2])
{
    return (VPairs){pair[0], pair[1]};
}

SIMD_INLINE VPairs v_pairs_from_bits(VInt bits)
{
    return (VPairs){(int16_t)bits, (int16_t)(bits >> 16)};
}

SIMD_INLINE VInt v_bits_of_pairs(VPairs pairs)
{
    return pairs.second * (1 << 16) + (uint16_t)pairs.first;
}

SIMD_INLINE VPairs v_min_pairs(VPairs a, VPairs b)
{
    return (VPairs){(int16_t)min_int(a.first, b.first), (int16_t)min_int(a.second, b.second)};
}

SIMD_INLINE VPairs v_max_pairs(VPairs a, VPairs b)
{
    return (VPairs){(int16_t)max_int(a.first, b.first), (int16_t)max_int(a.second, b.second)};
}

SIMD_INLINE VPairs v_subtract_pairs(VPairs a, VPairs b)
{
    return v_pairs(a.first - b.first, a.second - b.second);
}

SIMD_INLINE VPairs v_multiply_pairs(VPairs a, VPairs b)
{
    return (VPairs){(int16_t)((a.first * b.first + (1 << 14)) >> 15),
                    (int16_t)((a.second * b.second + (1 << 14)) >> 15)};
}

SIMD_INLINE VPairs v_add_pairs(VPairs a, VPairs b)
{
    return v_pairs(a.first + b.first, a.second + b.second);
}

SIMD_INLINE VPairs v_multiply_add_pairs(VPairs sum, VPairs a, VPairs b)
{
    const VPairs products = v_multiply_pairs(a, b);
    return (VPairs){(int16_t)(sum.first + products.first), (int16_t)(sum.second + products.second)};
}

SIMD_INLINE VInt v_add_products(VInt sum, VPairs a, VPairs b)
{
    return sum + a.first * b.first + a.second * b.second;
}

SIMD_INLINE VBytes v_high_bytes(VPairs pairs)
{
    return (VBytes){(int16_t)(pairs.first >> 8), (int16_t)(pairs.second >> 8)};
}

typedef struct {
    VPairs row[2];
} VMatrix;

SIMD_INLINE VMatrix v_splat_matrix(const int8_t matrix[2][2])
{
    return (VMatrix){{{matrix[0][0], matrix[0][1]}, {matrix[1][0], matrix[1][1]}}};
}

SIMD_INLINE VPairs v_add_byte_products(VPairs sum, VBytes bytes, VMatrix matrix)
{
    return (VPairs){(int16_t)v_add_products(sum.first, bytes, matrix.row[0]),
                    (int16_t)v_add_products(sum.second, bytes, matrix.row[1])};
}
