// What a frame's samples are like around a pixel, and the last step of both resolves, which keeps
// flat areas flat.
#pragma once

#include "resolve/kernels/colour.h"

// Summed over R, G and B.
typedef struct {
    VFloat contrast;   // half the mean squared step to the four neighbours
    VFloat brightness; // the squared colour
} Surround;

SIMD_INLINE Surround surround_at(const ColourRow *row, ptrdiff_t stride, int x)
{
    const VColour own = colour_load(row, x);
    const ptrdiff_t sides[] = {-stride, -1, 1, stride};
    VFloat squares = v_splat(0);
    UNROLLED_FOR (i, 4) {
        const VColour step = colour_subtract(colour_load(row, x + sides[i]), own);
        squares += colour_dot_rgb(step, step);
    }
    return (Surround){squares * 0.125f, colour_dot_rgb(own, own)};
}

// Where the frame is perfectly flat, a slight difference from its sample is the ringing of a filter
// or the end of a trail. That is too faint to see, but costs a file as much as detail does.
SIMD_INLINE VColour colour_kept_flat(VColour colour, VColour sample, VFloat contrast,
                                     float tolerance)
{
    const VMask is_flat = v_less_equal(contrast, v_splat(0));
    FOR_EACH_CHANNEL (c) {
        const VMask is_slight = v_less(v_abs(colour.channel[c] - sample.channel[c]),
                                       tolerance * v_abs(sample.channel[c]));
        colour.channel[c] =
            v_select(mask_and(is_flat, is_slight), sample.channel[c], colour.channel[c]);
    }
    return colour;
}
