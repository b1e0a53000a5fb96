// Stage: pull the history into the range of colours that the current frame shows nearby.
#pragma once

#include "resolve/kernels/colour.h"
#include "resolve/params.h"

// A flat axis, such as the chroma of a grey wall, would let the least noise along it clip all the
// others. So the line is clipped as if each axis had at least this share of the widest.
static const float LEAST_AXIS_SHARE = 0.125f;
static const float LEAST_ALPHA_REACH = 1.0f / 64;
static const float TINY = 1e-30f; // keeps 0 / 0 away

typedef struct {
    VColour low, high;
} ColourBox;

// Is this pixel of the 3x3, counted along its rows, one of the `count` that are looked at?
SIMD_INLINE bool in_neighborhood(int i, int count)
{
    return count == 9 || i == 4 || i % 2 == 1;
}

// `rows` are the three around the pixel.
SIMD_INLINE ColourBox min_max_box(const ColourRow rows[3], int x, int count)
{
    ColourBox box;
    FOR_EACH_CHANNEL (c) {
        VFloat low = v_load(rows[1].channel[c] + x), high = low;
        UNROLLED_FOR (i, 9) {
            if (i == 4 || !in_neighborhood(i, count))
                continue;
            const VFloat value = v_load(rows[i / 3].channel[c] + x + i % 3 - 1);
            low = v_min(low, value);
            high = v_max(high, value);
        }
        box.low.channel[c] = low;
        box.high.channel[c] = high;
    }
    return box;
}

SIMD_INLINE ColourBox variance_box(const ColourRow rows[3], int x, int count, float gamma)
{
    ColourBox box;
    FOR_EACH_CHANNEL (c) {
        // Moments about the centre, which do not cancel in a bright, flat area.
        const VFloat centre = v_load(rows[1].channel[c] + x);
        VFloat sum = v_splat(0), sum_of_squares = v_splat(0);
        UNROLLED_FOR (i, 9) {
            if (i == 4 || !in_neighborhood(i, count))
                continue;
            const VFloat step = v_load(rows[i / 3].channel[c] + x + i % 3 - 1) - centre;
            sum += step;
            sum_of_squares += step * step;
        }
        const VFloat mean = sum * (1.0f / (float)count);
        const VFloat variance = sum_of_squares * (1.0f / (float)count) - mean * mean;
        const VFloat reach = gamma * v_sqrt(v_max(variance, v_splat(0)));
        box.low.channel[c] = centre + mean - reach;
        box.high.channel[c] = centre + mean + reach;
    }
    return box;
}

SIMD_INLINE VColour clamp_to_box(VColour colour, const ColourBox *box)
{
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = v_clamp(colour.channel[c], box->low.channel[c], box->high.channel[c]);
    return colour;
}

// Along the line to the centre of the box, which keeps hue.
SIMD_INLINE VColour clip_to_box(VColour colour, const ColourBox *box)
{
    const VColour centre = colour_lerp(box->low, box->high, v_splat(0.5f));
    const VColour reach = colour_subtract(box->high, centre);
    const VFloat least_reach = LEAST_AXIS_SHARE * colour_peak(reach) + TINY;
    VFloat kept = v_splat(1);
    FOR_EACH_CHANNEL (c) {
        const VFloat allowed =
            v_max(reach.channel[c], c == CHANNEL_A ? v_splat(LEAST_ALPHA_REACH) : least_reach);
        kept = v_min(kept, allowed / v_max(v_abs(colour.channel[c] - centre.channel[c]), allowed));
    }
    return clamp_to_box(colour_lerp(colour, centre, 1.0f - kept), box);
}

// `history` and `rows` are in the same space.
SIMD_INLINE VColour rectify(const ResolveParams *params, VColour history, const ColourRow rows[3],
                            int x)
{
    const bool is_cross = params->neighborhood == NEIGHBORHOOD_5;
    ColourBox box;
    if (params->rectify == RECTIFY_VARIANCE)
        box = is_cross ? variance_box(rows, x, 5, params->gamma)
                       : variance_box(rows, x, 9, params->gamma);
    else
        box = is_cross ? min_max_box(rows, x, 5) : min_max_box(rows, x, 9);
    return params->rectify == RECTIFY_CLAMP ? clamp_to_box(history, &box)
                                            : clip_to_box(history, &box);
}
