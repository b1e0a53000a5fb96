#include "core/ordered_bands.h"
#include "support/check.h"

#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

enum { JOBS = 7, ROWS = 333 };

typedef struct {
    Pool *pool;
    atomic_int visits[ROWS];
    atomic_int bad_threads;
} Tally;

static void visit_rows(void *context, int top, int bottom, int thread)
{
    Tally *tally = context;
    tally->bad_threads += thread < 0 || thread >= pool_thread_count(tally->pool);
    for (int y = top; y < bottom; y++)
        tally->visits[y]++;
}

static void run_nested_bands(void *context, int item, int thread)
{
    pool_run_bands(((Tally *)context)->pool, ROWS, visit_rows, context);
}

static void nested_and_overlapping_batches_run_each_item_once(void **state)
{
    for (int threads = 1; threads <= 9; threads++) {
        Error error;
        Tally tally = {.pool = pool_create(threads, &error)};
        assert_non_null(tally.pool);
        PoolBatch background = {0};
        pool_wait(tally.pool, &background);
        pool_start(tally.pool, &background, JOBS, run_nested_bands, &tally);
        pool_run(tally.pool, JOBS, run_nested_bands, &tally);
        pool_wait(tally.pool, &background);
        for (int y = 0; y < ROWS; y++)
            assert_int_equal(tally.visits[y], 2 * JOBS);
        assert_int_equal(tally.bad_threads, 0);
        pool_destroy(tally.pool);
    }
}

static void meet_the_others(void *context, int item, int thread)
{
    Tally *tally = context;
    const int everyone = (tally->visits[0]++ / ROWS + 1) * ROWS;
    while (tally->visits[0] < everyone)
        sched_yield();
}

// It hangs if a thread sleeps on while there is an item for it.
static void every_thread_is_woken_for_a_batch(void **state)
{
    Error error;
    Tally tally = {.pool = pool_create(ROWS, &error)};
    assert_non_null(tally.pool);
    for (int i = 0; i < JOBS; i++)
        pool_run(tally.pool, ROWS, meet_the_others, &tally);
    assert_int_equal(tally.visits[0], JOBS * ROWS);
    pool_destroy(tally.pool);
}

static void count_band(void *context, int top, int bottom, int thread)
{
    ((Tally *)context)->visits[0]++;
}

static void bands_divide_evenly_among_many_threads(void **state)
{
    Error error;
    Tally tally = {.pool = pool_create(64, &error)};
    assert_non_null(tally.pool);
    pool_run_bands(tally.pool, 1080, count_band, &tally);
    assert_int_equal(tally.visits[0], 64);
    pool_destroy(tally.pool);
}

static void nested_batches_inherit_the_stage(void **state)
{
    Error error;
    Tally tally = {.pool = pool_create(3, &error)};
    assert_non_null(tally.pool);
    pool_start_timing(tally.pool);
    PoolBatch background;
    pool_enter_stage(tally.pool, STAGE_ENCODE);
    pool_start(tally.pool, &background, 1000, run_nested_bands, &tally);
    assert_int_equal(pool_enter_stage(tally.pool, STAGE_OTHER), STAGE_ENCODE);
    pool_wait(tally.pool, &background);
    const PoolTimes times = pool_times(tally.pool);
    assert_true(times.cpu_seconds[STAGE_ENCODE] > times.cpu_seconds[STAGE_OTHER]);
    assert_true(times.cpu_seconds[STAGE_DECODE] == 0);
    pool_destroy(tally.pool);
}

typedef struct {
    Tally tally;
    bool from_bottom;
    atomic_int early_starts;
} OrderedTally;

static void visit_rows_in_order(void *context, int top, int bottom, int thread)
{
    OrderedTally *ordered = context;
    const int span = ordered_bands_span(ordered->tally.pool, ROWS);
    for (int y = 0; y < ROWS; y++)
        if (ordered->from_bottom ? y >= top + span : y < bottom - span)
            ordered->early_starts += ordered->tally.visits[y] == 0;
    if (top == 0 || bottom == ROWS) // the others would run far ahead
        usleep(20000);
    visit_rows(&ordered->tally, top, bottom, thread);
}

static void ordered_bands_wait_for_a_slow_one(void **state)
{
    for (int i = 0; i < 8; i++) {
        Error error;
        OrderedTally ordered = {{.pool = pool_create(1 + i / 2, &error)}, i % 2};
        assert_non_null(ordered.tally.pool);
        assert_at_most(ordered_bands_span(ordered.tally.pool, ROWS), ROWS / 2.0);
        ordered_bands_run(ordered.tally.pool, ROWS, ordered.from_bottom, visit_rows_in_order,
                          &ordered);
        for (int y = 0; y < ROWS; y++)
            assert_int_equal(ordered.tally.visits[y], 1);
        assert_int_equal(ordered.early_starts, 0);
        pool_destroy(ordered.tally.pool);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_and_overlapping_batches_run_each_item_once),
        cmocka_unit_test(every_thread_is_woken_for_a_batch),
        cmocka_unit_test(bands_divide_evenly_among_many_threads),
        cmocka_unit_test(nested_batches_inherit_the_stage),
        cmocka_unit_test(ordered_bands_wait_for_a_slow_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
