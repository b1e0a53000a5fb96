#include "io/buffer.h"

#include <stdlib.h>

bool buffer_reserve(Buffer *buffer, size_t capacity, Error *error)
{
    if (buffer->bytes && capacity <= buffer->capacity)
        return true;
    buffer_free(buffer);
    uint8_t *block = buffer->block = allocate(capacity + BUFFER_ALIGNMENT - 1, 1, error);
    if (!block)
        return false;
    buffer->bytes = block + -(uintptr_t)block % BUFFER_ALIGNMENT;
    buffer->capacity = capacity;
    return true;
}

void buffer_free(Buffer *buffer)
{
    free(buffer->block);
    *buffer = (Buffer){0};
}
