// What is known of a sample where it lands. The traits come in pairs, at the same place in each
// half of 32 bits, so that a shift and a mask make two inputs of the network.
#pragma once

#include "resolve/network/infer.h"

// Each names the lowest bit of its first trait; that of the second is 16 higher.
typedef enum {
    TRAITS_FLAGS = 0,     // a sample is there; it is no mere stand-in
    TRAITS_OWN_PLACE = 2, // x and y in the pixel
    TRAITS_BORROWED = 5,  // it fills a hole behind the front; nothing
    TRAITS_SIGHT = 6,     // its frame sees past the pixel's front; sees something before it
    TRAITS_PATH = 7,      // its path error; its parallax against the front
    TRAITS_DEPTH = 9,     // against the nearest of the centre's 3x3; against the farthest
    TRAITS_PLACE = 12, // where it counts: its own, or that at which its frame sees past the front
} Traits;
enum { SECOND_TRAIT = 16, PLACE_LEVELS = 8, DEPTH_LEVELS = 7, SAME_DEPTH_LEVEL = DEPTH_LEVELS / 2 };
enum { IS_FILLED = 1 << TRAITS_FLAGS, IS_PRESENT = IS_FILLED << SECOND_TRAIT };
enum { PATH_RIGID, PATH_FOLLOWED, PATH_BROKEN, PATH_LOST };

SIMD_INLINE int trait_bits(Traits traits)
{
    switch (traits) {
    case TRAITS_OWN_PLACE:
    case TRAITS_DEPTH:
    case TRAITS_PLACE: return 3;
    case TRAITS_PATH: return 2;
    default: return 1;
    }
}

SIMD_INLINE int traits_mask(Traits traits)
{
    return ((1 << trait_bits(traits)) - 1) * (1 + (1 << SECOND_TRAIT)) << traits;
}

SIMD_INLINE VInt pack_traits(Traits traits, VInt first, VInt second)
{
    return first << (int)traits | second << ((int)traits + SECOND_TRAIT);
}

SIMD_INLINE VMask has_trait(VInt traits, int bit)
{
    return v_equal_int(traits & bit, v_splat_int(bit));
}

// `which` is 0 or 1.
SIMD_INLINE VInt trait_of(VInt all, Traits traits, int which)
{
    return all >> ((int)traits + which * SECOND_TRAIT) & ((1 << trait_bits(traits)) - 1);
}

// Each from 0 to nearly 2^15.
SIMD_INLINE VPairs traits_as_pair(VInt all, Traits traits)
{
    return v_pairs_from_bits((all & traits_mask(traits))
                             << (15 - trait_bits(traits) - (int)traits));
}

// `fraction` is from 0 to 1.
SIMD_INLINE VInt place_level(VFloat fraction)
{
    return v_to_int(v_clamp(PLACE_LEVELS * fraction, v_splat(0), v_splat(PLACE_LEVELS - 1)));
}

SIMD_INLINE VInt depth_level(VFloat inverse_depth, VFloat other, float tolerance)
{
    const VFloat behind = squash(other - inverse_depth, 1.7f * tolerance * other);
    return v_to_int(v_fma(0.499f * DEPTH_LEVELS, behind, 0.5f * DEPTH_LEVELS));
}

// A splat has sixteen bits: a byte of each half of the traits, from TRAITS_PATH up. Its parallax is
// not yet known, and in that place it says whether it took a flow and then lost its way.
enum {
    SPLAT_ADRIFT_SHIFT = 8,
    SPLAT_IS_ADRIFT = 1 << SPLAT_ADRIFT_SHIFT,
    SPLAT_DEPTH_SHIFT = TRAITS_DEPTH - TRAITS_PATH,
    SPLAT_PLACE_SHIFT = TRAITS_PLACE - TRAITS_PATH,
};

SIMD_INLINE VInt splat_place(VInt across, VInt down)
{
    return across << SPLAT_PLACE_SHIFT | down << (SPLAT_PLACE_SHIFT + 8);
}

// All are inverse depths.
SIMD_INLINE VInt splat_depths(VFloat own, VFloat nearest, VFloat farthest, float tolerance)
{
    return depth_level(own, nearest, tolerance) << SPLAT_DEPTH_SHIFT |
           depth_level(own, farthest, tolerance) << (SPLAT_DEPTH_SHIFT + 8);
}

SIMD_INLINE VInt traits_of_splat(VInt splat)
{
    const VInt traits = pack_traits(TRAITS_PATH, splat & 0xff, (splat & ~SPLAT_IS_ADRIFT) >> 8);
    return traits | (traits & traits_mask(TRAITS_PLACE)) >> (TRAITS_PLACE - TRAITS_OWN_PLACE);
}

// A sample's key orders it by depth, the nearest last. Below its depth code come whether it is
// adrift, its body, its path error and its place.
enum {
    KEY_DEPTH_SHIFT = 15,
    KEY_ADRIFT_SHIFT = 11,
    KEY_BODY_SHIFT = 8,
    KEY_PATH_SHIFT = 6,
    KEY_Y_SHIFT = 3,
};

// A splat's source is its row times 2^16, plus its column.
enum { SOURCE_ROW_SHIFT = 16 };

SIMD_INLINE VInt offset_of_source(VInt source, int stride)
{
    return (source >> SOURCE_ROW_SHIFT) * stride + (source & UINT16_MAX);
}
