#include "resolve/reconstruction.h"

// Wider is steadier and softer. Narrower than a pixel's box makes up for blurred history.
static const float SAMPLE_SIGMA_PX = 0.3f;
static const float SQRT_TWO_PI = 2.5066283f;

// A Gaussian, as (1 + x / n)^-n: expf differs in its last bit from one libm to the next.
static float bell(float distance_px)
{
    const float sigmas = distance_px / SAMPLE_SIGMA_PX;
    float value = 1 / (1 + sigmas * sigmas / 32);
    for (int i = 0; i < 4; i++)
        value *= value;
    return value / (SAMPLE_SIGMA_PX * SQRT_TWO_PI);
}

// Returns the sum from before the weights were scaled to 1.
static float weigh_axis(float jitter_px, float weights[3])
{
    // No sample within reach is nearer for a jitter past this, and the weights would underflow.
    const float shift_px = jitter_px < -1.5f ? -1.5f : jitter_px > 1.5f ? 1.5f : jitter_px;
    float sum = 0;
    for (int i = 0; i < 3; i++) {
        weights[i] = bell((float)(i - 1) - shift_px);
        sum += weights[i];
    }
    for (int i = 0; i < 3; i++)
        weights[i] /= sum;
    return sum;
}

Reconstruction reconstruction_for(CurrentSample sample, Vec2 jitter_px)
{
    Reconstruction result = {.across = {0, 1, 0}, .down = {0, 1, 0}, .samples = 1};
    if (sample == SAMPLE_JITTER_AWARE)
        result.samples =
            weigh_axis(jitter_px.x, result.across) * weigh_axis(jitter_px.y, result.down);
    return result;
}
