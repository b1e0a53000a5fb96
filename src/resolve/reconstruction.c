#include "resolve/reconstruction.h"

#include <math.h>

// How far from a texel a sample still counts, at each scale. Wider is steadier and softer.
static const float SIGMA_1X_PX = 0.33f;
static const float SIGMA_2X_PX = 0.18f;
static const float SQRT_TWO_PI = 2.5066283f;
// Samples are looked for no further off than this, which keeps reads within a plane's margin.
static const float FARTHEST_SAMPLE_PX = 2;

// TexelTaps, along one axis.
typedef struct {
    int nearest, step;
    float narrow, wide, weight;
} AxisTaps;

static float clamp(float value, float least, float most)
{
    return fminf(fmaxf(value, least), most);
}

// A Gaussian, as (1 + x / n)^-n: expf differs in its last bit from one libm to the next.
static float bell(float distance_px, float sigma_px)
{
    const float sigmas = distance_px / sigma_px;
    float value = 1 / (1 + sigmas * sigmas / 32);
    for (int i = 0; i < 4; i++)
        value *= value;
    return value / (sigma_px * SQRT_TWO_PI);
}

static AxisTaps axis_taps(const ResolveParams *params, bool is_jitter_aware, int texel,
                          float jitter_px)
{
    const int scale = history_scale(params);
    const float texel_px = ((float)texel + 0.5f) / (float)scale - 0.5f;
    const float reach_px = is_jitter_aware ? FARTHEST_SAMPLE_PX : 1;
    const float position = clamp(texel_px + jitter_px, -reach_px, reach_px); // among the samples
    const float nearest = is_jitter_aware ? floorf(position + 0.5f) : 0;
    const float distance_px = fabsf(position - nearest);

    AxisTaps taps = {.nearest = (int)nearest, .step = position < nearest ? -1 : 1, .weight = 1};
    if (is_jitter_aware) {
        const float sigma_px = scale == 1 ? SIGMA_1X_PX : SIGMA_2X_PX;
        const float other = bell(1 - distance_px, sigma_px);
        taps.weight = bell(distance_px, sigma_px) + other;
        taps.narrow = other / taps.weight;
    }
    taps.wide = taps.narrow + params->low_pass * (distance_px - taps.narrow);
    return taps;
}

Reconstruction reconstruction_for(const ResolveParams *params, const Frame *frame)
{
    const int scale = history_scale(params), stride = frame->depth.stride;
    const Vec2 jitter_px = frame->jitter_px;
    const bool is_jitter_aware = params->sample == SAMPLE_JITTER_AWARE && frame->jitter_known;
    Reconstruction result = {
        .is_raw = !is_jitter_aware && params->low_pass == 0,
        .sample_between = {clamp(0.5f - 2 * jitter_px.x, 0, 1),
                           clamp(0.5f - 2 * jitter_px.y, 0, 1)},
    };
    for (int i = 0; i < scale * scale; i++) {
        const AxisTaps x = axis_taps(params, is_jitter_aware, i % scale, jitter_px.x);
        const AxisTaps y = axis_taps(params, is_jitter_aware, i / scale, jitter_px.y);
        result.taps[i] = (TexelTaps){.nearest = y.nearest * stride + x.nearest,
                                     .across = x.step,
                                     .down = y.step * stride,
                                     .narrow = {x.narrow, y.narrow},
                                     .wide = {x.wide, y.wide},
                                     .weight = x.weight * y.weight};
        result.mean_weight += result.taps[i].weight / (float)(scale * scale);
    }
    return result;
}
