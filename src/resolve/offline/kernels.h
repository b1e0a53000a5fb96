// What the offline resolve's drivers hand to the vector code in kernels/. The centre is the frame
// whose picture is being made.
#pragma once

#include "core/cpu.h"
#include "resolve/offline/body_links.h"
#include "resolve/offline/tile_rows.h"

typedef struct {
    float peak; // the largest magnitude in R, G and B
    bool is_opaque;
} ImageRange;
typedef ImageRange RangeKernel(const Image *image, int top, int bottom);

typedef struct {
    const Frame *frame;       // as it was read
    const Plane *velocity_px; // x and y, with the estimated motion
    const KeptFrame *kept;    // sized, and with its units set
    const KeptFrame *before;  // NULL at the start of a shot
} KeepPass;
typedef void KeepKernel(const KeepPass *pass, int top, int bottom);

typedef struct {
    const ResolveParams *params;
    const KeptFrame *from, *to; // neighbours, each with its velocity towards the other
    bool is_forward;
} LinkPass;
typedef void LinkKernel(const LinkPass *pass, int top, int bottom);

enum { SEGMENT_PX = 128, WHOLE_ROW = -1 };

// What happened to a sample on its way: the body that it is of at the end, if it moved with one;
// whether its own step flows; its path error (kernels/traits.h); and in the upper half, the change
// of its depth code.
enum { NOTE_BODY = 7, NOTE_FLOWS = 8, NOTE_PATH_SHIFT = 6, NOTE_DEPTH_SHIFT = 16 };
enum { NOTE_PATH = 3 << NOTE_PATH_SHIFT };

// Where each sample of one frame is when the centre is rendered.
typedef struct {
    Plane shift_px[2];
    CompactPlane notes;
    Plane landing_y[2]; // the least and the greatest, for each segment of a row, and at WHOLE_ROW
} Trajectories;

typedef struct {
    int age;                         // of the frame, in frames after the centre
    const KeptFrame *frame, *nearer; // the second is one step towards the centre
    const Trajectories *known;       // those of `nearer`, unless that is the centre
    const BodyPath *body_paths;
    Vec2 step_change_px; // how the next step's velocity differs, as far as the camera explains it
    const Trajectories *result;
} FollowPass;
typedef void FollowKernel(const FollowPass *pass, int top, int bottom);

// For each pixel of the output, the sample of one frame that lands in it, if any does.
typedef struct {
    CompactPlane source, traits; // kernels/traits.h; the source may be NO_SAMPLE
} Splats;

// These planes have the output's size.
typedef struct {
    const ResolveParams *params;
    const KeptFrame *frame;
    const Trajectories *trajectories; // NULL for the centre
    const CompactPlane *depth_range;  // the codes of the centre's nearest and farthest in 3x3
    const CompactPlane *fronts;       // the key of the nearest sample so far (kernels/traits.h)
    Window output;
    const Splats *splats;
} ScatterPass;

// The z-buffer is the thread's own, and as wide as the output. It has the keys and then the sources
// of a few rows.
enum { Z_BUFFER_ROWS = 48, Z_BUFFER_HEIGHT = 2 * Z_BUFFER_ROWS };
typedef void ScatterKernel(const ScatterPass *pass, const Plane *z_buffer, int top, int bottom);
typedef void PlaceKernel(const ScatterPass *pass, int top, int bottom);

// For the trainer: rows of `count` values, for the pixels from (x, y). For each age they are the
// sample network's inputs and the sample's two places, as bytes; its R, G and B; its guides; and 1
// if it is there, 0 if not, and a half for a stand-in. After the last age come the pixels'
// summaries, and the share of each embedding.
enum { OBSERVED_BYTE_COUNT = SAMPLE_INPUT_COUNT + 4 };
enum { OBSERVED_COUNT = OBSERVED_BYTE_COUNT + 3 + GUIDE_COUNT + 1 };
typedef struct {
    void (*observe)(void *context, int age, int x, int y, int count, const float *values,
                    int values_stride);
    void *context;
} SampleObserver;

// How the centre is joined to another frame.
typedef struct {
    LightGain gain;                  // brings the frame's light to the centre's
    BodyPath body_paths[MAX_BODIES]; // from the centre's bodies
    Vec2 shake_px; // how far the camera takes all things from where a steady velocity would
} Passage;

typedef struct {
    const ResolveParams *params;
    const KeptFrame *const *frames; // by age: [0] is the centre, [-1] the frame before
    const Splats *splats;           // likewise
    const Passage *passages;        // likewise
    int first, last;                // the ages that there are
    const CompactPlane *fronts;
    FilterTaps filter;
    const Resolved *output;
    const Plane *fxaa_amount;
    const CompactPlane *count, *spread; // halves, for the spatial filter
    SampleObserver observer;            // may be zeroed
} TilePass;

// The width, with the border on each side, is at most TILE_WIDTH. `scratch` is the thread's own.
typedef void TileKernel(const TilePass *pass, const Plane *scratch, Window tile);

DECLARE_TIERS(RangeKernel, image_range_rows);
DECLARE_TIERS(KeepKernel, keep_rows);
DECLARE_TIERS(KeepKernel, forward_velocity_rows); // rows of the frame before
DECLARE_TIERS(LinkKernel, link_rows);
DECLARE_TIERS(FollowKernel, follow_rows);
DECLARE_TIERS(PlaceKernel, place_centre_rows); // these two: rows of the output
DECLARE_TIERS(ScatterKernel, scatter_rows);
DECLARE_TIERS(TileKernel, resolve_tile);
