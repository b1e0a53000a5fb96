// The sequences that renderers draw their sub-pixel offsets from.
#pragma once

#include "core/common.h"

typedef enum { JITTER_NONE, JITTER_HALTON, JITTER_SOBOL } JitterKind;

typedef struct {
    JitterKind kind;
    int phases; // it repeats after this many frames; at least 1
} JitterSequence;

// The digits of the index, mirrored about the point.
double radical_inverse(unsigned base, unsigned index);

// Halton(2,3) and the first two Sobol dimensions, in the unit square. Index 0 is the origin.
Vec2 halton_point(unsigned index);
Vec2 sobol_point(unsigned index);

// The sequence's point `step` frames into its cycle of indices, which starts at `first_index`.
Vec2 jitter_point(JitterSequence sequence, int64_t step, unsigned first_index);

// A point as an offset about 0: less 0.5 or, if it wraps, less 1 where it is 0.5 or more.
Vec2 jitter_centred(Vec2 point, bool wraps);

// The jitter of a frame `step` frames after (or before) the one that has index 1: the sequence's
// point, minus 0.5.
Vec2 jitter_at(JitterSequence sequence, int64_t step);
