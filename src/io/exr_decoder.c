// Core finds and reads the chunks, and decompresses all but ZIP. It never unpacks them: before
// 3.3.3 its routines swap channels, and crash when one is skipped.
#include "io/exr_decoder.h"

#include "io/buffer.h"
#include "io/exr_core.h"
#include "io/first_error.h"
#include "io/row_kernels.h"
#include "io/window.h"
#include "io/zip_codec.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Buffer raw;    // a chunk as stored, and then as samples
    Buffer deltas; // a ZIP chunk between the two
    Inflater inflater;
} Scratch;

struct ExrDecoder {
    Pool *pool;
    const RowKernels *kernels;
    int thread_count;
    Scratch scratch[];
};

// The decoding of one part.
typedef struct {
    ExrDecoder *decoder;
    const ExrSelection *selection;
    exr_const_context_t context;
    const ExrPart *part;
    int part_index;
    Window data;    // the part's data window, in the coordinates of the planes
    Window covered; // how much of the planes that covers
    int first_chunk_row, end_chunk_row, chunk_rows_per_band;
    FirstError failure;
} Job;

// One block of scanlines, or one tile.
typedef struct {
    const Job *job;
    exr_chunk_info_t info;
    Window area; // in the coordinates of the planes
} Chunk;

ExrDecoder *exr_decoder_create(Pool *pool, CpuTier tier, Error *error)
{
    const int threads = pool_thread_count(pool);
    ExrDecoder *decoder = allocate(1, sizeof *decoder + (size_t)threads * sizeof(Scratch), error);
    if (decoder)
        *decoder = (ExrDecoder){pool, row_kernels_for(tier), threads};
    return decoder;
}

void exr_decoder_destroy(ExrDecoder *decoder)
{
    for (int i = 0; decoder && i < decoder->thread_count; i++) {
        buffer_free(&decoder->scratch[i].raw);
        buffer_free(&decoder->scratch[i].deltas);
        inflater_free(&decoder->scratch[i].inflater);
    }
    free(decoder);
}

// Of the part's channels before `end`.
static size_t pixel_bytes(const ExrPart *part, int end)
{
    size_t bytes = 0;
    for (int c = 0; c < end; c++)
        bytes += sample_bytes(part->channels[c].type);
    return bytes;
}

static void convert_samples(const RowKernels *kernels, float *floats, const uint8_t *samples,
                            SampleType type, int count)
{
    if (type == SAMPLE_HALF) {
        kernels->widen_halves(floats, samples, count);
    } else if (type == SAMPLE_FLOAT) {
        memcpy(floats, samples, (size_t)count * sizeof(float));
    } else {
        for (int x = 0; x < count; x++) {
            uint32_t value;
            memcpy(&value, samples + x * sizeof value, sizeof value);
            floats[x] = (float)value;
        }
    }
}

// Zeroes all of a row but the `width` pixels from `x`, and hands it over.
static void finish_row(const ExrSelection *selection, int request, int y, int x, int width)
{
    float *row = plane_row(selection->requests[request].plane, y);
    memset(row, 0, (size_t)x * sizeof(float));
    memset(row + x + width, 0, (size_t)(selection->window.width - x - width) * sizeof(float));
    if (selection->row_done)
        selection->row_done(selection->context, request, y);
}

// Each row of `raw` holds all of one channel's samples, then all of the next's.
static void unpack_chunk(const Chunk *chunk, const uint8_t *raw)
{
    const Job *job = chunk->job;
    const Window area = chunk->area, wanted = window_overlap(area, job->covered);
    const bool ends_rows = wanted.x + wanted.width == job->covered.x + job->covered.width;
    const size_t row_bytes = area.width * pixel_bytes(job->part, job->part->channel_count);
    for (int r = 0; r < job->selection->request_count; r++) {
        const ExrRequest *request = &job->selection->requests[r];
        if (request->part != job->part_index)
            continue;
        const SampleType type = job->part->channels[request->channel].type;
        const uint8_t *samples = raw + area.width * pixel_bytes(job->part, request->channel) +
                                 (wanted.x - area.x) * sample_bytes(type);
        for (int y = wanted.y; y < wanted.y + wanted.height; y++) {
            convert_samples(job->decoder->kernels, plane_row(request->plane, y) + wanted.x,
                            samples + (y - area.y) * row_bytes, type, wanted.width);
            if (ends_rows)
                finish_row(job->selection, r, y, job->covered.x, job->covered.width);
        }
    }
}

static exr_result_t unpack_for_core(exr_decode_pipeline_t *pipeline)
{
    unpack_chunk(pipeline->decoding_user_data, pipeline->unpacked_buffer);
    return EXR_ERR_SUCCESS;
}

static bool decode_with_core(Chunk *chunk, Error *error)
{
    exr_const_context_t context = chunk->job->context;
    const int part = chunk->job->part_index;
    exr_decode_pipeline_t pipeline = {0};
    exr_result_t result = exr_decoding_initialize(context, part, &chunk->info, &pipeline);
    if (result == EXR_ERR_SUCCESS)
        result = exr_decoding_choose_default_routines(context, part, &pipeline);
    if (result == EXR_ERR_SUCCESS) {
        pipeline.decoding_user_data = chunk;
        pipeline.unpack_and_convert_fn = unpack_for_core;
        result = exr_decoding_run(context, part, &pipeline);
    }
    exr_decoding_destroy(context, &pipeline);
    return core_check_read(result, error);
}

// For a chunk that is stored raw, or as ZIP.
static bool decode_directly(const Chunk *chunk, Scratch *scratch, Error *error)
{
    const Job *job = chunk->job;
    const size_t stored_size = chunk->info.packed_size, size = chunk->info.unpacked_size;
    if (!buffer_reserve(&scratch->raw, size, error))
        return false;
    uint8_t *raw = scratch->raw.bytes;
    if (!core_check_read(exr_read_chunk(job->context, job->part_index, &chunk->info, raw), error))
        return false;
    if (stored_size < size) {
        if (!buffer_reserve(&scratch->deltas, size, error) ||
            !zip_inflate(&scratch->inflater, scratch->deltas.bytes, size, raw, stored_size, error))
            return false;
        job->decoder->kernels->zip_restore(raw, scratch->deltas.bytes, size);
    }
    unpack_chunk(chunk, raw);
    return true;
}

// Core lets a chunk with too few bytes pass, and makes up the rest.
static bool check_chunk_size(const Chunk *chunk, Error *error)
{
    const ExrPart *part = chunk->job->part;
    const uint64_t size = pixel_bytes(part, part->channel_count) * (uint64_t)chunk->area.width *
                          (uint64_t)chunk->area.height;
    const uint64_t least_stored = part->compression == EXR_COMPRESSION_NONE ? size : 1;
    if (size > INT32_MAX)
        return error_fail(error, "a chunk is over 2 GiB; save fewer channels or smaller tiles");
    if (chunk->info.unpacked_size != size || chunk->info.packed_size > size ||
        chunk->info.packed_size < least_stored)
        return error_fail(error,
                          "a damaged chunk has the wrong size; render or copy the file again");
    return true;
}

static bool decode_chunk(const Job *job, int column, int row, Scratch *scratch, Error *error)
{
    const ExrPart *part = job->part;
    const Window uncut = {job->data.x + column * part->chunk_width,
                          job->data.y + row * part->chunk_height, part->chunk_width,
                          part->chunk_height};
    Chunk chunk = {.job = job, .area = window_overlap(uncut, job->data)};
    const int file_y = part->data_window.y + row * part->chunk_height;
    const exr_result_t found =
        part->is_tiled
            ? exr_read_tile_chunk_info(job->context, job->part_index, column, row, 0, 0,
                                       &chunk.info)
            : exr_read_scanline_chunk_info(job->context, job->part_index, file_y, &chunk.info);
    if (!core_check_read(found, error) || !check_chunk_size(&chunk, error))
        return false;
    // Any compression stores raw a chunk that it cannot shrink; Core's B44 overlooks that.
    if (chunk.info.packed_size == chunk.info.unpacked_size ||
        part->compression == EXR_COMPRESSION_ZIP || part->compression == EXR_COMPRESSION_ZIPS)
        return decode_directly(&chunk, scratch, error);
    return decode_with_core(&chunk, error);
}

// Tiles go from left to right, so the last of them completes its rows.
static void decode_band(void *context, int band, int thread)
{
    Job *job = context;
    const int left = job->covered.x - job->data.x, chunk_width = job->part->chunk_width;
    const int end_column = divide_up(left + job->covered.width, chunk_width);
    const int first_row = job->first_chunk_row + band * job->chunk_rows_per_band;
    const int end_row = min_int(first_row + job->chunk_rows_per_band, job->end_chunk_row);
    Error error;
    for (int row = first_row; row < end_row; row++) {
        for (int column = left / chunk_width; column < end_column; column++) {
            if (first_error_happened(&job->failure))
                return;
            if (!decode_chunk(job, column, row, &job->decoder->scratch[thread], &error))
                first_error_report(&job->failure, &error);
        }
    }
}

static void finish_uncovered_rows(const Job *job)
{
    const ExrSelection *selection = job->selection;
    for (int r = 0; r < selection->request_count; r++) {
        if (selection->requests[r].part != job->part_index)
            continue;
        for (int y = 0; y < selection->window.height; y++)
            if (y < job->covered.y || y >= job->covered.y + job->covered.height)
                finish_row(selection, r, y, 0, 0);
    }
}

static bool decode_part(ExrDecoder *decoder, const ExrInput *input, int part_index,
                        const ExrSelection *selection, Error *error)
{
    const ExrPart *part = &input->parts[part_index];
    if (!exr_part_check(part, error))
        return false;
    const Window data = window_relative_to(part->data_window, selection->window);
    Job job = {
        .decoder = decoder,
        .selection = selection,
        .context = input->context,
        .part = part,
        .part_index = part_index,
        .data = data,
        .covered = window_overlap(data, window_relative_to(selection->window, selection->window)),
        .chunk_rows_per_band = divide_up(EXR_BAND_ROWS, part->chunk_height),
        .failure = {.error = error},
    };
    if (job.covered.height > 0) {
        const int top = job.covered.y - data.y;
        job.first_chunk_row = top / part->chunk_height;
        job.end_chunk_row = divide_up(top + job.covered.height, part->chunk_height);
        const int bands =
            divide_up(job.end_chunk_row - job.first_chunk_row, job.chunk_rows_per_band);
        pool_run(decoder->pool, bands, decode_band, &job);
    }
    if (first_error_happened(&job.failure))
        return false;
    finish_uncovered_rows(&job);
    return true;
}

static bool uses_part(const ExrSelection *selection, int part)
{
    for (int r = 0; r < selection->request_count; r++)
        if (selection->requests[r].part == part)
            return true;
    return false;
}

bool exr_decoder_read(ExrDecoder *decoder, const ExrInput *input, const ExrSelection *selection,
                      Error *error)
{
    for (int part = 0; part < input->part_count; part++)
        if (uses_part(selection, part) && !decode_part(decoder, input, part, selection, error))
            return false;
    return true;
}
