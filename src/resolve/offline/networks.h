// The shapes of the offline resolve's networks. Each sample becomes an embedding; a pixel's context
// is made from those around it and from its summary, and says how to weight its samples and its
// quadrants.
#pragma once

enum { SAMPLE_INPUT_COUNT = 32, EMBEDDING_WIDTH = 12, SUMMARY_COUNT = 16, HINT_COUNT = 6 };
enum { EMBEDDING_PAIRS = EMBEDDING_WIDTH / 2, HINT_PAIRS = HINT_COUNT / 2 };

// The pairs of a context: a shift for each unit of the embeddings; the falloff of the weights with
// age, and how far samples count where their frames see past the front; and hints for the
// quadrants.
enum {
    CONTEXT_SHIFTS,
    CONTEXT_FALLOFF_AND_FRONT = EMBEDDING_PAIRS,
    CONTEXT_HINTS,
    CONTEXT_PAIRS = CONTEXT_HINTS + HINT_PAIRS,
};
