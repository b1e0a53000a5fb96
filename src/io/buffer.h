// Scratch memory that grows to the largest size asked of it, and is then reused.
#pragma once

#include "core/error.h"

// A zeroed Buffer is empty and valid.
typedef struct {
    uint8_t *bytes;
    size_t capacity;
} Buffer;

// Growing loses the contents.
bool buffer_reserve(Buffer *buffer, size_t capacity, Error *error);
void buffer_free(Buffer *buffer);
