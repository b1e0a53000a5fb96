#include "core/pool.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    // More bands even out the load; taller ones repeat less work where they meet.
    BANDS_PER_THREAD = 6,
    LEAST_BAND_ROWS = 16,
};

struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t changed; // a batch was queued or finished, or the pool is closing
    PoolBatch *queue;       // the batches with items left to start, oldest first
    bool closing;
    int thread_count, workers_made, workers_numbered;
    pthread_t workers[];
};

static _Thread_local int this_thread;

static void dequeue(Pool *pool, const PoolBatch *batch)
{
    for (PoolBatch **link = &pool->queue; *link; link = &(*link)->next) {
        if (*link == batch) {
            *link = batch->next;
            return;
        }
    }
}

// Called with the lock held, which it drops while the item runs.
static void run_next_item(Pool *pool, PoolBatch *batch)
{
    const int item = batch->started++;
    if (batch->started == batch->count)
        dequeue(pool, batch);
    pthread_mutex_unlock(&pool->lock);
    batch->task(batch->context, item, this_thread);
    pthread_mutex_lock(&pool->lock);
    if (++batch->finished == batch->count)
        pthread_cond_broadcast(&pool->changed);
}

static void help_or_sleep(Pool *pool)
{
    if (pool->queue)
        run_next_item(pool, pool->queue);
    else
        pthread_cond_wait(&pool->changed, &pool->lock);
}

static void *work(void *argument)
{
    Pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    this_thread = ++pool->workers_numbered;
    while (!pool->closing)
        help_or_sleep(pool);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

Pool *pool_create(int thread_count, Error *error)
{
    Pool *pool = allocate(1, sizeof *pool + (size_t)thread_count * sizeof(pthread_t), error);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    pool->thread_count = thread_count;
    for (; pool->workers_made < thread_count - 1; pool->workers_made++) {
        const int failure = pthread_create(&pool->workers[pool->workers_made], NULL, work, pool);
        if (failure) {
            error_set(error, STATUS_FAILED, "cannot start %d threads: %s; lower --threads",
                      thread_count, strerror(failure));
            pool_destroy(pool);
            return NULL;
        }
    }
    return pool;
}

void pool_destroy(Pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->workers_made; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

int pool_thread_count(const Pool *pool)
{
    return pool->thread_count;
}

void pool_start(Pool *pool, PoolBatch *batch, int count, PoolTask *task, void *context)
{
    *batch = (PoolBatch){.task = task, .context = context, .count = count};
    if (count == 0)
        return;
    pthread_mutex_lock(&pool->lock);
    PoolBatch **last = &pool->queue;
    while (*last)
        last = &(*last)->next;
    *last = batch;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

void pool_wait(Pool *pool, PoolBatch *batch)
{
    pthread_mutex_lock(&pool->lock);
    while (batch->started < batch->count)
        run_next_item(pool, batch);
    while (batch->finished < batch->count)
        help_or_sleep(pool);
    pthread_mutex_unlock(&pool->lock);
}

void pool_run(Pool *pool, int count, PoolTask *task, void *context)
{
    PoolBatch batch;
    pool_start(pool, &batch, count, task, context);
    pool_wait(pool, &batch);
}

typedef struct {
    PoolBandTask *task;
    void *context;
    int height, band_rows;
} Bands;

static void run_band(void *context, int item, int thread)
{
    const Bands *bands = context;
    const int top = item * bands->band_rows;
    bands->task(bands->context, top, min_int(top + bands->band_rows, bands->height), thread);
}

void pool_run_bands(Pool *pool, int height, PoolBandTask *task, void *context)
{
    const int even_share = divide_up(height, pool->thread_count * BANDS_PER_THREAD);
    Bands bands = {task, context, height, max_int(even_share, LEAST_BAND_ROWS)};
    pool_run(pool, divide_up(height, bands.band_rows), run_band, &bands);
}
