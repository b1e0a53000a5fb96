// zlib streams, through libdeflate and ISA-L where the build has them and zlib itself otherwise.
#pragma once

#include "core/error.h"

// Each is the working memory of one thread, made on first use. A zeroed one is valid.
typedef struct {
    void *state;
} Inflater;

typedef struct {
    void *state;
} Deflater;

// Fails unless the stream is intact and holds exactly `size` bytes.
bool zip_inflate(Inflater *inflater, uint8_t *bytes, size_t size, const uint8_t *stream,
                 size_t stream_size, Error *error);

// Favours speed over size. `stream_size` gets 0 if the stream would not fit the capacity.
bool zip_deflate(Deflater *deflater, uint8_t *stream, size_t capacity, size_t *stream_size,
                 const uint8_t *bytes, size_t size, Error *error);

void inflater_free(Inflater *inflater);
void deflater_free(Deflater *deflater);
