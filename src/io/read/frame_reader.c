#include "io/read/frame_reader.h"

#include "io/exr/exr_decoder.h"
#include "io/read/frame_layout.h"
#include "io/read/repair.h"
#include "io/row_kernels.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct FrameReader {
    ExrDecoder *decoder;
    const RowKernels *kernels;
};

// How the rows of one requested channel become native values.
typedef struct {
    PassKind pass;
    float bias, factor;        // native = (stored - bias) * factor
    const Plane *absent_alpha; // to be filled with 1 along the way, or NULL
} Conversion;

// The decoding of one frame, a file at a time.
typedef struct {
    const RowKernels *kernels;
    const FrameLayout *layout;
    const ReadParams *params;
    Frame *frame;
    FrameInfo *info;
    ExrRequest *requests;
    Conversion *conversions; // one for each request
    int request_count;
    _Atomic int64_t repaired_count;
} ReadTask;

// Without a depth pass, the whole frame is one flat foreground surface.
static const float FLAT_DEPTH = 1;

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

// Each returns how many values it repaired.
static int convert_depth(const ReadTask *task, float *row, int width)
{
    if (task->info->conventions.depth_encoding != DEPTH_LINEAR)
        task->kernels->linearise_depth(row, width, &task->info->conventions);
    return task->kernels->limit_depth(row, width);
}

static int convert_values(const ReadTask *task, const Conversion *conversion, float *row, int width)
{
    const float limit = pass_specs[conversion->pass].limit;
    if (conversion->bias != 0 || conversion->factor != 1)
        task->kernels->rescale(row, width, conversion->bias, conversion->factor);
    const int repaired =
        task->kernels->all_within(row, width, limit) ? 0 : repair_row(row, width, limit);
    if (pass_specs[conversion->pass].is_saturated)
        task->kernels->saturate(row, width);
    return repaired;
}

// Converts a decoded row to the native convention, within the limits of core/frame.h.
static void convert_row(void *context, int request, int y, float *row)
{
    ReadTask *task = context;
    const Plane *plane = task->requests[request].plane;
    const Conversion *conversion = &task->conversions[request];
    const int repaired = conversion->pass == PASS_DEPTH
                             ? convert_depth(task, row, plane->width)
                             : convert_values(task, conversion, row, plane->width);
    if (repaired > 0)
        atomic_fetch_add(&task->repaired_count, repaired);
    if (conversion->absent_alpha)
        task->kernels->fill_row(conversion->absent_alpha, y, 1);
}

static void request_channel(ReadTask *task, const IndexedChannel *channel, const Plane *plane,
                            Conversion conversion)
{
    task->conversions[task->request_count] = conversion;
    task->requests[task->request_count++] = (ExrRequest){
        .source = channel->ref,
        .plane = plane,
        .use = pass_specs[conversion.pass].holds_ids ? SAMPLES_AS_IDS : SAMPLES_AS_NUMBERS,
        .outside = conversion.bias,
    };
}

static void request_plain(ReadTask *task, PassKind pass, const Pick *pick, const Plane *planes)
{
    const bool lacks_alpha = pass == PASS_COLOUR && pick->count < CHANNEL_COUNT;
    for (int c = 0; c < pick->count; c++)
        request_channel(
            task, pick->channels[c], &planes[c],
            (Conversion){pass, 0, 1, lacks_alpha && c == 0 ? &planes[CHANNEL_A] : NULL});
}

static void request_vectors(ReadTask *task, PassKind pass, const Pick *pick, const Plane *planes)
{
    const Conventions *used = &task->info->conventions;
    Vec2 factor = conventions_velocity_factor(used, task->info->camera.display_window);
    // Nuke's conventions describe its backward vectors, which point the other way.
    if (pass == PASS_FORWARD && task->info->source == SOURCE_NUKE)
        factor = (Vec2){-factor.x, -factor.y};
    const bool is_swapped = used->velocity_swap == TOGGLE_ON;
    request_channel(task, pick->channels[is_swapped], &planes[0],
                    (Conversion){pass, used->velocity_bias, factor.x, NULL});
    request_channel(task, pick->channels[!is_swapped], &planes[1],
                    (Conversion){pass, used->velocity_bias, factor.y, NULL});
}

static bool follows_velocity_conventions(const ReadTask *task, PassKind pass)
{
    if (pass == PASS_FORWARD)
        return task->info->source == SOURCE_BLENDER ||
               task->info->velocity_origin == VELOCITY_FROM_FORWARD;
    return pass == PASS_VELOCITY && !task->params->velocity_as_stored;
}

static void request_file(ReadTask *task, const FrameFile *file)
{
    const FrameLayout *layout = task->layout;
    const Frame *frame = task->frame;
    task->request_count = 0;
    for (PassKind pass = 0; pass < PASS_COUNT; pass++) {
        const Pick *pick = &layout->passes[pass].pick;
        if (layout->passes[pass].file != file || pick->count == 0)
            continue;
        const Plane *planes =
            pass == PASS_MOVING ? &task->info->moving : frame_pass_planes(frame, pass);
        if (follows_velocity_conventions(task, pass))
            request_vectors(task, pass, pick, planes);
        else
            request_plain(task, pass, pick, planes);
    }
    for (int i = 0; i < layout->layer_count && file == layout->files; i++)
        request_plain(task, PASS_COLOUR, &layout->layers[i], frame->layers.images[i].channel);
}

static unsigned extras_found(const FrameLayout *layout)
{
    unsigned extras = 0;
    for (int pass = 0; pass < PASS_COUNT; pass++)
        extras |= layout->passes[pass].pick.count > 0 ? pass_specs[pass].extra : 0;
    return extras;
}

static bool size_geometry(const ReadTask *task, Error *error)
{
    const Window window = task->layout->window;
    if (!frame_resize(task->frame, window, error) ||
        !frame_add_extras(task->frame, extras_found(task->layout), error))
        return false;
    // Forward vectors that hold jitter can become velocity, but a resolve must not follow them.
    if (task->info->velocity_has_jitter && task->info->velocity_origin == VELOCITY_FROM_FORWARD)
        task->frame->extras &= ~(unsigned)EXTRA_FORWARD;
    if (task->layout->passes[PASS_DEPTH].pick.count == 0)
        plane_fill(&task->frame->depth, FLAT_DEPTH);
    for (int axis = 0; axis < 2 && task->layout->passes[PASS_VELOCITY].pick.count == 0; axis++)
        plane_fill(&task->frame->velocity_px[axis], 0);
    return task->info->velocity_origin != VELOCITY_WHERE_MOVING ||
           plane_resize(&task->info->moving, window.width, window.height, error);
}

// Finishes checking the header first, so that a bad file costs no large allocation.
static bool prepare(ReadTask *task, Metadata *metadata, Error *error)
{
    const FrameLayout *layout = task->layout;
    Frame *frame = task->frame;
    frame->jitter_px = (Vec2){0, 0};
    frame->jitter_known = frame->starts_shot = frame->is_held = false;
    frame->extras = 0;
    if (task->params->scope == READ_GEOMETRY && !read_jitter(metadata, frame, error))
        return false;
    if (task->params->scope == READ_GEOMETRY_WITHOUT_JITTER)
        read_jitter(metadata, frame, &(Error){0});
    metadata_remove(metadata, JITTER_ATTRIBUTE);
    const SizeListener listener = task->params->size_listener;
    if (listener.notify)
        listener.notify(listener.context, layout->window,
                        metadata_display_window(metadata, layout->window));

    const size_t max_requests = (size_t)(PASS_COUNT + layout->layer_count) * CHANNEL_COUNT;
    task->requests = allocate(max_requests, sizeof *task->requests, error);
    task->conversions = allocate(max_requests, sizeof *task->conversions, error);
    return task->requests && task->conversions &&
           image_list_resize(&frame->layers, layout->layer_count, layout->window, error) &&
           (task->params->scope == READ_COLOUR ? image_resize(&frame->colour, layout->window, error)
                                               : size_geometry(task, error));
}

static bool read_pixels(ReadTask *task, ExrDecoder *decoder, Metadata *metadata, Error *error)
{
    const FrameFile *file = task->layout->files;
    bool ok = prepare(task, metadata, error);
    for (int i = 0; ok && i < task->layout->file_count; i++) {
        file = &task->layout->files[i];
        request_file(task, file);
        const ExrSelection selection = {task->layout->window, task->requests, task->request_count,
                                        convert_row, task};
        ok = exr_decoder_read(decoder, &file->input, &selection, error);
    }
    if (!ok)
        error_prefix(error, "%s", file->path);
    task->info->repaired_count = atomic_load(&task->repaired_count);
    free(task->requests);
    free(task->conversions);
    return ok;
}

static bool background_lacks_vectors(const Frame *frame)
{
    for (int y = 0; y < frame->depth.height; y++) {
        const float *depth = plane_row(&frame->depth, y);
        const float *row_x = plane_row(&frame->velocity_px[0], y);
        const float *row_y = plane_row(&frame->velocity_px[1], y);
        int count = 0; // with no branch, so that the compiler can use vectors
        for (int x = 0; x < frame->depth.width; x++)
            count += (depth[x] >= DEPTH_FAR) & (row_x[x] == 0) & (row_y[x] == 0);
        if (count > 0)
            return true;
    }
    return false;
}

static bool prepare_missing_motion(const ReadParams *params, Frame *frame, FrameInfo *info,
                                   Error *error)
{
    const bool is_from_vectors =
        info->velocity_origin == VELOCITY_STORED || info->velocity_origin == VELOCITY_FROM_FORWARD;
    frame->has_own_vectors = (Plane){0};
    const bool is_sought =
        params->scope != READ_COLOUR && params->missing_motion != MISSING_MOTION_NONE;
    info->may_lack_lens_change = is_sought && info->source == SOURCE_BLENDER &&
                                 info->velocity_origin == VELOCITY_STORED && info->camera.is_known;
    info->background_lacks_vectors = is_sought &&
                                     (info->camera.is_known || info->velocity_has_jitter) &&
                                     is_from_vectors && background_lacks_vectors(frame);
    info->background_takes_camera = info->background_lacks_vectors && info->camera.is_known;
    if (!info->background_lacks_vectors)
        return true;
    if (!plane_resize(&info->moving, frame->depth.width, frame->depth.height, error))
        return false;
    plane_fill(&info->moving, 1);
    return true;
}

bool frame_reader_read(FrameReader *reader, const FramePaths *paths, const ReadParams *params,
                       Frame *frame, Metadata *metadata, FrameInfo *info, Error *error)
{
    ReadParams used = *params;
    if (!used.source)
        used.source = &source_defaults;
    FrameLayout layout;
    ReadTask task = {.kernels = reader->kernels,
                     .layout = &layout,
                     .params = &used,
                     .frame = frame,
                     .info = info};
    const bool ok = frame_layout_open(&layout, paths, &used, metadata, info, error) &&
                    read_pixels(&task, reader->decoder, metadata, error) &&
                    prepare_missing_motion(&used, frame, info, error);
    frame_layout_close(&layout);
    return ok;
}
