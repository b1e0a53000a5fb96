// Carries a colour through a change of light.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/motion/light.h"

SIMD_INLINE VColour colour_with_gain(VColour colour, LightGain gain)
{
    FOR_EACH_RGB (c)
        colour.channel[c] *= gain.channel[c];
    if (gain.alpha != 1)
        colour.channel[CHANNEL_A] = v_min(gain.alpha * colour.channel[CHANNEL_A], v_splat(1));
    return colour;
}
