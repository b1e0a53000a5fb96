// The vocabulary of kernels. A kernel source is compiled once for each CPU tier, with one of
// SIMD_SCALAR, SIMD_AVX2, SIMD_AVX512 or SIMD_NEON defined, and sees LANES pixels at a time.
//
// VFloat and VInt take C's arithmetic operators, also with a scalar on either side. Each tier's
// header supplies the rest, and every operation gives the same bits on every tier:
//
//   v_fused            a * b + c, rounded once
//   v_min, v_max       a < b ? a : b, and a > b ? a : b; so b, if either is NaN
//   v_less, v_less_equal, v_equal_int, v_less_int    a VMask; false for NaN
//   v_select           the first value where the mask is set, the second elsewhere
//   mask_and, mask_and_not, mask_bits    the last has bit i set for lane i
//   v_abs, v_floor, v_sqrt
//   v_to_int (towards zero; in range only), v_to_float, v_lane_index (0, 1, 2, ...)
//   v_load_half, v_store_half    IEEE half, rounding to nearest even, at any alignment
//   v_load_bytes, v_store_bytes    unsigned, as a VInt; in range only
//   v_load_shorts, v_store_shorts    likewise
//   v_load_signed_shorts, v_store_signed_shorts    the second saturates
//   v_gather_quads     four 16-bit values for each lane, into four runs of LANES
//   v_pairs            a VPairs: two 16-bit integers in each lane, saturated
//   v_pairs_from_bits, v_bits_of_pairs    the first of a pair is the low half
//   v_splat_pair, v_min_pairs, v_max_pairs, v_add_pairs, v_subtract_pairs    the last two saturate
//   v_multiply_pairs   a * b / 2^15, rounded half up; not for -2^15 squared
//   v_multiply_add_pairs    a sum plus that product; it wraps around
//   v_add_products     the sum, plus both products of two VPairs; it must not overflow
//   v_high_bytes       a VBytes: the high bytes of a VPairs that is not negative
//   v_splat_matrix     a VMatrix: 2x2 bytes, the same in each lane
//   v_add_byte_products    a VPairs, plus a VMatrix times a VBytes; it wraps around
#pragma once

#include "core/common.h"

#include <string.h>

// With a check round every load, flattened kernels take minutes to compile.
#ifdef TAA_SANITIZE
#define SIMD_INLINE static inline
#define UNROLL_FULLY
#else
#define SIMD_INLINE static inline __attribute__((always_inline))
// To clang a count is no limit: it would unroll by that before inlining has told it the length.
#ifdef __clang__
#define UNROLL_FULLY _Pragma("clang loop unroll(full)")
#else
#define UNROLL_FULLY _Pragma("GCC unroll 24")
#endif
#endif

// A loop over a few values that should live in registers. Once inlined, `count` is a constant.
#define UNROLLED_FOR(i, count) UNROLL_FULLY for (int i = 0; (i) < (count); (i)++)

#if defined(SIMD_AVX512)
#include "core/simd/avx512.h"
#elif defined(SIMD_AVX2)
#include "core/simd/avx2.h"
#elif defined(SIMD_NEON)
#include "core/simd/neon.h"
#else
#include "core/simd/scalar.h"
#endif

SIMD_INLINE VFloat v_splat(float value)
{
    return value - (VFloat){0}; // subtracting keeps the sign of -0, so it compiles to nothing
}

SIMD_INLINE VInt v_splat_int(int32_t value)
{
    return value + (VInt){0};
}

// A CPU overlaps the slow steps of one vector with those of the next only if the loop is short. So
// a long kernel takes a stretch of a row through one short loop after another, and keeps what
// passes between them in small arrays.
enum { STRETCH_VECTORS = 8, STRETCH_PX = STRETCH_VECTORS * LANES };
#define FOR_EACH_IN_STRETCH(i, x, left, row_end)                                                   \
    for (int i = 0, (x) = (left); (i) < STRETCH_VECTORS && (x) < (row_end); (i)++, (x) += LANES)

// a * b + c, where any of them may be a plain float. The compiler is not left to fuse them, since
// it would do so differently on each tier.
#define v_fma(a, b, c) v_fused((a) - (VFloat){0}, (b) - (VFloat){0}, (c) - (VFloat){0})

// Loads and stores need no alignment. Through memcpy, GCC would take the values for integers, and
// copy them from one register to another.
typedef VFloat UnalignedFloats __attribute__((aligned(1), may_alias));

SIMD_INLINE VFloat v_load(const void *floats)
{
    return *(const UnalignedFloats *)floats;
}

SIMD_INLINE void v_store(void *floats, VFloat value)
{
    *(UnalignedFloats *)floats = value;
}

// Kernels walk more planes at once than a CPU can guess at. Into the first cache: on Zen 5, a hint
// for the second leaves much of the wait.
SIMD_INLINE void prefetch(const void *soon_needed)
{
    __builtin_prefetch(soon_needed);
}

SIMD_INLINE int32_t v_lane_int(VInt value, int lane)
{
#if defined(SIMD_AVX2) || defined(SIMD_AVX512) || defined(SIMD_NEON)
    return value[lane]; // GCC would copy an array of the lanes in halves, and stall on each
#else
    (void)lane;
    return value;
#endif
}

// NaN becomes `least`.
SIMD_INLINE VFloat v_clamp(VFloat value, VFloat least, VFloat most)
{
    return v_min(v_max(value, least), most);
}

// AVX-512 has an instruction for each of these.
#ifndef SIMD_HAS_SHORTCUTS
// A store that goes past the caches, and so need not first read the line that it replaces. That
// pays only where a vector is a whole line, so here the lines are asked for early instead. Other
// threads see it after v_stream_fence().
SIMD_INLINE void v_stream(float *aligned, VFloat value)
{
    enum { FLOATS_AHEAD = 64 };
    if (LANES > 1)
        __builtin_prefetch(aligned + FLOATS_AHEAD, 1);
    v_store(aligned, value);
}

// The other lanes may be read and written back, so no other thread may be writing them.
SIMD_INLINE void v_store_where(VMask mask, float *floats, VFloat value)
{
    v_store(floats, v_select(mask, value, v_load(floats)));
}

// Not for NaN.
SIMD_INLINE VFloat v_limit(VFloat value, float magnitude)
{
    return v_clamp(value, v_splat(-magnitude), v_splat(magnitude));
}
#endif

// A v_stream() from a loop that writes at most four rows. On AVX2 too it then goes past the caches,
// as the halves of each line meet in the CPU's few buffers.
#ifndef SIMD_AVX2
SIMD_INLINE void v_stream_in_turn(float *aligned, VFloat value)
{
    v_stream(aligned, value);
}
#endif

#if !defined(SIMD_AVX2) && !defined(SIMD_AVX512)
SIMD_INLINE void v_stream_fence(void)
{
}
#endif

// Stops GCC from loading a value again for each use, which costs more than the arithmetic.
SIMD_INLINE VFloat v_in_register(VFloat value)
{
#ifdef __x86_64__
    __asm__("" : "+v"(value));
#endif
    return value;
}

SIMD_INLINE VBytes v_bytes_in_register(VBytes bytes)
{
#if defined(SIMD_AVX2) || defined(SIMD_AVX512)
    __asm__("" : "+v"(bytes));
#endif
    return bytes;
}

SIMD_INLINE VFloat v_saturate(VFloat value)
{
    return v_clamp(value, v_splat(0), v_splat(1));
}

// Exact where `from` and `to` are equal.
SIMD_INLINE VFloat v_lerp(VFloat from, VFloat to, VFloat amount)
{
    return v_fused(to - from, amount, from);
}

// From 0 to pi / 2, to about six places, by its series: libm's last bit differs between machines.
SIMD_INLINE VFloat v_sine(VFloat angle)
{
    const VFloat square = angle * angle;
    VFloat factor = v_splat(1);
    UNROLLED_FOR (i, 4)
        factor = 1.0f - factor * square * (1.0f / (float)((8 - 2 * i) * (9 - 2 * i)));
    return angle * factor;
}

SIMD_INLINE bool mask_all(VMask mask)
{
    return mask_bits(mask) == (1U << LANES) - 1;
}

SIMD_INLINE bool mask_any(VMask mask)
{
    return mask_bits(mask) != 0;
}

SIMD_INLINE VInt v_bits(VFloat value)
{
    VInt bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

SIMD_INLINE VFloat v_from_bits(VInt bits)
{
    return v_load(&bits);
}

SIMD_INLINE VInt v_load_int(const void *integers)
{
    return v_bits(v_load(integers));
}

SIMD_INLINE void v_store_int(void *integers, VInt value)
{
    v_store(integers, v_from_bits(value));
}

SIMD_INLINE VInt v_select_int(VMask mask, VInt set, VInt clear)
{
    return v_bits(v_select(mask, v_from_bits(set), v_from_bits(clear)));
}

SIMD_INLINE VPairs v_splat_both(int16_t value)
{
    return v_splat_pair((int16_t[]){value, value});
}

SIMD_INLINE VPairs v_pairs_not_negative(VPairs pairs)
{
    return v_max_pairs(pairs, v_splat_both(0));
}
