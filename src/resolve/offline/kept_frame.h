// What the offline resolve keeps of each frame within its radius, in half floats.
#pragma once

#include "core/compact_plane.h"
#include "resolve/motion/light.h"
#include "resolve/offline/bodies.h"

enum { NO_SAMPLE = -1 }; // an offset at which an image is black

// Samples are fetched one by one, so the channels of each lie together.
typedef struct {
    CompactPlane pixels; // without alpha if the image is opaque
    float unit;          // the colour that a stored 1 stands for: a power of two
    bool is_opaque;
} HalfImage;

static inline uint16_t *half_pixel_at(const HalfImage *image, ptrdiff_t at)
{
    return (uint16_t *)(image->pixels.origin + at * image->pixels.value_bytes);
}

enum { GUIDE_ALBEDO, GUIDE_NORMAL, GUIDE_COUNT };

// Depth is kept as its logarithm to base 2, which a parabola through the float's fraction gives to
// within 0.01. The steps are fine enough to move a sample by its parallax.
enum { LOG_DEPTH_STEPS = 1024, MIN_LOG_DEPTH = -32 };
static const float LOG_BULGE = 0.346f;

// A sample's label is its body by the renderer's vectors, and whether motion was estimated for its
// step backward or forward, which then leads away from that body. It parts from its body if the
// next frame's vectors take it elsewhere.
enum { LABEL_BODY = 7, LABEL_FLOWS_BACKWARD = 8, LABEL_FLOWS_FORWARD = 16, LABEL_PARTS = 32 };
_Static_assert((int)NO_BODY <= (int)LABEL_BODY, "a label holds every body");

// Zeroed is empty and valid. Every margin is extended, but for those of the images.
typedef struct {
    Window window;
    HalfImage *images; // the colour, and then each layer
    int image_count;
    CompactPlane log_depth, labels;
    Bodies bodies;
    CompactPlane backward_px[2]; // velocity since the frame before; kept until the frame is past
    CompactPlane forward_px[2];  // and until the next frame; only a guess before that has come
    unsigned extras; // which of the next three there are, and whether it had forward vectors
    CompactPlane reactive;
    Plane id;
    CompactPlane guide[GUIDE_COUNT]; // free of noise: the albedo's tone, and one side of the normal
    Plane motion_report[3];          // for the debug layers

    Vec2 jitter_px;
    float jitter_kind;           // as the networks take it
    Vec2 global_motion_delta_px; // since the frame before
    LightGain gain;              // likewise
    float usual_brightness;
    bool starts_shot;
    int64_t first_step, last_step; // the pushes that showed it: several if it is held
} KeptFrame;

static inline bool has_guides(const KeptFrame *frame)
{
    return frame->extras & (EXTRA_ALBEDO | EXTRA_NORMAL);
}

float kept_depth(const KeptFrame *frame, ptrdiff_t at);

// For the frame's window and layers, and the kept frame's extras.
bool kept_frame_resize(KeptFrame *kept, const Frame *frame, Error *error);
// Once it is known whether the image is opaque.
bool half_image_resize(HalfImage *image, Window window, Error *error);
void kept_frame_free(KeptFrame *kept);
