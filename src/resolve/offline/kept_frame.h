// What the offline resolve keeps of each frame within its radius, in half floats.
#pragma once

#include "core/compact_plane.h"
#include "resolve/motion/light.h"
#include "resolve/offline/bodies.h"

#include <string.h>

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

// Depth is kept as a code: six bits of its inverse's exponent and ten of the fraction, which is
// fine enough to move a sample by its parallax. A greater code is nearer, and none is 0.
enum { DEPTH_DROPPED_BITS = 13, DEPTH_CODE_BIAS = (127 - 32) << 10 };

static inline float inverse_depth_of(int code)
{
    const uint32_t bits = (uint32_t)(code + DEPTH_CODE_BIAS) << DEPTH_DROPPED_BITS;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// A sample's label is its body by the renderer's vectors, and whether motion was estimated for its
// step backward or forward, which then leads away from that body. It parts from its body if the
// next frame's vectors take it elsewhere.
enum { LABEL_BODY = 7, LABEL_FLOWS_BACKWARD = 8, LABEL_FLOWS_FORWARD = 16, LABEL_PARTS = 32 };
_Static_assert((int)NO_BODY == (int)LABEL_BODY, "a label holds every body");

// A sample's link is what its step to a neighbouring frame found, which many pictures need: the
// body that it takes the step with, and which of the 2x2 samples there are of its surface. The flag
// says of a body's sample that the nearest of those is; and of any other, that it flows.
enum { LINK_BODY = 7, LINK_FLAG = 8, LINK_FIRST_TAP = 16 };

// Each sample's step to one of the neighbouring frames.
typedef struct {
    CompactPlane velocity_px[2]; // in the sense of time
    CompactPlane links;
} Steps;

// Zeroed is empty and valid. Every margin is extended, but for those of the images and links.
typedef struct {
    Window window;
    HalfImage *images; // the colour, and then each layer
    int image_count;
    CompactPlane depth_codes;
    CompactPlane labels; // kept until the frame is linked to the next
    Bodies bodies;
    Steps backward;  // kept until the frame is past
    Steps forward;   // only a guess at the velocity, before the next frame has come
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

static inline const Steps *steps_of(const KeptFrame *frame, bool is_forward)
{
    return is_forward ? &frame->forward : &frame->backward;
}

// How the camera changes a velocity from the step at `age` to the next one towards the centre.
// `frames` is indexed by age.
static inline Vec2 step_change_px(const KeptFrame *const *frames, int age)
{
    if (age > 1)
        return (Vec2){-frames[age]->global_motion_delta_px.x,
                      -frames[age]->global_motion_delta_px.y};
    return age < -1 ? frames[age + 2]->global_motion_delta_px : (Vec2){0, 0};
}

// For the frame's window and layers, and the kept frame's extras.
bool kept_frame_resize(KeptFrame *kept, const Frame *frame, Error *error);
// Once it is known whether the image is opaque.
bool half_image_resize(HalfImage *image, Window window, Error *error);
void kept_frame_free(KeptFrame *kept);
