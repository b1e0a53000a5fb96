// Reads a plan's frames on the pool, ahead of their use, into a fixed ring of buffers.
// Only the pool's owner calls it.
#pragma once

#include "io/frame_reader.h"
#include "pipeline/plan.h"

typedef struct ReadAhead ReadAhead;

typedef struct {
    Path path;
    Frame frame;
    Metadata metadata;
    int64_t repaired_count; // of values that were NaN or infinite
} InputFrame;

// Starts on the first `depth` frames. It borrows the pool, the pattern and the plan.
ReadAhead *read_ahead_create(Pool *pool, CpuTier tier, const Pattern *pattern, const Plan *plan,
                             ReadScope scope, int depth, Error *error);
// Waits for the reads under way. NULL is allowed.
void read_ahead_destroy(ReadAhead *ahead);

// Waits for the plan's next frame, which the caller may change and keep until it is released.
// Up to `depth` frames may be held at once. NULL if the frame could not be read.
InputFrame *read_ahead_take(ReadAhead *ahead, Error *error);
// Gives back the oldest frame held, and starts another read into its buffers.
void read_ahead_release(ReadAhead *ahead);
