// The search of io/repeats.h. It compares words of four bytes, a vector of them at a time.
#pragma once

#include "core/simd.h"
#include "io/repeats.h"

#include <endian.h>

enum { WORD = sizeof(int32_t), HIGH_SEED_WORDS = 3 };

// Not 0 where a word is not repeated.
SIMD_INLINE VInt mismatch_of_words(const uint8_t *words, int distance)
{
    return v_bits(v_load(words)) ^ v_bits(v_load(words - distance));
}

// The same for one word. Its first byte is the lowest.
SIMD_INLINE uint32_t mismatch_of_word(const uint8_t *word, int distance)
{
    uint32_t own, earlier;
    memcpy(&own, word, WORD);
    memcpy(&earlier, word - distance, WORD);
    return le32toh(own ^ earlier);
}

SIMD_INLINE unsigned zero_lanes(VInt value)
{
    return mask_bits(v_equal_int(value, v_splat_int(0)));
}

// The first place, in steps of a word from `at`, where this many words are repeated. It may be
// past the end.
SIMD_INLINE int next_seed(const RepeatSearch *search, int at, int seed_words)
{
    for (; at < search->end; at += LANES * WORD) {
        unsigned seeds = 0;
        UNROLLED_FOR (kind, REPEAT_KINDS) {
            VInt differ = v_splat_int(0);
            UNROLLED_FOR (i, seed_words)
                differ |= mismatch_of_words(search->bytes + at + (ptrdiff_t)i * WORD,
                                            search->distances[kind]);
            seeds |= zero_lanes(differ);
        }
        if (seeds)
            return at + WORD * __builtin_ctz(seeds);
    }
    return at;
}

// The kind that repeats the most words from `seed`, and how many those are.
SIMD_INLINE RepeatKind longest_kind(const RepeatSearch *search, int seed, int *longest)
{
    int words[REPEAT_KINDS] = {0}, most = 0;
    for (int done = 0; most == done && done < LONGEST_REPEAT / WORD; done += LANES) {
        UNROLLED_FOR (kind, REPEAT_KINDS) {
            const uint8_t *next = search->bytes + seed + (ptrdiff_t)done * WORD;
            const int more =
                __builtin_ctz(~zero_lanes(mismatch_of_words(next, search->distances[kind])));
            words[kind] += more * (words[kind] == done);
            most = max_int(most, words[kind]);
        }
    }
    _Static_assert(REPEAT_KINDS == 3, "the choice below is among three");
    *longest = min_int(most, (search->end - seed) / WORD);
    return (words[0] < *longest) * (1 + (words[1] < *longest)); // the first that reaches it
}

// With the bytes on both sides of those words, but not back past `first`.
SIMD_INLINE Repeat grow(const RepeatSearch *search, int seed, int first)
{
    int words;
    const RepeatKind kind = longest_kind(search, seed, &words);
    const int distance = search->distances[kind], past = seed + words * WORD;
    const int before =
        __builtin_clz(mismatch_of_word(search->bytes + seed - WORD, distance) | 1) / 8;
    const int after =
        __builtin_ctz(mismatch_of_word(search->bytes + past, distance) | 1U << 31) / 8;
    const int start = max_int(seed - before, first), end = min_int(past + after, search->end);
    return (Repeat){start, (int16_t)min_int(end - start, LONGEST_REPEAT), (int16_t)kind};
}

SIMD_INLINE int find_from_seeds(const RepeatSearch *search, int seed_words, Repeat *repeats)
{
    int count = 0;
    for (int at = search->start;;) {
        const int seed = next_seed(search, at, seed_words);
        if (seed + seed_words * WORD > search->end)
            return count;
        const Repeat repeat = grow(search, seed, at);
        repeats[count++] = repeat;
        at = repeat.start + repeat.length;
    }
}

static int find_repeats(RepeatSearch search, Repeat *repeats)
{
    return search.are_high_bytes ? find_from_seeds(&search, HIGH_SEED_WORDS, repeats)
                                 : find_from_seeds(&search, LEAST_REPEAT / WORD, repeats);
}
