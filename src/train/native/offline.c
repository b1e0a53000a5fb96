#include "train/native/native.h"

#include "resolve/offline/offline_mode.h"
#include "train/native/planes.h"

#include <stdlib.h>

enum { VALUE_COUNT = OBSERVED_COUNT - OBSERVED_BYTE_COUNT, PIXEL_VALUE_COUNT = SUMMARY_COUNT + 1 };

// Of one span.
typedef struct {
    const ClipShape *shape;
    int first, last; // ages
    uint8_t *inputs;
    float *values, *pixels;
} Recording;

static ptrdiff_t plane_size(const ClipShape *shape)
{
    return (ptrdiff_t)shape->output_height * shape->output_width;
}

static void record(void *context, int age, int x, int y, int count, const float *values,
                   int values_stride)
{
    const Recording *to = context;
    const ptrdiff_t size = plane_size(to->shape), frame = age - to->first;
    const ptrdiff_t at = (ptrdiff_t)y * to->shape->output_width + x;
    const int first = max_int(-x, 0), end = min_int(count, to->shape->output_width - x);
    if (y < 0 || y >= to->shape->output_height)
        return;
    for (int kind = 0; kind < OBSERVED_COUNT; kind++, values += values_stride) {
        if (age <= to->last && kind < OBSERVED_BYTE_COUNT) {
            uint8_t *bytes = to->inputs + (frame * OBSERVED_BYTE_COUNT + kind) * size;
            for (int i = first; i < end; i++)
                bytes[at + i] = (uint8_t)values[i];
        } else if (age <= to->last || kind < PIXEL_VALUE_COUNT) {
            float *floats =
                age > to->last
                    ? to->pixels + kind * size
                    : to->values + (frame * VALUE_COUNT + kind - OBSERVED_BYTE_COUNT) * size;
            for (int i = first; i < end; i++)
                floats[at + i] = values[i];
        }
    }
}

static bool keep_frames(const ResolveContext *context, FrameRing *ring, const ClipShape *shape,
                        const float *frames, const float *jitter_px, const float *gains,
                        Error *error)
{
    const Window window = {0, 0, shape->width, shape->height};
    Frame frame = {0};
    MotionEstimate estimate = {.gain = STEADY_LIGHT, .usual_brightness = 1};
    bool ok = frame_resize(&frame, window, error) && frame_resize(&estimate.frame, window, error) &&
              frame_add_extras(&frame, EXTRA_ALBEDO | EXTRA_NORMAL, error);
    frame.extras = shape->has_guides ? frame.extras : 0;
    frame.jitter_known = shape->is_jitter_known;
    for (int i = 0; ok && i < shape->frame_count; i++, jitter_px += 2, gains += 3) {
        frames = read_planes(estimate.frame.velocity_px, 2, read_frame(&frame, frames));
        frames = read_planes(frame.normal, 3, read_planes(frame.albedo, 3, frames));
        frame.jitter_px = (Vec2){jitter_px[0], jitter_px[1]};
        memcpy(estimate.gain.channel, gains, sizeof estimate.gain.channel);
        ok = ring_keep(ring, context, &frame, &estimate, error);
    }
    frame_free(&frame);
    frame_free(&estimate.frame);
    return ok;
}

// The ring is large enough to hold the whole clip.
static bool observe_span(ResolveContext *context, OfflineMode *mode, ObservedSpan wanted,
                         Recording *recording, const Resolved *output, Error *error)
{
    FrameSpan span = {.first = wanted.first - wanted.centre, .last = wanted.last - wanted.centre};
    for (int frame = wanted.first; frame <= wanted.last; frame++)
        span.storage[MAX_RADIUS + frame - wanted.centre] = &mode->ring.frames[frame];
    recording->first = span.first;
    recording->last = span.last;
    mode->observer = (SampleObserver){record, recording};
    const bool ok = offline_mode_resolve(context, mode, &span, output, error);
    const ptrdiff_t size = plane_size(recording->shape), count = span.last - span.first + 1;
    recording->inputs += count * OBSERVED_BYTE_COUNT * size;
    recording->values += count * VALUE_COUNT * size;
    recording->pixels += PIXEL_VALUE_COUNT * size;
    return ok;
}

bool observe_offline_samples(const ClipShape *shape, const ObservedSpan *spans, const float *frames,
                             const float *jitter_px, const float *gains, uint8_t *inputs,
                             float *values, float *pixels)
{
    Error error;
    ResolveContext context = {
        .params = resolve_defaults, .tier = cpu_best_tier(), .pool = pool_create(1, &error)};
    context.params.mode = MODE_OFFLINE;
    context.params.radius = MAX_RADIUS;
    context.params.spatial_filter = 0;
    context.params.upscale[0] = (float)shape->output_width / (float)shape->width;
    context.params.upscale[1] = (float)shape->output_height / (float)shape->height;
    OfflineMode *mode = allocate(1, sizeof *mode, &error);
    Resolved output = {0};
    bool ok = context.pool && mode &&
              keep_frames(&context, &mode->ring, shape, frames, jitter_px, gains, &error) &&
              image_resize(&output.colour,
                           (Window){0, 0, shape->output_width, shape->output_height}, &error);
    Recording recording = {.shape = shape};
    recording.inputs = inputs;
    recording.values = values;
    recording.pixels = pixels;
    for (int i = 0; ok && i < shape->span_count; i++)
        ok = observe_span(&context, mode, spans[i], &recording, &output, &error);
    if (mode)
        offline_mode_free(mode);
    free(mode);
    resolved_free(&output);
    context_free(&context);
    pool_destroy(context.pool);
    return ok;
}
