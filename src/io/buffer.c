#include "io/buffer.h"

#include <stdlib.h>

bool buffer_reserve(Buffer *buffer, size_t capacity, Error *error)
{
    if (buffer->bytes && capacity <= buffer->capacity)
        return true;
    buffer_free(buffer);
    buffer->bytes = allocate(capacity, 1, error);
    if (!buffer->bytes)
        return false;
    buffer->capacity = capacity;
    return true;
}

void buffer_free(Buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (Buffer){0};
}
