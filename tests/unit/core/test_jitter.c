#include "core/jitter.h"
#include "support/check.h"

static void halton_has_its_known_points(void **state)
{
    const struct {
        unsigned index;
        double x, y;
    } known[] = {{1, 1. / 2, 1. / 3},
                 {2, 1. / 4, 2. / 3},
                 {3, 3. / 4, 1. / 9},
                 {9, 9. / 16, 1. / 27},
                 {16, 1. / 32, 16. / 27}};
    for (int i = 0; i < COUNT_OF(known); i++) {
        assert_near(halton_point(known[i].index).x, known[i].x, 1e-7);
        assert_near(halton_point(known[i].index).y, known[i].y, 1e-7);
    }
    assert_near(radical_inverse(2, 13), 11. / 16, 0);
}

static void sobol_fills_every_stratum(void **state)
{
    for (int columns = 1; columns <= 16; columns *= 2) {
        const int rows = 16 / columns;
        unsigned seen = 0;
        for (unsigned i = 0; i < 16; i++) {
            const Vec2 point = sobol_point(i);
            seen |=
                1U << ((int)(point.y * (float)rows) * columns + (int)(point.x * (float)columns));
        }
        assert_int_equal(seen, 0xffff);
    }
}

static void a_sequence_starts_at_index_one_and_repeats_both_ways(void **state)
{
    const JitterSequence halton = {JITTER_HALTON, 8};
    for (int step = -16; step <= 16; step += 8) {
        assert_near(jitter_at(halton, step).x, 0, 0);
        assert_near(jitter_at(halton, step + 1).y, 2. / 3 - 0.5, 1e-7);
    }
    assert_near(jitter_at((JitterSequence){JITTER_SOBOL, 8}, 1).y, 0.25, 0);
    assert_near(jitter_at((JitterSequence){JITTER_NONE, 1}, 5).x, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(halton_has_its_known_points),
        cmocka_unit_test(sobol_fills_every_stratum),
        cmocka_unit_test(a_sequence_starts_at_index_one_and_repeats_both_ways),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
