// Stage: the frame's own estimate of a texel, from the samples around it.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/kernels/footprint.h"
#include "resolve/reconstruction.h"

// `youth` is 0 for a texel with plenty of history, and 1 for one with none.
SIMD_INLINE VColour current_colour(const Reconstruction *reconstruction, int texel,
                                   const ColourRow *row, int x, VFloat youth)
{
    if (reconstruction->is_raw)
        return colour_load(row, x);
    const TexelTaps *taps = &reconstruction->taps[texel];
    const VVec2 share = {v_lerp(v_splat(taps->narrow.x), v_splat(taps->wide.x), youth),
                         v_lerp(v_splat(taps->narrow.y), v_splat(taps->wide.y), youth)};
    VColour colour;
    FOR_EACH_CHANNEL (c)
        colour.channel[c] =
            read_bilinear(row->channel[c] + x + taps->nearest, taps->across, taps->down, share);
    return colour;
}
