// A vector of RGBA pixels, and the spaces that kernels judge them in.
#pragma once

#include "core/frame.h"
#include "core/simd.h"

static const float TINY = 1e-30f; // keeps 0 / 0 away

#define FOR_EACH_CHANNEL(c) UNROLLED_FOR (c, CHANNEL_COUNT)
#define FOR_EACH_RGB(c) UNROLLED_FOR (c, CHANNEL_A)

typedef struct {
    VFloat channel[CHANNEL_COUNT];
} VColour;

// The same row of each channel.
typedef struct {
    float *channel[CHANNEL_COUNT];
} ColourRow;

SIMD_INLINE ColourRow colour_row(const Image *image, int y)
{
    ColourRow row;
    FOR_EACH_CHANNEL (c)
        row.channel[c] = plane_row(&image->channel[c], y);
    return row;
}

SIMD_INLINE VColour colour_load(const ColourRow *row, ptrdiff_t x)
{
    VColour colour;
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = v_load(row->channel[c] + x);
    return colour;
}

SIMD_INLINE void colour_store(const ColourRow *row, int x, VColour colour)
{
    FOR_EACH_CHANNEL (c)
        v_store(row->channel[c] + x, colour.channel[c]);
}

SIMD_INLINE VColour colour_lerp(VColour from, VColour to, VFloat amount)
{
    FOR_EACH_CHANNEL (c)
        from.channel[c] = v_lerp(from.channel[c], to.channel[c], amount);
    return from;
}

SIMD_INLINE VColour colour_select(VMask mask, VColour set, VColour clear)
{
    FOR_EACH_CHANNEL (c)
        set.channel[c] = v_select(mask, set.channel[c], clear.channel[c]);
    return set;
}

SIMD_INLINE VColour colour_add(VColour a, VColour b)
{
    FOR_EACH_CHANNEL (c)
        a.channel[c] += b.channel[c];
    return a;
}

SIMD_INLINE VColour colour_subtract(VColour a, VColour b)
{
    FOR_EACH_CHANNEL (c)
        a.channel[c] -= b.channel[c];
    return a;
}

SIMD_INLINE VColour colour_scale(VColour colour, VFloat factor)
{
    FOR_EACH_CHANNEL (c)
        colour.channel[c] *= factor;
    return colour;
}

SIMD_INLINE VColour colour_add_scaled(VColour sum, VColour colour, VFloat factor)
{
    FOR_EACH_CHANNEL (c)
        sum.channel[c] = v_fma(colour.channel[c], factor, sum.channel[c]);
    return sum;
}

SIMD_INLINE VFloat colour_dot_rgb(VColour a, VColour b)
{
    VFloat sum = a.channel[CHANNEL_R] * b.channel[CHANNEL_R];
    sum = v_fma(a.channel[CHANNEL_G], b.channel[CHANNEL_G], sum);
    return v_fma(a.channel[CHANNEL_B], b.channel[CHANNEL_B], sum);
}

// Leaves alpha alone.
SIMD_INLINE VColour colour_scale_rgb(VColour colour, VFloat factor)
{
    FOR_EACH_RGB (c)
        colour.channel[c] *= factor;
    return colour;
}

// Never negative.
SIMD_INLINE VFloat colour_luma(VColour rgb)
{
    const VFloat *c = rgb.channel;
    return v_max(0.299f * c[CHANNEL_R] + 0.587f * c[CHANNEL_G] + 0.114f * c[CHANNEL_B], v_splat(0));
}

// Twice the weight on green. Never negative.
SIMD_INLINE VFloat colour_brightness(VColour rgb)
{
    const VFloat *c = rgb.channel;
    return v_max(v_fma(0.25f, c[CHANNEL_R] + c[CHANNEL_B], 0.5f * c[CHANNEL_G]), v_splat(0));
}

static const float BACKDROP_SHARE = 0.02f; // of the usual brightness

// How the networks see a colour: never negative, and over a grey far darker than the picture, so
// that a change of alpha shows even in black.
SIMD_INLINE VColour colour_over_backdrop(VColour colour, float usual_brightness)
{
    const VFloat showing = BACKDROP_SHARE * usual_brightness * (1.0f - colour.channel[CHANNEL_A]);
    FOR_EACH_RGB (c)
        colour.channel[c] = v_max(colour.channel[c] + showing, v_splat(0));
    return colour;
}

// The largest of the three colour channels and 0.
SIMD_INLINE VFloat colour_peak(VColour colour)
{
    const VFloat *c = colour.channel;
    return v_max(v_max(c[CHANNEL_R], c[CHANNEL_G]), v_max(c[CHANNEL_B], v_splat(0)));
}

SIMD_INLINE VColour rgb_to_ycocg(VColour rgb)
{
    const VFloat *c = rgb.channel;
    const VFloat magenta = 0.25f * (c[CHANNEL_R] + c[CHANNEL_B]), green = 0.5f * c[CHANNEL_G];
    const VFloat orange = 0.5f * (c[CHANNEL_R] - c[CHANNEL_B]);
    return (VColour){{green + magenta, orange, green - magenta, c[CHANNEL_A]}};
}

SIMD_INLINE VColour ycocg_to_rgb(VColour ycocg)
{
    const VFloat y = ycocg.channel[0], co = ycocg.channel[1], cg = ycocg.channel[2];
    return (VColour){{y - cg + co, y + cg, y - cg - co, ycocg.channel[CHANNEL_A]}};
}

// Filters with negative lobes must not make negative light or impossible coverage. What `input`
// already had of either is let through.
SIMD_INLINE VColour colour_limit_to_gamut(VColour colour, VColour input)
{
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = v_max(colour.channel[c], v_min(input.channel[c], v_splat(0)));
    colour.channel[CHANNEL_A] =
        v_min(colour.channel[CHANNEL_A], v_max(input.channel[CHANNEL_A], v_splat(1)));
    return colour;
}

// Scales a layer as the beauty was scaled from `before` to `after`, so that light passes still add
// up to it.
SIMD_INLINE VColour layer_adjusted_like(VColour layer, VColour before, VColour after)
{
    FOR_EACH_RGB (c) {
        const VMask has_light = v_less(v_splat(TINY), v_abs(before.channel[c]));
        layer.channel[c] *= v_select(has_light, after.channel[c] / before.channel[c], v_splat(1));
    }
    layer.channel[CHANNEL_A] = v_saturate(layer.channel[CHANNEL_A]);
    return layer;
}

// What is fed back could fade through denormals, which some CPUs are slow at. Adding this keeps it
// clear of them, and is lost in the rounding of anything that can be seen.
static const float DENORMAL_GUARD = 1e-16f;

// For a colour that is fed back, and so could otherwise grow or fade without end.
SIMD_INLINE VFloat fit_to_keep(VFloat value)
{
    return v_limit(value + DENORMAL_GUARD, COLOUR_LIMIT);
}

SIMD_INLINE VColour colour_fit_to_keep(VColour colour)
{
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = fit_to_keep(colour.channel[c]);
    return colour;
}

// Makes black exactly black again.
SIMD_INLINE VColour colour_without_guard(VColour colour)
{
    FOR_EACH_CHANNEL (c)
        colour.channel[c] =
            v_select(v_less(v_abs(colour.channel[c]), v_splat(1e4f * DENORMAL_GUARD)), v_splat(0),
                     colour.channel[c]);
    return colour;
}
