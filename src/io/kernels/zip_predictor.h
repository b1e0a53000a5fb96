// The byte shuffling around deflate in EXR's ZIP chunks; see RowKernels. The scalar tier runs just
// the loops that finish the others' tails.
#pragma once

#include "core/simd.h"
#include "io/row_kernels.h"

// One vector seen three ways: a pair is an even byte and the odd one after it, a quad four pairs.
enum { VECTOR_BYTES = LANES > 1 ? 4 * LANES : 16 };
enum { PAIR_LANES = VECTOR_BYTES / 2, QUAD_LANES = VECTOR_BYTES / 8 };
typedef uint8_t Bytes __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t Pairs __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t Quads __attribute__((vector_size(VECTOR_BYTES)));
typedef uint8_t HalfBytes __attribute__((vector_size(PAIR_LANES)));

#if defined(SIMD_AVX512)
#define EACH_QUAD(f, n) f(0, n), f(1, n), f(2, n), f(3, n), f(4, n), f(5, n), f(6, n), f(7, n)
#elif defined(SIMD_AVX2)
#define EACH_QUAD(f, n) f(0, n), f(1, n), f(2, n), f(3, n)
#else
#define EACH_QUAD(f, n) f(0, n), f(1, n)
#endif

// Indices count the lanes of `a`, and then those of `b`.
#ifdef __clang__
#define SHUFFLE(Type, a, b, ...) (Bytes) __builtin_shufflevector((Type)(a), (Type)(b), __VA_ARGS__)
#else
#define SHUFFLE(Type, a, b, ...)                                                                   \
    (Bytes) __builtin_shuffle((Type)(a), (Type)(b), (Type){__VA_ARGS__})
#endif
#define QUAD_BELOW(i, n) ((i) < (n) ? (i) : QUAD_LANES + (i) - (n))
#define SAME_QUAD(i, n) (n)
#define SAME_PAIR(i, n) 4 * (i) + (n), 4 * (i) + (n), 4 * (i) + (n), 4 * (i) + (n)
#define SHIFT_QUADS_UP(bytes, n) SHUFFLE(Quads, (Bytes){0}, bytes, EACH_QUAD(QUAD_BELOW, n))

SIMD_INLINE Bytes load_bytes(const uint8_t *from)
{
    Bytes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

// Each byte into a pair of its own. GCC 12 would do the generic form in two halves.
SIMD_INLINE Pairs load_spread(const uint8_t *from)
{
#if defined(SIMD_AVX512)
    return (Pairs)_mm512_cvtepu8_epi16(_mm256_loadu_si256((const void *)from));
#elif defined(SIMD_AVX2)
    return (Pairs)_mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)from));
#else
    HalfBytes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return __builtin_convertvector(bytes, Pairs);
#endif
}

SIMD_INLINE void store_even_bytes(uint8_t *to, Pairs pairs)
{
    const HalfBytes bytes = __builtin_convertvector(pairs, HalfBytes);
    memcpy(to, &bytes, sizeof bytes);
}

static void zip_predict(uint8_t *even, uint8_t *odd, const uint8_t *raw, size_t pairs)
{
    size_t i = 0;
    for (; LANES > 1 && i + PAIR_LANES <= pairs; i += PAIR_LANES) {
        const Bytes deltas = load_bytes(raw + 2 * i) - load_bytes(raw + 2 * i - 2) + ZIP_BIAS;
        store_even_bytes(even + i, (Pairs)deltas);
        store_even_bytes(odd + i, (Pairs)deltas >> 8);
    }
    for (const uint8_t *pair = raw + 2 * i; i < pairs; i++, pair += 2) {
        even[i] = (uint8_t)(pair[0] - pair[-2] + ZIP_BIAS);
        odd[i] = (uint8_t)(pair[1] - pair[-1] + ZIP_BIAS);
    }
}

static uint8_t zip_follow(uint8_t value, const uint8_t *deltas, size_t count)
{
    Bytes sums = {0};
    size_t i = 0;
    for (; LANES > 1 && i + VECTOR_BYTES <= count; i += VECTOR_BYTES)
        sums += load_bytes(deltas + i); // an even number of biases adds up to 0
    for (int lane = 0; lane < VECTOR_BYTES; lane++)
        value += sums[lane];
    for (; i < count; i++)
        value += deltas[i] - ZIP_BIAS;
    return value;
}

// Two interleaved running sums, continued from the pair that fills `carry`: first within each
// quad, where a shift is cheap, and then over the quads' totals.
SIMD_INLINE Bytes sum_pairs(Bytes sums, Bytes *carry)
{
    sums += (Bytes)((Quads)sums << 16);
    sums += (Bytes)((Quads)sums << 32);
    const Bytes own = SHUFFLE(Pairs, sums, sums, EACH_QUAD(SAME_PAIR, 3));
    Bytes totals = own + SHIFT_QUADS_UP(own, 1);
    totals += SHIFT_QUADS_UP(totals, 2);
    totals += SHIFT_QUADS_UP(totals, 4);
    sums += totals - own + *carry;
    *carry += SHUFFLE(Quads, totals, totals, EACH_QUAD(SAME_QUAD, QUAD_LANES - 1));
    return sums;
}

static void zip_restore(uint8_t *raw, const uint8_t *even, const uint8_t *odd, size_t pairs,
                        BytePair before)
{
    Bytes carry = (Bytes)((Pairs){0} + (uint16_t)(before.even | before.odd << 8));
    size_t i = 0;
    for (; LANES > 1 && i + PAIR_LANES <= pairs; i += PAIR_LANES) {
        const Bytes deltas = (Bytes)(load_spread(even + i) | load_spread(odd + i) << 8);
        const Bytes restored = sum_pairs(deltas ^ ZIP_BIAS, &carry); // as good as subtracting
        memcpy(raw + 2 * i, &restored, sizeof restored);
    }
    for (uint8_t last_even = carry[0], last_odd = carry[1]; i < pairs; i++) {
        raw[2 * i] = last_even += even[i] - ZIP_BIAS;
        raw[2 * i + 1] = last_odd += odd[i] - ZIP_BIAS;
    }
}
