// Sharpening: each pixel is pushed away from the mean of its four neighbours.
#include "resolve/kernels.h"
#include "resolve/kernels/colour.h"

// Keeps the adaptive kernel off noise that is too dark to see.
static const float DARKEST_LUMA = 1e-4f;

// Full where the cross has little contrast, and none where an edge would ring.
SIMD_INLINE VFloat headroom(const VColour cross[5], float exposure)
{
    VFloat least = colour_luma(cross[0]), most = least;
    UNROLLED_FOR (i, 4) {
        least = v_min(least, colour_luma(cross[i + 1]));
        most = v_max(most, colour_luma(cross[i + 1]));
    }
    return v_sqrt(exposure * least / (exposure * most + DARKEST_LUMA));
}

void TIERED(sharpen_rows)(const SharpenPass *pass, int top, int bottom)
{
    const ResolveParams params = *pass->params;
    const ptrdiff_t stride = pass->source->channel[0].stride;
    for (int y = top; y < bottom; y++) {
        const ColourRow source = colour_row(pass->source, y), target = colour_row(pass->target, y);
        for (int x = 0; x < pass->source->window.width; x += LANES) {
            const VColour cross[5] = {colour_load(&source, x), colour_load(&source, x - 1),
                                      colour_load(&source, x + 1), colour_load(&source, x - stride),
                                      colour_load(&source, x + stride)};
            VColour mean =
                colour_add(colour_add(cross[1], cross[2]), colour_add(cross[3], cross[4]));
            FOR_EACH_CHANNEL (c)
                mean.channel[c] *= 0.25f;
            VFloat amount = v_splat(params.sharpen);
            if (params.sharpener == SHARPENER_ADAPTIVE)
                amount *= headroom(cross, params.exposure);
            colour_store(&target, x,
                         colour_limit_to_gamut(colour_lerp(cross[0], mean, -amount), cross[0]));
        }
    }
}
