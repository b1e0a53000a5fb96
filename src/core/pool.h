// The one set of threads that reads, resolves and writes.
//
// Work is a batch of numbered items. A thread that waits for a batch runs items meanwhile, so a
// pool of one thread starts no other, and an item may itself run a batch: that is how reading a
// frame overlaps the resolve of another and still spreads its chunks over every core.
//
// What the pool's owner runs with pool_run() is served first, since all else follows from it. The
// rest is served oldest first, and a batch that an item starts is as old as that item's batch.
#pragma once

#include "core/error.h"

#include <stdint.h>

typedef struct Pool Pool;

// What CPU time is put down to.
typedef enum {
    STAGE_DECODE,
    STAGE_RESOLVE, // but for its parts below
    STAGE_FILTER,  // the spatial filter, sharpening and FXAA
    STAGE_ENCODE,
    STAGE_OTHER,
    STAGE_MOTION, // this and the rest are parts of the resolve
    STAGE_KEEP,
    STAGE_FOLLOW,
    STAGE_SCATTER,
    STAGE_COUNT,
} WorkStage;

typedef struct {
    double wall_seconds;
    double cpu_seconds[STAGE_COUNT]; // of all threads
    double serial_seconds;           // the part of those that the owner spent outside any item
} PoolTimes;

// `thread` is below pool_thread_count(). It may index scratch memory in items that never wait.
typedef void PoolTask(void *context, int item, int thread);

// The caller owns it and keeps it in place from pool_start() to pool_wait(). The fields are the
// pool's. Waiting for a zeroed or finished batch returns at once.
typedef struct PoolBatch {
    PoolTask *task;
    void *context;
    int count, started, finished;
    int starter; // the thread that will wait for it
    WorkStage stage;
    int64_t rank; // the lowest is served first
    struct PoolBatch *next;
} PoolBatch;

// The count includes the calling thread. Only it, the owner, and running items may use the pool.
Pool *pool_create(int thread_count, Error *error);
// Every batch must have been waited for. NULL is allowed.
void pool_destroy(Pool *pool);
int pool_thread_count(const Pool *pool);

// Queues items 0 to count - 1, to be started in that order. Only the item that started a batch,
// or the owner if that did, waits for it.
void pool_start(Pool *pool, PoolBatch *batch, int count, PoolTask *task, void *context);
void pool_wait(Pool *pool, PoolBatch *batch);

// Starts a batch and waits for it.
void pool_run(Pool *pool, int count, PoolTask *task, void *context);

// Splits `height` rows into bands that keep every thread busy, and waits for them.
typedef void PoolBandTask(void *context, int top, int bottom, int thread);
void pool_run_bands(Pool *pool, int height, PoolBandTask *task, void *context);
// How it splits them. No band is more than a row taller than the first.
int pool_band_count(const Pool *pool, int height);
int pool_band_top(const Pool *pool, int height, int band);

// Puts the caller's time, and that of the batches which it starts, down to a stage, until its item
// ends or it enters another. Returns the stage that it was in.
WorkStage pool_enter_stage(Pool *pool, WorkStage stage);
// No clock is read until this is called. Both are for the owner, while no batch is under way.
void pool_start_timing(Pool *pool);
PoolTimes pool_times(Pool *pool);
