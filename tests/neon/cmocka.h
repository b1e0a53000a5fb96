// As much of cmocka's interface as the kernels' tests use, since the library for aarch64 cannot be
// installed without adding an architecture to the system. The first failure ends the program.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct CMUnitTest {
    const char *name;
    void (*run)(void **state);
};

static inline _Noreturn void _fail(const char *file, int line)
{
    fprintf(stderr, "\n%s:%d: failed\n", file, line);
    exit(EXIT_FAILURE);
}

static inline int run_tests(const struct CMUnitTest *tests, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        void *state = NULL;
        fprintf(stderr, "%s\n", tests[i].name);
        tests[i].run(&state);
    }
    return EXIT_SUCCESS;
}

#define cmocka_unit_test(function)                                                                 \
    {                                                                                              \
        .name = #function, .run = function                                                         \
    }
#define cmocka_run_group_tests(tests, setup, teardown)                                             \
    run_tests(tests, sizeof tests / sizeof *tests)

#define print_message(...) fprintf(stderr, __VA_ARGS__)
#define print_error print_message
#define fail_msg(...) (print_error(__VA_ARGS__), _fail(__FILE__, __LINE__))
#define test_malloc malloc
#define test_free free

#define assert_true(condition) ((condition) ? (void)0 : fail_msg("%s", #condition))
#define assert_false(condition) assert_true(!(condition))
#define assert_non_null(pointer) assert_true((pointer) != NULL)
#define assert_int_equal(a, b) assert_true((long long)(a) == (long long)(b))
#define assert_memory_equal(a, b, size) assert_true(memcmp(a, b, size) == 0)
