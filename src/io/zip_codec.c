#include "io/zip_codec.h"

#include <stdlib.h>
#include <zlib.h>

#define INFLATE_NO_MEMORY "out of memory for decompression"
#define INFLATE_DAMAGED "a ZIP chunk is damaged; render or copy the file again"

#ifdef HAVE_LIBDEFLATE
#include <libdeflate.h>

bool zip_inflate(Inflater *inflater, uint8_t *bytes, size_t size, const uint8_t *stream,
                 size_t stream_size, Error *error)
{
    if (!inflater->state)
        inflater->state = libdeflate_alloc_decompressor();
    if (!inflater->state)
        return error_fail(error, INFLATE_NO_MEMORY);
    if (libdeflate_zlib_decompress(inflater->state, stream, stream_size, bytes, size, NULL) !=
        LIBDEFLATE_SUCCESS)
        return error_fail(error, INFLATE_DAMAGED);
    return true;
}

void inflater_free(Inflater *inflater)
{
    if (inflater->state)
        libdeflate_free_decompressor(inflater->state);
    inflater->state = NULL;
}

#else

bool zip_inflate(Inflater *inflater, uint8_t *bytes, size_t size, const uint8_t *stream,
                 size_t stream_size, Error *error)
{
    (void)inflater;
    uLongf inflated_size = size;
    const int result = uncompress(bytes, &inflated_size, stream, stream_size);
    if (result == Z_MEM_ERROR)
        return error_fail(error, INFLATE_NO_MEMORY);
    if (result != Z_OK || inflated_size != size)
        return error_fail(error, INFLATE_DAMAGED);
    return true;
}

void inflater_free(Inflater *inflater)
{
    (void)inflater;
}

#endif

#ifdef HAVE_ISAL
#include <isa-l/igzip_lib.h>

typedef struct {
    struct isal_zstream stream;
    uint8_t level_buffer[ISAL_DEF_LVL1_DEFAULT];
} IsalState;

bool zip_deflate(Deflater *deflater, uint8_t *stream, size_t capacity, size_t *stream_size,
                 const uint8_t *bytes, size_t size, Error *error)
{
    if (!deflater->state)
        deflater->state = allocate(1, sizeof(IsalState), error);
    IsalState *state = deflater->state;
    if (!state)
        return false;
    struct isal_zstream *isal = &state->stream;
    isal_deflate_stateless_init(isal);
    isal->level = 1;
    isal->level_buf = state->level_buffer;
    isal->level_buf_size = sizeof state->level_buffer;
    isal->gzip_flag = IGZIP_ZLIB;
    isal->end_of_stream = 1;
    isal->next_in = (uint8_t *)bytes;
    isal->avail_in = (uint32_t)size;
    isal->next_out = stream;
    isal->avail_out = (uint32_t)capacity;
    *stream_size = isal_deflate_stateless(isal) == COMP_OK ? isal->total_out : 0;
    return true;
}

#else

bool zip_deflate(Deflater *deflater, uint8_t *stream, size_t capacity, size_t *stream_size,
                 const uint8_t *bytes, size_t size, Error *error)
{
    (void)deflater;
    uLongf deflated_size = capacity;
    const int result = compress2(stream, &deflated_size, bytes, size, Z_BEST_SPEED);
    if (result == Z_MEM_ERROR)
        return error_fail(error, "out of memory for compression");
    *stream_size = result == Z_OK ? deflated_size : 0;
    return true;
}

#endif

void deflater_free(Deflater *deflater)
{
    free(deflater->state);
    deflater->state = NULL;
}
