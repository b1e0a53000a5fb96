#include "io/image_writer.h"

#include "io/exr_encoder.h"
#include "io/png_encoder.h"

#include <stdlib.h>

struct ImageWriter {
    ExrEncoder *exr;
    PngEncoder *png;
};

ImageWriter *image_writer_create(Pool *pool, CpuTier tier, Error *error)
{
    ImageWriter *writer = allocate(1, sizeof *writer, error);
    if (!writer)
        return NULL;
    *writer = (ImageWriter){exr_encoder_create(pool, tier, error), png_encoder_create(tier, error)};
    if (writer->exr && writer->png)
        return writer;
    image_writer_destroy(writer);
    return NULL;
}

void image_writer_destroy(ImageWriter *writer)
{
    if (writer) {
        exr_encoder_destroy(writer->exr);
        png_encoder_destroy(writer->png);
    }
    free(writer);
}

static bool write_exr(ExrEncoder *encoder, AtomicFile *file, const Image *image,
                      const Metadata *metadata, const OutputParams *params, Error *error)
{
    const bool is_half = params->pixel_type == PIXEL_TYPE_SAME
                             ? metadata->colour_type == SAMPLE_HALF
                             : params->pixel_type == PIXEL_TYPE_HALF;
    ExrOutputChannel channels[CHANNEL_COUNT];
    for (int c = 0; c < CHANNEL_COUNT; c++)
        channels[c] = (ExrOutputChannel){colour_channel_names[c],
                                         is_half ? SAMPLE_HALF : SAMPLE_FLOAT, &image->channel[c]};
    const ExrPicture picture = {image->window, channels, metadata_channel_count(metadata), metadata,
                                params->compression};
    return exr_encoder_write(encoder, file, &picture, error);
}

bool image_writer_write(ImageWriter *writer, const char *path, const Image *image,
                        const Metadata *metadata, const OutputParams *params, Error *error)
{
    AtomicFile file;
    bool ok = atomic_file_open(&file, path, error);
    if (ok) {
        const bool is_whole =
            params->format == FORMAT_PNG
                ? png_encoder_write(writer->png, &file, image, metadata, params, error)
                : write_exr(writer->exr, &file, image, metadata, params, error);
        ok = atomic_file_close(&file, is_whole, error);
    }
    if (!ok)
        error_prefix(error, "%s", path);
    return ok;
}
