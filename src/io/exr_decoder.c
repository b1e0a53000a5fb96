// Core finds and reads the chunks, and decompresses all but ZIP. It never unpacks them: before
// 3.3.3 its routines swap channels, and crash when one is skipped.
#include "io/exr_decoder.h"

#include "io/buffer.h"
#include "io/dwa_fallback.h"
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
    const char *path;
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

// A float holds whole numbers only up to 2^24. Larger ones lend it their bits instead, except that
// an exponent which would not compare as a number is changed.
static float label_of(uint32_t value)
{
    if (value < 1U << 24)
        return (float)value;
    const uint32_t exponent = value >> 23 & 0xff;
    const uint32_t bits = exponent == 0 || exponent == 0xff ? value ^ 1U << 29 : value;
    float label;
    memcpy(&label, &bits, sizeof label);
    return label;
}

static void convert_samples(const RowKernels *kernels, void *row, const uint8_t *samples,
                            SampleType type, SampleUse use, int count)
{
    if (type == SAMPLE_FLOAT || use == SAMPLES_AS_BITS) {
        memcpy(row, samples, count * sample_bytes(type));
    } else if (type == SAMPLE_HALF) {
        kernels->widen_halves(row, samples, count);
    } else {
        float *floats = row;
        for (int x = 0; x < count; x++) {
            uint32_t value;
            memcpy(&value, samples + x * sizeof value, sizeof value);
            floats[x] = use == SAMPLES_AS_LABELS ? label_of(value) : (float)value;
        }
    }
}

// Fills all of a row but the `width` pixels from `x`, and hands it over.
static void finish_row(const ExrSelection *selection, int request, int y, int x, int width)
{
    float *row = plane_row(selection->requests[request].plane, y);
    const float outside = selection->requests[request].outside;
    for (int left = 0; left < x; left++)
        row[left] = outside;
    for (int right = x + width; right < selection->window.width; right++)
        row[right] = outside;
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
        if (request->source.part != job->part_index)
            continue;
        const SampleType type = job->part->channels[request->source.channel].type;
        const uint8_t *samples = raw +
                                 area.width * pixel_bytes(job->part, request->source.channel) +
                                 (wanted.x - area.x) * sample_bytes(type);
        const size_t stride = request->use == SAMPLES_AS_BITS ? sample_bytes(type) : sizeof(float);
        for (int y = wanted.y; y < wanted.y + wanted.height; y++) {
            uint8_t *row = (uint8_t *)plane_row(request->plane, y);
            convert_samples(job->decoder->kernels, row + wanted.x * stride,
                            samples + (y - area.y) * row_bytes, type, request->use, wanted.width);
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

// All the chunks of some rows, as if they were one.
static bool decode_with_fallback(const Job *job, int first_row, int end_row, Scratch *scratch,
                                 Error *error)
{
    const ExrPart *part = job->part;
    const int top = first_row * part->chunk_height;
    const int height = min_int(end_row * part->chunk_height, job->data.height) - top;
    const Chunk chunk = {.job = job,
                         .area = {job->data.x, job->data.y + top, job->data.width, height}};
    const size_t row_bytes = job->data.width * pixel_bytes(part, part->channel_count);
    if (!buffer_reserve(&scratch->raw, height * row_bytes, error))
        return false;
    char reason[512] = "this build has no decoder";
#if HAVE_DWA_FALLBACK
    if (dwa_read_rows(job->path, job->part_index, top, height, scratch->raw.bytes, row_bytes,
                      reason, sizeof reason)) {
        unpack_chunk(&chunk, scratch->raw.bytes);
        return true;
    }
#else
    (void)chunk;
#endif
    return error_fail(error,
                      "the DWA data cannot be decoded (%s); if the file is truncated or damaged, "
                      "render or copy it again",
                      reason);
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
    if (exr_part_needs_dwa_fallback(job->part)) {
        if (!first_error_happened(&job->failure) &&
            !decode_with_fallback(job, first_row, end_row, &job->decoder->scratch[thread], &error))
            first_error_report(&job->failure, &error);
        return;
    }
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
        if (selection->requests[r].source.part != job->part_index)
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
    const int band_rows = exr_part_needs_dwa_fallback(part) ? DWA_BAND_ROWS : EXR_BAND_ROWS;
    Job job = {
        .decoder = decoder,
        .selection = selection,
        .path = input->path,
        .context = input->context,
        .part = part,
        .part_index = part_index,
        .data = data,
        .covered = window_overlap(data, window_relative_to(selection->window, selection->window)),
        .chunk_rows_per_band = divide_up(band_rows, part->chunk_height),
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
        if (selection->requests[r].source.part == part)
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
