// The one set of threads that reads, resolves and writes.
//
// Work is a batch of numbered items. A thread that waits for a batch runs items meanwhile, so a
// pool of one thread starts no other, and an item may itself run a batch: that is how reading a
// frame overlaps the resolve of another and still spreads its chunks over every core.
#pragma once

#include "core/error.h"

typedef struct Pool Pool;

// `thread` is below pool_thread_count(). It may index scratch memory in items that never wait.
typedef void PoolTask(void *context, int item, int thread);

// The caller owns it and keeps it in place from pool_start() to pool_wait(). The fields are the
// pool's. Waiting for a zeroed or finished batch returns at once.
typedef struct PoolBatch {
    PoolTask *task;
    void *context;
    int count, started, finished;
    struct PoolBatch *next;
} PoolBatch;

// The count includes the calling thread. Only that thread and running items may use the pool.
Pool *pool_create(int thread_count, Error *error);
// Every batch must have been waited for. NULL is allowed.
void pool_destroy(Pool *pool);
int pool_thread_count(const Pool *pool);

// Queues items 0 to count - 1, to be started in that order. An item waits only for batches that
// it started.
void pool_start(Pool *pool, PoolBatch *batch, int count, PoolTask *task, void *context);
void pool_wait(Pool *pool, PoolBatch *batch);

// Starts a batch and waits for it.
void pool_run(Pool *pool, int count, PoolTask *task, void *context);

// Splits `height` rows into bands that keep every thread busy, and waits for them.
typedef void PoolBandTask(void *context, int top, int bottom, int thread);
void pool_run_bands(Pool *pool, int height, PoolBandTask *task, void *context);
