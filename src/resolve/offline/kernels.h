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

enum { SEGMENT_PX = 128, WHOLE_ROW = -1 };

// Where each sample of one frame is when the centre is rendered, and what it is like then.
typedef struct {
    Plane shift_px[2];
    CompactPlane log_depth, velocity_px[2];
    // About the number of frames in which its surface was not found; -1 if it moved with a body.
    CompactPlane path_error;
    Plane landing_y[2]; // the least and the greatest, for each segment of a row, and at WHOLE_ROW
} Trajectories;

typedef struct {
    const ResolveParams *params;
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
    CompactPlane source; // its offset in the frame's planes, or NO_SAMPLE
    CompactPlane traits; // kernels/traits.h
} Splats;

typedef struct {
    const ResolveParams *params;
    const KeptFrame *frame, *centre;
    const Trajectories *trajectories;
    const CompactPlane *centre_velocity_px; // on the frame's side of it
    const CompactPlane *depth_range;        // the centre's nearest and farthest in 3x3
    Window output;
    const CompactPlane *z_buffer; // of the output's size
    const Splats *splats;
} ScatterPass;
typedef void ScatterKernel(const ScatterPass *pass, int top, int bottom);

// For the trainer: `values` has the sample network's inputs, and then the sample's R, G and B, its
// guides, and its quadrant or -1, each for `count` pixels from (x, y). After the last age come the
// pixels' summaries, the share of each embedding, the least weight of the centre's sample, and the
// falloff.
enum { OBSERVED_COUNT = SAMPLE_INPUT_COUNT + 3 + GUIDE_COUNT + 1 };
typedef struct {
    void (*observe)(void *context, int age, int x, int y, int count, const float *values,
                    int values_stride);
    void *context;
} SampleObserver;

typedef struct {
    const ResolveParams *params;
    const OfflineNetworks *networks;
    const KeptFrame *const *frames; // by age: [0] is the centre, [-1] the frame before
    const Splats *splats;           // likewise
    const LightGain *gains;         // likewise: what brings a frame's light to the centre's
    int first, last;                // the ages that there are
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
DECLARE_TIERS(KeepKernel, link_forward_rows); // rows of the frame before
DECLARE_TIERS(FollowKernel, follow_rows);
DECLARE_TIERS(ScatterKernel, depth_range_rows);  // rows of the centre
DECLARE_TIERS(ScatterKernel, place_centre_rows); // these two: rows of the output
DECLARE_TIERS(ScatterKernel, scatter_rows);
DECLARE_TIERS(TileKernel, resolve_tile);
