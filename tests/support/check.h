// cmocka, with the headers that it needs first, and the assertions that it lacks.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

// Unlike cmocka's assert_float_equal, these fail on NaN.
#define assert_near(got, wanted, tolerance)                                                        \
    check_between((got), (double)(wanted) - (tolerance), (double)(wanted) + (tolerance), #got,     \
                  __FILE__, __LINE__)
#define assert_at_least(got, least)                                                                \
    check_between((got), (least), INFINITY, #got, __FILE__, __LINE__)
#define assert_at_most(got, most) check_between((got), -INFINITY, (most), #got, __FILE__, __LINE__)

void check_between(double got, double least, double most, const char *what, const char *file,
                   int line);

// A seeded generator, so that a failing test fails again.
typedef struct {
    uint64_t state;
} Random;

uint32_t random_bits(Random *random);
int random_below(Random *random, int bound);
float random_between(Random *random, float least, float most);
