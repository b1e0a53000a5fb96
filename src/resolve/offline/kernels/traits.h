// What is known of a sample where it lands, packed into sixteen bits.
#pragma once

#include "core/simd.h"

typedef enum {
    TRAIT_X, // where in the pixel it lies
    TRAIT_Y,
    TRAIT_PATH_ERROR,     // 0 only if it moved with a rigid body
    TRAIT_VELOCITY_DELTA, // from the centre's velocity there
    TRAIT_DEPTH_STEP,     // from the centre's depth there; a half is none
    TRAIT_DEPTH_ORDER,    // nearer than all the centre's 3x3, among them, behind them, far behind
    TRAIT_COUNT,
} Trait;

static const int TRAIT_SHIFTS[TRAIT_COUNT + 1] = {0, 3, 6, 8, 11, 14, 16};

SIMD_INLINE int trait_levels(Trait trait)
{
    return 1 << (TRAIT_SHIFTS[trait + 1] - TRAIT_SHIFTS[trait]);
}

// `value` is from 0 to 1.
SIMD_INLINE VInt pack_trait(Trait trait, VFloat value)
{
    const float levels = (float)trait_levels(trait);
    return v_to_int(v_clamp(value * levels, v_splat(0), v_splat(levels - 1)))
           << TRAIT_SHIFTS[trait];
}

// The low end of its step.
SIMD_INLINE VFloat unpack_trait(VInt traits, Trait trait)
{
    return v_to_float(traits >> TRAIT_SHIFTS[trait] & (trait_levels(trait) - 1)) *
           (1 / (float)trait_levels(trait));
}

SIMD_INLINE VInt top_bit_of_trait(VInt traits, Trait trait)
{
    return traits >> (TRAIT_SHIFTS[trait + 1] - 1) & 1;
}
