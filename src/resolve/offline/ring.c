#include "resolve/offline/ring.h"

#include "resolve/offline/kernels.h"

#include <math.h>
#include <pthread.h>

// An image's peak is stored below 2^15. But a stray value may not push the usual brightness out of
// the range of halves: one that is this many stops above it is clipped instead.
enum { PEAK_EXPONENT = 15, MAX_HEADROOM_STOPS = 26 };

typedef struct {
    RangeKernel *kernel;
    const Image *image;
    pthread_mutex_t lock;
    ImageRange range;
} RangeTask;

typedef struct {
    KeepKernel *kernel;
    const KeepPass *pass;
} KeepTask;

typedef struct {
    LinkKernel *kernel;
    LinkPass pass;
} LinkTask;

static int ring_index(const ResolveParams *params, int64_t frame)
{
    return (int)(frame % ring_size(params));
}

// Which of the kept frames is shown a radius before the latest step; -1 if none is.
static int64_t centre_of(const FrameRing *ring, const ResolveParams *params)
{
    const int64_t step = ring->step_count - 1 - params->radius;
    int64_t centre = ring->kept_count - 1;
    while (centre >= 0 && ring->frames[ring_index(params, centre)].first_step > step)
        centre--;
    return centre >= 0 && ring->frames[ring_index(params, centre)].last_step >= step ? centre : -1;
}

void ring_skip(FrameRing *ring, const ResolveParams *params, bool is_held)
{
    if (is_held)
        ring->frames[ring_index(params, ring->kept_count - 1)].last_step = ring->step_count;
    ring->step_count++;
}

static void range_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    RangeTask *task = context;
    const ImageRange range = task->kernel(task->image, top, bottom);
    pthread_mutex_lock(&task->lock);
    task->range.peak = fmaxf(task->range.peak, range.peak);
    task->range.is_opaque &= range.is_opaque;
    pthread_mutex_unlock(&task->lock);
}

static bool prepare_image(const ResolveContext *context, HalfImage *halves, const Image *image,
                          float usual_brightness, Error *error)
{
    RangeTask task = {KERNEL_OF(RangeKernel, image_range_rows, context->tier),
                      image,
                      PTHREAD_MUTEX_INITIALIZER,
                      {0, true}};
    pool_run_bands(context->pool, image->window.height, range_band, &task);
    pthread_mutex_destroy(&task.lock);
    int exponent;
    frexpf(fmaxf(fminf(task.range.peak, ldexpf(usual_brightness, MAX_HEADROOM_STOPS)), 1e-20f),
           &exponent);
    halves->unit = ldexpf(1, exponent - PEAK_EXPONENT);
    halves->is_opaque = task.range.is_opaque;
    return half_image_resize(halves, image->window, error);
}

// What an older frame no longer needs serves the newest: its labels once it is linked both ways,
// and its steps backward once it lies before the centre.
static void hand_on_planes(FrameRing *ring, const ResolveParams *params, KeptFrame *newest)
{
    const int64_t linked = ring->kept_count - 3, past = centre_of(ring, params) - 1;
    if (linked >= 0 && !newest->labels.origin) {
        KeptFrame *donor = &ring->frames[ring_index(params, linked)];
        newest->labels = donor->labels;
        donor->labels = (CompactPlane){0};
    }
    if (past >= 0 && !newest->backward.links.origin) {
        KeptFrame *donor = &ring->frames[ring_index(params, past)];
        newest->backward = donor->backward;
        donor->backward = (Steps){0};
    }
}

static void link_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const LinkTask *task = context;
    task->kernel(&task->pass, top, bottom);
}

static void link_samples(const ResolveContext *context, const KeptFrame *from, const KeptFrame *to,
                         bool is_forward)
{
    pool_run_bands(context->pool, from->window.height, link_band,
                   &(LinkTask){KERNEL_OF(LinkKernel, link_rows, context->tier),
                               {&context->params, from, to, is_forward}});
}

static void keep_band(void *context, int top, int bottom, int thread)
{
    (void)thread;
    const KeepTask *task = context;
    task->kernel(task->pass, top, bottom);
}

KeptFrame *ring_keep(FrameRing *ring, const ResolveContext *context, const Frame *frame,
                     const MotionEstimate *estimate, Error *error)
{
    const ResolveParams *params = &context->params;
    const int64_t number = ring->kept_count++;
    KeptFrame *kept = &ring->frames[ring_index(params, number)];
    KeptFrame *before = number > 0 ? &ring->frames[ring_index(params, number - 1)] : NULL;
    kept->first_step = kept->last_step = ring->step_count++;
    kept->starts_shot =
        !before || frame->starts_shot || before->image_count != 1 + frame->layers.count;
    kept->extras = frame->extras & resolve_wanted_extras(params);
    kept->jitter_px = frame->jitter_px;
    kept->jitter_kind = jitter_kind_of(frame);
    kept->gain = estimate->gain;
    kept->usual_brightness = estimate->usual_brightness;
    const MotionGrid motion = motion_grid_of_surfaces(frame);
    kept->global_motion_delta_px = global_motion_delta(&motion, &ring->last_motion);
    ring->last_motion = motion;

    hand_on_planes(ring, params, kept);
    if (!kept_frame_resize(kept, frame, error))
        return NULL;
    for (int i = 0; i < kept->image_count; i++)
        if (!prepare_image(context, &kept->images[i],
                           i ? &frame->layers.images[i - 1] : &frame->colour,
                           kept->usual_brightness, error))
            return NULL;
    find_bodies(frame, &ring->probes, &kept->bodies);
    const KeepPass pass = {frame, estimate->frame.velocity_px, kept, before};
    pool_run_bands(context->pool, kept->window.height, keep_band,
                   &(KeepTask){KERNEL_OF(KeepKernel, keep_rows, context->tier), &pass});
    if (!before || kept->starts_shot)
        return kept;
    link_bodies(before, kept, &ring->probes);
    pool_run_bands(context->pool, before->window.height, keep_band,
                   &(KeepTask){KERNEL_OF(KeepKernel, forward_velocity_rows, context->tier), &pass});
    link_samples(context, before, kept, true);
    link_samples(context, kept, before, false);
    return kept;
}

bool ring_span(const FrameRing *ring, const ResolveParams *params, FrameSpan *span)
{
    const int64_t centre = centre_of(ring, params);
    if (centre < 0)
        return false;
    const KeptFrame **frames = span->storage + MAX_RADIUS;
    frames[0] = &ring->frames[ring_index(params, centre)];
    // A neighbour must be within the radius of every showing of a held frame. So all of them get
    // one picture, and a chunk reads no more frames than usual to make it.
    const int64_t earliest = frames[0]->last_step - params->radius;
    const int64_t latest = frames[0]->first_step + params->radius;
    int first = 0, last = 0;
    for (; frames[first]->first_step > earliest && !frames[first]->starts_shot &&
           first > witness_count(params) - params->radius;
         first--) {
        frames[first - 1] = &ring->frames[ring_index(params, centre + first - 1)];
        if (witness_count(params) > 0 && frames[first - 1]->first_step <= earliest)
            break;
    }
    for (; frames[last]->last_step < latest && centre + last + 1 < ring->kept_count; last++) {
        frames[last + 1] = &ring->frames[ring_index(params, centre + last + 1)];
        if (frames[last + 1]->starts_shot)
            break;
    }
    span->first = first;
    span->last = last;
    return true;
}

void ring_free(FrameRing *ring)
{
    for (int i = 0; i < COUNT_OF(ring->frames); i++)
        kept_frame_free(&ring->frames[i]);
}
