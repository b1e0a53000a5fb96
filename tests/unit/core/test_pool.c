#include "core/pool.h"
#include "support/check.h"

#include <stdatomic.h>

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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nested_and_overlapping_batches_run_each_item_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
