// zlib streams, through libdeflate and ISA-L where the build has them and zlib itself otherwise.
#pragma once

#include "core/error.h"

// Each is the working memory of one thread, made on first use. A zeroed one is valid.
typedef struct {
    void *state;
} Inflater;

typedef struct {
    void *fast, *thorough;
    int thorough_level;
} Deflater;

typedef struct {
    const uint8_t *bytes;
    size_t size;
    uint8_t *stream;
    size_t capacity;
    int level; // as in OutputParams
} Deflation;

// Fails unless the stream is intact and holds exactly `size` bytes.
bool zip_inflate(Inflater *inflater, uint8_t *bytes, size_t size, const uint8_t *stream,
                 size_t stream_size, Error *error);

// Each always gives the same stream for the same bytes. `stream_size` gets 0 if it
// would not fit the capacity.
// A whole zlib stream, for an EXR chunk: bytes whose two halves are unlike each other.
bool zip_deflate(Deflater *deflater, const Deflation *job, size_t *stream_size, Error *error);
// Bare deflate blocks that end on a byte, with none marked as the last: such pieces can be joined.
bool zip_deflate_piece(Deflater *deflater, const Deflation *job, size_t *stream_size, Error *error);

// Adler-32, as a zlib stream ends with.
uint32_t zip_checksum(const uint8_t *bytes, size_t size);

void inflater_free(Inflater *inflater);
void deflater_free(Deflater *deflater);
