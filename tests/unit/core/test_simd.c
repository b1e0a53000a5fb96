// The scalar tier's stand-in for an instruction, against libm's.
#include "core/simd.h"
#include "support/check.h"

static void assert_fused(float a, float b, float c)
{
    assert_int_equal(v_bits(v_fused(a, b, c)), v_bits(fmaf(a, b, c)));
}

// Of either sign, and with so few bits that sums are often exact, or just off a tie.
static float sparse_float(Random *random, int exponent)
{
    const float fraction = ldexpf((float)(random_below(random, 5) - 2), -random_below(random, 24));
    return ldexpf(random_below(random, 2) ? 1 + fraction : -1 - fraction, exponent);
}

static void a_fused_multiply_add_rounds_once(void **state)
{
    Random random = {1};
    for (int i = 0; i < 400000; i++) {
        const int exponent = i % 4 ? 0 : -126 - random_below(&random, 24); // those are denormal
        const float a = sparse_float(&random, exponent / 2 - random_below(&random, 30));
        const float b = sparse_float(&random, exponent / 2);
        assert_fused(a, b, sparse_float(&random, exponent - random_below(&random, 2) * 60));
        assert_fused(a, random_between(&random, -2, 2), random_between(&random, -2, 2));
    }
    const float special[] = {0, -0.0f, 1, -1, 3e38f, 1e-45f};
    for (int i = 0; i < 6 * 6 * 6; i++)
        assert_fused(special[i % 6], special[i / 6 % 6], special[i / 36]);
    assert_fused(INFINITY, 2, 1);
    assert_fused(1, 2, -INFINITY);
    assert_true(isnan(v_fused(NAN, 2, 1)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_fused_multiply_add_rounds_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
