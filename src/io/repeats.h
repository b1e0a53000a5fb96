// The repeats in half-float rows, once EXR's ZIP has turned them into differences.
//
// A general compressor looks up every byte in a hash table, and takes any repeat that it finds. In
// a picture nearly all that pay lie at three distances, and the short ones found by chance cost
// more than the bytes that they replace. So looking only there is both quicker and tighter.
#pragma once

#include "core/common.h"

typedef enum {
    REPEAT_OF_PIXEL,   // a flat stretch, or an even slope
    REPEAT_OF_CHANNEL, // grey
    REPEAT_OF_ROW,
    REPEAT_KINDS,
} RepeatKind;

enum {
    LEAST_REPEAT = 4,
    LONGEST_REPEAT = 258,     // deflate's limit
    REPEAT_READS_AFTER = 512, // bytes that a search reads past its end, to no effect
    REPEAT_READS_BEFORE = 4,  // and before its start, besides the distance
};

typedef struct {
    int32_t start;
    int16_t length, kind;
} Repeat;

typedef struct {
    const uint8_t *bytes;
    int start, end;
    int distances[REPEAT_KINDS];
    bool are_high_bytes; // those have such short codes that only long repeats pay
} RepeatSearch;
