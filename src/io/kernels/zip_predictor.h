// The byte shuffling around deflate in EXR's ZIP chunks; see RowKernels.
//
// A running sum crosses lanes, which is cheap only within 16 bytes: so every vector tier works at
// that width. The scalar tier runs just the loops that finish the others' tails.
#pragma once

#include "core/simd.h"

typedef uint8_t Bytes __attribute__((vector_size(16)));
static const size_t BYTE_LANES = sizeof(Bytes);
enum { DELTA_BIAS = 128 };

// Indices from 16 up pick from `b`.
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Bytes){__VA_ARGS__})
#endif
#define FOUR_FROM(i, step) (i), (i) + (step), (i) + 2 * (step), (i) + 3 * (step)
#define EIGHT_FROM(i, step) FOUR_FROM(i, step), FOUR_FROM((i) + 4 * (step), step)
#define SIXTEEN_FROM(i, step) EIGHT_FROM(i, step), EIGHT_FROM((i) + 8 * (step), step)
#define SHIFT_UP(bytes, lanes) SHUFFLE((Bytes){0}, bytes, SIXTEEN_FROM(16 - (lanes), 1))

SIMD_INLINE Bytes load_bytes(const uint8_t *from)
{
    Bytes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return bytes;
}

SIMD_INLINE void store_bytes(uint8_t *to, Bytes bytes)
{
    memcpy(to, &bytes, sizeof bytes);
}

static void zip_predict(uint8_t *deltas, const uint8_t *raw, size_t size)
{
    const size_t pairs = size / 2;
    uint8_t *even = deltas, *odd = deltas + pairs;
    even[0] = raw[0];
    odd[0] = (uint8_t)(raw[1] - raw[size - 2] + DELTA_BIAS);
    size_t i = 1;
    for (; LANES > 1 && i + BYTE_LANES <= pairs; i += BYTE_LANES) {
        const uint8_t *first = raw + 2 * i, *second = first + BYTE_LANES;
        const Bytes low = load_bytes(first) - load_bytes(first - 2) + DELTA_BIAS;
        const Bytes high = load_bytes(second) - load_bytes(second - 2) + DELTA_BIAS;
        store_bytes(even + i, SHUFFLE(low, high, SIXTEEN_FROM(0, 2)));
        store_bytes(odd + i, SHUFFLE(low, high, SIXTEEN_FROM(1, 2)));
    }
    for (; i < pairs; i++) {
        even[i] = (uint8_t)(raw[2 * i] - raw[2 * i - 2] + DELTA_BIAS);
        odd[i] = (uint8_t)(raw[2 * i + 1] - raw[2 * i - 1] + DELTA_BIAS);
    }
}

// The byte that a run of deltas ends on, given the one before it.
static uint8_t follow_deltas(uint8_t value, const uint8_t *deltas, size_t count)
{
    Bytes sums = {0};
    size_t i = 0;
    for (; LANES > 1 && i + BYTE_LANES <= count; i += BYTE_LANES)
        sums += load_bytes(deltas + i); // sixteen biases add up to 0
    for (size_t lane = 0; lane < BYTE_LANES; lane++)
        value += sums[lane];
    for (; i < count; i++)
        value += deltas[i] - DELTA_BIAS;
    return value;
}

// Two interleaved running sums, continued from the pair that fills `carry`.
SIMD_INLINE Bytes sum_pairs(Bytes deltas, Bytes *carry)
{
    Bytes sums = deltas - DELTA_BIAS;
    sums += SHIFT_UP(sums, 2);
    sums += SHIFT_UP(sums, 4);
    sums += SHIFT_UP(sums, 8);
    const Bytes result = sums + *carry;
    *carry += SHUFFLE(sums, sums, 14, 15, 14, 15, 14, 15, 14, 15, 14, 15, 14, 15, 14, 15, 14, 15);
    return result;
}

// Finding first where the even bytes end lets one pass restore both halves and interleave them.
static void zip_restore(uint8_t *raw, const uint8_t *deltas, size_t size)
{
    const size_t pairs = size / 2;
    const uint8_t *even = deltas, *odd = deltas + pairs;
    const uint8_t before_odd = follow_deltas(DELTA_BIAS, even, pairs);
    Bytes carry;
    for (size_t lane = 0; lane < BYTE_LANES; lane++)
        carry[lane] = lane % 2 ? before_odd : DELTA_BIAS;
    size_t i = 0;
    for (; LANES > 1 && i + BYTE_LANES <= pairs; i += BYTE_LANES) {
        const Bytes a = load_bytes(even + i), b = load_bytes(odd + i);
        const Bytes low = SHUFFLE(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        const Bytes high =
            SHUFFLE(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
        store_bytes(raw + 2 * i, sum_pairs(low, &carry));
        store_bytes(raw + 2 * i + BYTE_LANES, sum_pairs(high, &carry));
    }
    for (uint8_t last_even = carry[0], last_odd = carry[1]; i < pairs; i++) {
        raw[2 * i] = last_even += even[i] - DELTA_BIAS;
        raw[2 * i + 1] = last_odd += odd[i] - DELTA_BIAS;
    }
}
