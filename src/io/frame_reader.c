#include "io/frame_reader.h"

#include "io/exr_decoder.h"
#include "io/repair.h"
#include "io/row_kernels.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_REQUESTS = CHANNEL_COUNT + 3, CHANNEL_LIST_BYTES = 2048 };

struct FrameReader {
    ExrDecoder *decoder;
    const RowKernels *kernels;
};

typedef enum { HOLDS_COLOUR, HOLDS_DEPTH, HOLDS_VELOCITY } Content;

// The reading of one file.
typedef struct {
    const RowKernels *kernels;
    ExrInput input;
    int colour_part;
    ExrRequest requests[MOST_REQUESTS]; // red is the first
    Content contents[MOST_REQUESTS];
    int request_count;
    const Plane *absent_alpha; // to be filled with 1, or NULL
    _Atomic int64_t repaired_count;
} Job;

FrameReader *frame_reader_create(Pool *pool, CpuTier tier, Error *error)
{
    FrameReader *reader = allocate(1, sizeof *reader, error);
    if (!reader)
        return NULL;
    *reader = (FrameReader){exr_decoder_create(pool, tier, error), row_kernels_for(tier)};
    if (reader->decoder)
        return reader;
    free(reader);
    return NULL;
}

void frame_reader_destroy(FrameReader *reader)
{
    if (reader)
        exr_decoder_destroy(reader->decoder);
    free(reader);
}

// The preferred part if it has the channel or none does; otherwise the first that has.
static int part_with_channel(const ExrInput *input, const char *name, int preferred)
{
    if (exr_part_find_channel(&input->parts[preferred], name) >= 0)
        return preferred;
    for (int part = 0; part < input->part_count; part++)
        if (exr_part_find_channel(&input->parts[part], name) >= 0)
            return part;
    return preferred;
}

static bool request_channel(Job *job, const char *name, Content content, const Plane *plane,
                            Error *error)
{
    const int part = content == HOLDS_COLOUR
                         ? job->colour_part
                         : part_with_channel(&job->input, name, job->colour_part);
    const int channel = exr_part_find_channel(&job->input.parts[part], name);
    if (channel < 0) {
        char list[CHANNEL_LIST_BYTES];
        exr_input_list_channels(&job->input, list, sizeof list);
        return error_fail(error, "no channel %s among %s; %s", name, list,
                          content == HOLDS_COLOUR
                              ? "save the colour as R, G and B"
                              : "save depth as Z and motion as velocity.X and velocity.Y, or use "
                                "--mode fxaa, which needs neither");
    }
    job->contents[job->request_count] = content;
    job->requests[job->request_count++] = (ExrRequest){part, channel, plane};
    return true;
}

// The colour counts as half only if all of it is, so that output of the same type loses nothing.
static bool request_colour(Job *job, const Image *image, Metadata *metadata, Error *error)
{
    const ExrPart *part = &job->input.parts[job->colour_part];
    metadata->has_alpha = exr_part_find_channel(part, colour_channel_names[CHANNEL_A]) >= 0;
    metadata->colour_type = SAMPLE_HALF;
    job->absent_alpha = metadata->has_alpha ? NULL : &image->channel[CHANNEL_A];
    for (int c = 0; c < metadata_channel_count(metadata); c++) {
        if (!request_channel(job, colour_channel_names[c], HOLDS_COLOUR, &image->channel[c], error))
            return false;
        if (part->channels[job->requests[c].channel].type != SAMPLE_HALF)
            metadata->colour_type = SAMPLE_FLOAT;
    }
    return true;
}

static bool request_geometry(Job *job, const Frame *frame, Error *error)
{
    return request_channel(job, "Z", HOLDS_DEPTH, &frame->depth, error) &&
           request_channel(job, "velocity.X", HOLDS_VELOCITY, &frame->velocity_px[0], error) &&
           request_channel(job, "velocity.Y", HOLDS_VELOCITY, &frame->velocity_px[1], error);
}

static bool read_jitter(const Metadata *metadata, Frame *frame, Error *error)
{
    const Attribute *attribute = metadata_find(metadata, JITTER_ATTRIBUTE);
    if (!attribute)
        return true;
    if (strcmp(attribute->type, "v2f") != 0)
        return error_fail(error,
                          "the jitter attribute has type %s; save it as v2f, or give --jitter",
                          attribute->type);
    const Vec2 jitter_px = *(const Vec2 *)attribute->value;
    if (!isfinite(jitter_px.x) || !isfinite(jitter_px.y))
        return error_fail(error,
                          "the jitter attribute (%g, %g) is not finite; mend it, or give --jitter",
                          jitter_px.x, jitter_px.y);
    frame->jitter_px = jitter_px;
    frame->jitter_known = true;
    return true;
}

static void fill_opaque(const Plane *alpha, int y)
{
    float *row = plane_row(alpha, y);
    for (int x = 0; x < alpha->width; x += PLANE_ALIGNMENT)
        for (int lane = 0; lane < PLANE_ALIGNMENT; lane++) // a fixed count becomes vector stores
            row[x + lane] = 1;
    plane_extend_rows(alpha, y, y + 1);
}

// Makes a freshly decoded row meet the promises of core/frame.h.
static void settle_row(void *context, int request, int y)
{
    Job *job = context;
    const Plane *plane = job->requests[request].plane;
    const Content content = job->contents[request];
    const float limit = content == HOLDS_COLOUR ? COLOUR_LIMIT : VELOCITY_LIMIT_PX;
    float *row = plane_row(plane, y);
    int repaired = 0;
    if (content == HOLDS_DEPTH)
        repaired = job->kernels->limit_depth(row, plane->width);
    else if (!job->kernels->all_within(row, plane->width, limit))
        repaired = repair_row(row, plane->width, limit);
    if (repaired > 0)
        atomic_fetch_add(&job->repaired_count, repaired);
    plane_extend_rows(plane, y, y + 1);
    if (request == 0 && job->absent_alpha)
        fill_opaque(job->absent_alpha, y);
}

// Everything that the header can show to be wrong is found here, before the planes are sized.
static bool read_header(Job *job, ReadScope scope, Frame *frame, Metadata *metadata, Error *error)
{
    job->colour_part = part_with_channel(&job->input, colour_channel_names[CHANNEL_R], 0);
    frame->jitter_px = (Vec2){0, 0};
    frame->jitter_known = frame->starts_shot = false;
    if (!exr_part_check(&job->input.parts[job->colour_part], error) ||
        !exr_input_metadata(&job->input, job->colour_part, metadata, error) ||
        !request_colour(job, &frame->colour, metadata, error))
        return false;
    if (scope != READ_COLOUR && !request_geometry(job, frame, error))
        return false;
    if (scope == READ_GEOMETRY && !read_jitter(metadata, frame, error))
        return false;
    metadata_remove(metadata, JITTER_ATTRIBUTE);
    return true;
}

static bool read_pixels(Job *job, ExrDecoder *decoder, ReadScope scope, Frame *frame, Error *error)
{
    const Window window = job->input.parts[job->colour_part].data_window;
    const ExrSelection selection = {window, job->requests, job->request_count, settle_row, job};
    const bool sized = scope == READ_COLOUR ? image_resize(&frame->colour, window, error)
                                            : frame_resize(frame, window, error);
    return sized && exr_decoder_read(decoder, &job->input, &selection, error);
}

bool frame_reader_read(FrameReader *reader, const char *path, ReadScope scope, Frame *frame,
                       Metadata *metadata, int64_t *repaired_count, Error *error)
{
    Job job = {.kernels = reader->kernels};
    bool ok = exr_input_open(&job.input, path, error);
    if (ok) {
        ok = read_header(&job, scope, frame, metadata, error) &&
             read_pixels(&job, reader->decoder, scope, frame, error);
        exr_input_close(&job.input);
    }
    if (!ok)
        error_prefix(error, "%s", path);
    *repaired_count = atomic_load(&job.repaired_count);
    return ok;
}
