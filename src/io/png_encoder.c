#include "io/png_encoder.h"

#include "io/buffer.h"
#include "io/row_kernels.h"
#include "io/window.h"

#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    // Over the square root of light the sRGB curve is nearly straight, so interpolating between
    // this many steps is right to a tenth of a 16-bit code.
    SRGB_STEPS = 4096,
    IDAT_BYTES = 256 << 10, // larger chunks need fewer writes
};

struct PngEncoder {
    const RowKernels *kernels;
    Buffer values, codes;               // one row: a channel as floats, and all of them as stored
    float srgb_of_root[SRGB_STEPS + 2]; // one beyond white, for interpolating at white
};

// The writing of one file.
typedef struct {
    PngEncoder *encoder;
    AtomicFile *file; // or, if that is NULL:
    FILE *memory;
    const Image *image;
    const OutputParams *params;
    Window display, covered; // in the file's coordinates
    int channel_count;
    size_t code_bytes, row_bytes;
    Error *error;
} Job;

PngEncoder *png_encoder_create(CpuTier tier, Error *error)
{
    PngEncoder *encoder = allocate(1, sizeof *encoder, error);
    if (!encoder)
        return NULL;
    encoder->kernels = row_kernels_for(tier);
    for (int i = 0; i < COUNT_OF(encoder->srgb_of_root); i++) {
        const double root = (double)i / SRGB_STEPS, light = root * root;
        encoder->srgb_of_root[i] =
            (float)(light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055);
    }
    return encoder;
}

void png_encoder_destroy(PngEncoder *encoder)
{
    if (encoder) {
        buffer_free(&encoder->values);
        buffer_free(&encoder->codes);
    }
    free(encoder);
}

static void roots_to_srgb(const float *srgb_of_root, float *values, int count)
{
    for (int x = 0; x < count; x++) {
        const float position = values[x] * SRGB_STEPS;
        const int step = (int)position;
        const float low = srgb_of_root[step], high = srgb_of_root[step + 1];
        values[x] = low + (high - low) * (position - (float)step);
    }
}

// Into every pixel's place for one channel, the high byte first.
static void store_codes(const Job *job, int channel, const float *values)
{
    const size_t code_bytes = job->code_bytes, pixel_bytes = job->channel_count * code_bytes;
    const float white = code_bytes == 1 ? UINT8_MAX : UINT16_MAX;
    const int count = job->covered.width;
    uint8_t *place = job->encoder->codes.bytes + (job->covered.x - job->display.x) * pixel_bytes +
                     channel * code_bytes;
    for (int x = 0; x < count; x++, place += pixel_bytes) {
        const float value = values[x] > 0 ? values[x] : 0;
        const long code = lrintf((value < 1 ? value : 1) * white);
        place[0] = (uint8_t)(code >> 8);
        place[code_bytes - 1] = (uint8_t)code; // of 8-bit codes, the only byte
    }
}

static void convert_row(const Job *job, int file_y)
{
    PngEncoder *encoder = job->encoder;
    memset(encoder->codes.bytes, 0, job->row_bytes);
    if (file_y < job->covered.y || file_y >= job->covered.y + job->covered.height)
        return;
    const Plane *planes = job->image->channel;
    const int x = job->covered.x - job->image->window.x, y = file_y - job->image->window.y;
    const bool has_alpha = job->channel_count > CHANNEL_A;
    const float *alpha = has_alpha ? plane_row(&planes[CHANNEL_A], y) + x : NULL;
    float *values = (float *)encoder->values.bytes;
    for (int c = CHANNEL_R; c <= CHANNEL_B; c++) {
        encoder->kernels->display_roots(values, plane_row(&planes[c], y) + x, alpha,
                                        job->covered.width, job->params);
        roots_to_srgb(encoder->srgb_of_root, values, job->covered.width);
        store_codes(job, c, values);
    }
    if (alpha)
        store_codes(job, CHANNEL_A, alpha);
}

static void fail_for_png(png_structp png, const char *message)
{
    const Job *job = png_get_error_ptr(png);
    error_set(job->error, STATUS_FAILED, "libpng cannot write this picture (%s); try EXR", message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, const char *message)
{
    (void)png;
    (void)message;
}

static void write_for_png(png_structp png, png_bytep bytes, size_t count)
{
    const Job *job = png_get_io_ptr(png);
    if (job->file && !atomic_file_append(job->file, bytes, count, job->error))
        png_longjmp(png, 1);
    if (job->memory && fwrite(bytes, 1, count, job->memory) != count)
        png_error(png, "out of memory");
}

static void flush_for_png(png_structp png)
{
    (void)png; // nothing is held back
}

static void write_picture(png_structp png, png_infop info, Job *job)
{
    png_set_write_fn(png, job, write_for_png, flush_for_png);
    png_set_IHDR(png, info, (png_uint_32)job->display.width, (png_uint_32)job->display.height,
                 (int)job->code_bytes * 8,
                 job->channel_count > CHANNEL_A ? PNG_COLOR_TYPE_RGBA : PNG_COLOR_TYPE_RGB,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_sRGB_gAMA_and_cHRM(png, info, PNG_sRGB_INTENT_PERCEPTUAL);
    // Trying every filter and searching for matches would take several times as long.
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
    png_set_compression_level(png, Z_BEST_SPEED);
    png_set_compression_strategy(png, Z_RLE);
    png_set_compression_buffer_size(png, IDAT_BYTES);
    png_write_info(png, info);
    for (int y = 0; y < job->display.height; y++) {
        convert_row(job, job->display.y + y);
        png_write_row(png, job->encoder->codes.bytes);
    }
    png_write_end(png, info);
}

// libpng reports a failure by jumping back here.
static bool try_write_picture(png_structp png, png_infop info, Job *job)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    write_picture(png, info, job);
    return true;
}

static bool encode(PngEncoder *encoder, AtomicFile *file, FILE *memory, const Image *image,
                   const Metadata *metadata, const OutputParams *params, Error *error)
{
    const Window display = metadata_display_window(metadata, image->window);
    Job job = {
        .encoder = encoder,
        .file = file,
        .memory = memory,
        .image = image,
        .params = params,
        .display = display,
        .covered = window_overlap(display, image->window),
        .channel_count = metadata_channel_count(metadata),
        .code_bytes = params->png_depth == PNG_DEPTH_16 ? 2 : 1,
        .error = error,
    };
    job.row_bytes = job.code_bytes * job.channel_count * display.width;
    if (!buffer_reserve(&encoder->codes, job.row_bytes, error) ||
        !buffer_reserve(&encoder->values, (display.width + PLANE_ALIGNMENT) * sizeof(float), error))
        return false;
    png_structp png =
        png_create_write_struct(PNG_LIBPNG_VER_STRING, &job, fail_for_png, ignore_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    const bool ok =
        info ? try_write_picture(png, info, &job) : error_fail(error, "out of memory for libpng");
    png_destroy_write_struct(&png, &info);
    return ok;
}

bool png_encoder_write(PngEncoder *encoder, AtomicFile *file, const Image *image,
                       const Metadata *metadata, const OutputParams *params, Error *error)
{
    return encode(encoder, file, NULL, image, metadata, params, error);
}

char *png_encoder_to_memory(PngEncoder *encoder, const Image *image, const Metadata *metadata,
                            const OutputParams *params, size_t *size, Error *error)
{
    char *bytes = NULL;
    FILE *memory = open_memstream(&bytes, size);
    const bool encoded = memory && encode(encoder, NULL, memory, image, metadata, params, error);
    const bool closed = memory && fclose(memory) == 0 && bytes;
    if (!closed)
        error_set(error, STATUS_FAILED, "out of memory for a PNG");
    if (encoded && closed)
        return bytes;
    free(bytes);
    return NULL;
}
