// Scratch memory that grows to the largest size asked of it, and is then reused.
#pragma once

#include "core/error.h"

enum { BUFFER_ALIGNMENT = 64 }; // the widest vector, and a cache line

// A zeroed Buffer is empty and valid.
typedef struct {
    uint8_t *bytes;
    size_t capacity;
    void *block;
} Buffer;

// Growing loses the contents.
bool buffer_reserve(Buffer *buffer, size_t capacity, Error *error);
void buffer_free(Buffer *buffer);
