// ScoreKernels, compiled once for each CPU tier.
#include "core/simd.h"
#include "measure/score_kernels.h"

#include <float.h>

#define LN_2 0.69314718f
#define DISPLAY_GAMMA 2.2f
enum { MANTISSA_BITS = 23, EXPONENT_BIAS = 127 };

// One running sum for each lane of the widest vector, so that every tier adds in the same order.
typedef struct {
    float lane[PLANE_ALIGNMENT];
} Sum;

SIMD_INLINE void add_at(float *sums, VFloat value)
{
    v_store(sums, v_load(sums) + value);
}

SIMD_INLINE void sum_add(Sum *sum, int x, VFloat value)
{
    add_at(sum->lane + (unsigned)x % PLANE_ALIGNMENT, value);
}

SIMD_INLINE double sum_total(const Sum *sum)
{
    double total = 0;
    for (int i = 0; i < PLANE_ALIGNMENT; i++)
        total += sum->lane[i];
    return total;
}

// Of a positive, normal number: its exponent, plus the series of atanh for a mantissa near 1.
SIMD_INLINE VFloat logarithm_2(VFloat value)
{
    const VInt biased = v_bits(value * 1.41421356f) >> MANTISSA_BITS;
    const VFloat mantissa = value * v_from_bits((2 * EXPONENT_BIAS - biased) << MANTISSA_BITS);
    const VFloat ratio = (mantissa - 1.0f) / (mantissa + 1.0f), square = ratio * ratio;
    VFloat series = v_splat(2 / (7 * LN_2));
    UNROLLED_FOR (i, 3)
        series = series * square + 2 / ((float)(5 - 2 * i) * LN_2);
    return v_to_float(biased - EXPONENT_BIAS) + ratio * series;
}

// For a result that is a normal number.
SIMD_INLINE VFloat power_of_2(VFloat exponent)
{
    const VInt biased = v_to_int(exponent + (EXPONENT_BIAS + 0.5f));
    const VFloat rest = (exponent - v_to_float(biased - EXPONENT_BIAS)) * LN_2;
    static const float inverse_factorials[] = {1.0f / 120, 1.0f / 24, 1.0f / 6, 0.5f, 1, 1};
    VFloat series = v_splat(1.0f / 720);
    UNROLLED_FOR (i, COUNT_OF(inverse_factorials))
        series = series * rest + inverse_factorials[i];
    return series * v_from_bits(biased << MANTISSA_BITS);
}

static double to_display(float *values, int count)
{
    const VFloat darkest = v_splat(FLT_MIN);
    Sum light = {0};
    for (int x = 0; x < count; x += LANES) {
        const VFloat linear = v_load(values + x), lit = v_max(linear, darkest);
        const VFloat shown = power_of_2(logarithm_2(lit / (1.0f + lit)) * (1 / DISPLAY_GAMMA));
        sum_add(&light, x, linear);
        v_store(values + x, v_select(v_less(darkest, linear), shown, v_splat(0)));
    }
    return sum_total(&light);
}

static double squared_distance(const float *a, const float *b, int count)
{
    Sum sum = {0};
    for (int x = 0; x < count; x += LANES) {
        const VFloat difference = v_load(a + x) - v_load(b + x);
        sum_add(&sum, x, difference * difference);
    }
    return sum_total(&sum);
}

static double renew_errors(float *errors, const float *shown, const float *truth, int count)
{
    Sum sum = {0};
    for (int x = 0; x < count; x += LANES) {
        const VFloat now = v_load(shown + x) - v_load(truth + x), change = now - v_load(errors + x);
        sum_add(&sum, x, change * change);
        v_store(errors + x, now);
    }
    return sum_total(&sum);
}

SIMD_INLINE VFloat luma_at(const float *const *rgb, int x)
{
    return 0.2126f * v_load(rgb[0] + x) + 0.7152f * v_load(rgb[1] + x) +
           0.0722f * v_load(rgb[2] + x);
}

static void add_moments(ColumnMoments *moments, const float *const *shown,
                        const float *const *truth, int count)
{
    for (int x = 0; x < count; x += LANES) {
        const VFloat p = luma_at(shown, x), r = luma_at(truth, x);
        add_at(moments->sum[MOMENT_PICTURE] + x, p);
        add_at(moments->sum[MOMENT_REFERENCE] + x, r);
        add_at(moments->sum[MOMENT_SQUARES] + x, p * p + r * r);
        add_at(moments->sum[MOMENT_DISTANCE] + x, (p - r) * (p - r));
    }
}

const ScoreKernels TIERED(score_kernels) = {
    .to_display = to_display,
    .squared_distance = squared_distance,
    .renew_errors = renew_errors,
    .add_moments = add_moments,
};
