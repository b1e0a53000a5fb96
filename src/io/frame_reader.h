// Reads EXR files as frames in the native convention of taa-frames(5).
#pragma once

#include "core/cpu.h"
#include "core/pool.h"
#include "io/metadata.h"

// It holds scratch memory for each thread of the pool, and nothing about any one file: so one
// reader serves any number of reads at once, from the pool's owner or from its items.
typedef struct FrameReader FrameReader;

typedef enum {
    READ_COLOUR,   // only frame->colour is sized and filled; the jitter is left unknown
    READ_GEOMETRY, // also depth, velocity and jitter
    READ_GEOMETRY_WITHOUT_JITTER, // for a caller that knows better than the attribute
} ReadScope;

// The pool must outlive the reader.
FrameReader *frame_reader_create(Pool *pool, CpuTier tier, Error *error);
// NULL is allowed.
void frame_reader_destroy(FrameReader *reader);

// Fills `frame` and `metadata`, either of which may be zeroed or hold an earlier frame, and leaves
// frame->starts_shot false. The jitter attribute moves into the frame: it is not in the metadata,
// since it would not be true of a resolved picture. `repaired_count` gets the number of values
// that were NaN or infinite and have been replaced. An error names the path.
bool frame_reader_read(FrameReader *reader, const char *path, ReadScope scope, Frame *frame,
                       Metadata *metadata, int64_t *repaired_count, Error *error);
