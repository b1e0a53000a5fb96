#include "pipeline/read_ahead.h"

#include <stdlib.h>

typedef struct {
    const ReadAhead *owner;
    PoolBatch batch;
    InputFrame input;
    bool succeeded;
    Error error;
} ReadSlot;

// Step n of the plan goes to slot n % depth.
struct ReadAhead {
    Pool *pool;
    FrameReader *reader;
    const Pattern *pattern;
    const Plan *plan;
    ReadScope scope;
    int started, taken;
    int depth;
    ReadSlot slots[];
};

static void read_slot(void *context, int item, int thread)
{
    (void)item, (void)thread;
    ReadSlot *slot = context;
    InputFrame *input = &slot->input;
    slot->succeeded =
        frame_reader_read(slot->owner->reader, input->path.text, slot->owner->scope, &input->frame,
                          &input->metadata, &input->repaired_count, &slot->error);
}

static void start_next_read(ReadAhead *ahead)
{
    if (ahead->started == ahead->plan->step_count)
        return;
    const int step = ahead->started++;
    ReadSlot *slot = &ahead->slots[step % ahead->depth];
    slot->owner = ahead;
    slot->input.path = pattern_path(ahead->pattern, ahead->plan->steps[step].frame);
    pool_start(ahead->pool, &slot->batch, 1, read_slot, slot);
}

ReadAhead *read_ahead_create(Pool *pool, CpuTier tier, const Pattern *pattern, const Plan *plan,
                             ReadScope scope, int depth, Error *error)
{
    ReadAhead *ahead = allocate(1, sizeof *ahead + (size_t)depth * sizeof(ReadSlot), error);
    if (!ahead)
        return NULL;
    *ahead =
        (ReadAhead){.pool = pool, .pattern = pattern, .plan = plan, .scope = scope, .depth = depth};
    ahead->reader = frame_reader_create(pool, tier, error);
    if (!ahead->reader) {
        free(ahead);
        return NULL;
    }
    for (int i = 0; i < depth; i++)
        start_next_read(ahead);
    return ahead;
}

void read_ahead_destroy(ReadAhead *ahead)
{
    if (!ahead)
        return;
    for (int i = 0; i < ahead->depth; i++) {
        ReadSlot *slot = &ahead->slots[i];
        pool_wait(ahead->pool, &slot->batch);
        frame_free(&slot->input.frame);
        metadata_free(&slot->input.metadata);
    }
    frame_reader_destroy(ahead->reader);
    free(ahead);
}

InputFrame *read_ahead_take(ReadAhead *ahead, Error *error)
{
    ReadSlot *slot = &ahead->slots[ahead->taken++ % ahead->depth];
    pool_wait(ahead->pool, &slot->batch);
    if (slot->succeeded)
        return &slot->input;
    *error = slot->error;
    return NULL;
}

void read_ahead_release(ReadAhead *ahead)
{
    start_next_read(ahead);
}
