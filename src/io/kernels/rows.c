// RowKernels, compiled once for each CPU tier.
#include "core/simd.h"
#include "io/kernels/zip_predictor.h"
#include "io/row_kernels.h"

#include <math.h>

#define HALF_MAX 65504.0f
#define MAX_DISPLAY_VALUE 1e6f // white under every tone map, and safe to square
static const size_t HALF_BYTES = 2;

static void widen_halves(float *floats, const uint8_t *halves, int count)
{
    int x = 0;
    for (; x + LANES <= count; x += LANES)
        v_store(floats + x, v_load_half(halves + x * HALF_BYTES));
    if (x < count) {
        uint16_t tail[LANES] = {0};
        memcpy(tail, halves + x * HALF_BYTES, (count - x) * HALF_BYTES);
        const VFloat widened = v_load_half(tail);
        memcpy(floats + x, &widened, (count - x) * sizeof(float));
    }
}

// In this order of operands, NaN stays NaN.
SIMD_INLINE VFloat limit_to_half(VFloat value)
{
    return v_min(v_splat(HALF_MAX), v_max(v_splat(-HALF_MAX), value));
}

static void narrow_to_halves(uint8_t *halves, const float *floats, int count)
{
    int x = 0;
    for (; x + LANES <= count; x += LANES) {
        prefetch(floats + x + count); // about a row down, which the plane's margin allows
        v_store_half(halves + x * HALF_BYTES, limit_to_half(v_load(floats + x)));
    }
    if (x < count) {
        VFloat tail = v_splat(0);
        uint16_t narrowed[LANES];
        memcpy(&tail, floats + x, (count - x) * sizeof(float));
        v_store_half(narrowed, limit_to_half(tail));
        memcpy(halves + x * HALF_BYTES, narrowed, (count - x) * HALF_BYTES);
    }
}

static void rescale(float *row, int width, float bias, float factor)
{
    for (int x = 0; x < width; x += LANES)
        v_store(row + x, (v_load(row + x) - bias) * factor);
}

static void saturate(float *row, int width)
{
    for (int x = 0; x < width; x += LANES)
        v_store(row + x, v_saturate(v_load(row + x)));
}

// Device depth is linear in 1 / distance. A buffer is cleared to one end of its range or the other,
// so both ends are background. NaN stays NaN.
SIMD_INLINE VFloat distance_of_device(VFloat stored, const Conventions *conventions)
{
    const float at_near = 1 / conventions->depth_near, at_far = 1 / conventions->depth_far;
    const VFloat zero = v_splat(0);
    const VFloat nearness = conventions->depth_encoding == DEPTH_DEVICE ? 1.0f - stored : stored;
    const VFloat distance = 1.0f / (nearness * (at_near - at_far) + at_far);
    return v_select(v_less_equal(stored, zero), zero,
                    v_select(v_less_equal(v_splat(1), stored), zero, distance));
}

static void linearise_depth(float *row, int width, const Conventions *conventions)
{
    const Conventions held = *conventions; // so that no store can seem to change it
    for (int x = 0; x < width; x += LANES) {
        const VFloat stored = v_load(row + x);
        v_store(row + x, held.depth_encoding == DEPTH_INVERSE ? 1.0f / stored
                                                              : distance_of_device(stored, &held));
    }
}

static bool all_within(float *row, int width, float limit)
{
    v_store(row + width, v_splat(0));
    // Magnitudes order as their bits do, with NaN above all. Any excess sets the sign.
    const VInt limit_bits = v_bits(v_splat(limit));
    VInt signs = v_splat_int(0);
    for (int x = 0; x < width; x += LANES)
        signs |= limit_bits - v_bits(v_abs(v_load(row + x)));
    return !mask_any(v_less(v_to_float(signs), v_splat(0)));
}

static int limit_depth(float *row, int width)
{
    v_store(row + width, v_splat(0));
    const VFloat far = v_splat(DEPTH_FAR);
    int nan_count = 0;
    for (int x = 0; x < width; x += LANES) {
        const VFloat depth = v_load(row + x);
        nan_count += LANES - __builtin_popcount(mask_bits(v_less_equal(depth, v_splat(INFINITY))));
        v_store(row + x, v_select(v_less(v_splat(0), depth), v_min(depth, far), far));
    }
    return nan_count;
}

SIMD_INLINE void extend_above_or_below(const Plane *plane, int y)
{
    if (y == 0 || y == plane->height - 1)
        plane_extend_rows(plane, y, y + 1);
}

static void store_row(const Plane *plane, int y, float *row)
{
    float *stored = plane_row(plane, y);
    const int width = plane->width, end = plane->stride - PLANE_MARGIN_X;
    const VFloat first = v_splat(row[0]), last = v_splat(row[width - 1]);
    v_store(row + width, last);
    int x = -PLANE_MARGIN_X;
    for (; x < 0; x += LANES)
        v_stream_in_turn(stored + x, first);
    for (; x < width; x += LANES)
        v_stream_in_turn(stored + x, v_load(row + x));
    for (; x < end; x += LANES)
        v_stream_in_turn(stored + x, last);
    extend_above_or_below(plane, y);
}

static void fill_row(const Plane *plane, int y, float value)
{
    float *stored = plane_row(plane, y) - PLANE_MARGIN_X;
    for (int x = 0, end = plane->stride; x < end; x += LANES)
        v_stream_in_turn(stored + x, v_splat(value));
    extend_above_or_below(plane, y);
}

static void publish_rows(void)
{
    v_stream_fence();
}

static void mix_channels(float *mixed, const float *const rgb[3], const float weights[3], int count)
{
    for (int x = 0; x < count; x += LANES)
        v_store(mixed + x, v_load(rgb[0] + x) * weights[0] + v_load(rgb[1] + x) * weights[1] +
                               v_load(rgb[2] + x) * weights[2]);
}

// Light without coverage, such as a glow, keeps its colour.
SIMD_INLINE VFloat unpremultiply(VFloat colour, VFloat alpha)
{
    return colour / v_select(v_less(v_splat(0), alpha), v_min(alpha, v_splat(1)), v_splat(1));
}

SIMD_INLINE VFloat load_straight(const float *colour, const float *alpha, int x)
{
    return alpha ? unpremultiply(v_load(colour + x), v_load(alpha + x)) : v_load(colour + x);
}

static void expose(float *values, const float *colour, const float *alpha, int count,
                   float exposure)
{
    const VFloat limit = v_splat(MAX_DISPLAY_VALUE);
    for (int x = 0; x < count; x += LANES)
        v_store(values + x, v_clamp(load_straight(colour, alpha, x) * exposure, -limit, limit));
}

SIMD_INLINE VFloat apply_tone_map(VFloat x, ToneMap tone_map)
{
    switch (tone_map) {
    case TONE_MAP_REINHARD: return x / (1.0f + x);
    case TONE_MAP_ACES: // Narkowicz's fit to the ACES filmic curve
        return x * (2.51f * x + 0.03f) / (x * (2.43f * x + 0.59f) + 0.14f);
    default: return x;
    }
}

// Over the fourth root of light the curve is so smooth that this fit, which is exact at white, is
// right to a twentieth of a 16-bit code.
SIMD_INLINE VFloat encode_srgb(VFloat light)
{
    static const float fit[] = {0.056180198f, 0.102143876f, 0.0922208f,  0.025974752f,
                                0.02952842f,  -0.0643134f,  0.58614254f, 1.7583336f};
    const VFloat below_white = v_sqrt(v_sqrt(light)) - 1.0f;
    VFloat sum = v_splat(0);
    UNROLLED_FOR (i, COUNT_OF(fit))
        sum = (sum + fit[i]) * below_white;
    return v_select(v_less_equal(light, v_splat(0.0031308f)), light * 12.92f, sum + 1.0f);
}

static void display_values(float *values, const float *colour, const float *alpha, int count,
                           const OutputParams *params)
{
    for (int x = 0; x < count; x += LANES) {
        const VFloat value = v_clamp(load_straight(colour, alpha, x) * params->exposure, v_splat(0),
                                     v_splat(MAX_DISPLAY_VALUE));
        v_store(values + x, encode_srgb(v_saturate(apply_tone_map(value, params->tone_map))));
    }
}

const RowKernels TIERED(row_kernels) = {
    .widen_halves = widen_halves,
    .narrow_to_halves = narrow_to_halves,
    .zip_predict = zip_predict,
    .zip_restore = zip_restore,
    .zip_follow = zip_follow,
    .rescale = rescale,
    .saturate = saturate,
    .linearise_depth = linearise_depth,
    .all_within = all_within,
    .limit_depth = limit_depth,
    .store_row = store_row,
    .fill_row = fill_row,
    .publish_rows = publish_rows,
    .mix_channels = mix_channels,
    .expose = expose,
    .display_values = display_values,
};
