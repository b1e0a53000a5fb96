// The scratch memory of a tile. Its rows pass through all the stages in turn, and each stage keeps
// only those that the next still needs, in a ring. So all the frames' samples stay in the cache.
#pragma once

#include "resolve/offline/kept_frame.h"
#include "resolve/offline/networks.h"
#include "resolve/offline/pixel_filter.h"

enum { TILE_WIDTH = 256 };
enum { QUADRANTS = 4 }; // of a pixel, counted along their rows
enum { BLUR_RADIUS = 2 };

// By how many rows each stage follows the first. As many columns at each side are lost to it.
enum { RESIDUAL_LAG = 1, EMBED_LAG = RESIDUAL_LAG + BLUR_RADIUS, WEIGH_LAG, RECONSTRUCT_LAG };

static inline int tile_border(const FilterTaps *filter)
{
    return RECONSTRUCT_LAG + filter->radius;
}

// With zeros on either side. Some hold integers, or pairs of them.
typedef float Row[PLANE_ALIGNMENT + TILE_WIDTH + PLANE_ALIGNMENT];
typedef uint16_t HalfColourRow[TILE_WIDTH * CHANNEL_COUNT]; // vector by vector, then by channel

// The samples of one frame that landed in a row.
typedef struct {
    HalfColourRow colour; // as it is kept
    int32_t traits[TILE_WIDTH];
    int32_t offsets[TILE_WIDTH]; // in the frame's planes, or NO_SAMPLE
} LandedRow;

// How a sample differs from the estimate, as pairs of 16-bit integers; 0 where there is none.
enum {
    RESIDUAL_BRIGHTNESS, // as a share of the pixel's level, and of its spread
    RESIDUAL_HUE,        // towards orange, and towards green
    RESIDUAL_MISS,       // the magnitude of brightness and hue; a constant, which counts samples
    RESIDUAL_OUTLIER, // how much brighter and darker, up to a limit: the sums tell a spark's size
    RESIDUAL_COUNT,
};

typedef struct {
    LandedRow samples[WEIGH_LAG + 1];
    float geometric_weights[RESIDUAL_LAG + 1][TILE_WIDTH];
    // Vector by vector, then pair by pair.
    int32_t residuals[2 * BLUR_RADIUS + 1][TILE_WIDTH * RESIDUAL_COUNT];
    int32_t embeddings[2][TILE_WIDTH * EMBEDDING_PAIRS];
} FrameRows;

// The nearest surface in each pixel of the newest row.
typedef struct {
    Row inverse_depth;
    Row has_edge;          // 1 if something farther shows in the centre there, or beside it
    Row body;              // or NO_BODY, and then it keeps these velocities:
    Row velocity_px[2][2]; // backward and forward
    Row ids[9];            // of the centre's 3x3
} FrontRow;

// The first estimate, from geometry alone.
typedef struct {
    Row colour[3], brightness;
    Row mass, filled; // the sum of the samples' weights, and their number
    Row unrest;       // positive unless all samples are alike
    Row has_rigid_front, speed_px;
    // These are known RESIDUAL_LAG rows later, as shares of the pixel's level.
    Row slope;
    Row spread;    // the samples' mean distance from the estimate
    Row roughness; // their mean step from frame to frame
} EstimateRow;

// A frame's residuals, summed down the columns over three rows or over all.
typedef struct {
    Row near_brightness, near_hue, near_miss, near_outliers;
    Row wide_brightness;
} ColumnSums;

// The centre's residuals, which the other frames' are held against.
typedef struct {
    Row own, near, wide, hue, outliers;
} CentreRow;

// What is known of a pixel before its samples are weighted.
typedef struct {
    Row summary[SUMMARY_COUNT];
    Row passing; // the share that the reactive mask lets by
} SummaryRow;

// And afterwards.
typedef struct {
    Row sureness[QUADRANTS];
    Row tone[QUADRANTS + 1]; // the last is the whole pixel's
    Row weight;
    Row guide[GUIDE_COUNT];
} WeighedRow;

typedef struct {
    FrontRow fronts;
    EstimateRow estimates[RECONSTRUCT_LAG + 1];
    ColumnSums columns;
    CentreRow centre;
    SummaryRow summaries[2];
    Row mean_embeddings[3][EMBEDDING_PAIRS]; // past a ReLU
    Row contexts[2][CONTEXT_PAIRS];          // stale where no pixel of a vector is in doubt
    WeighedRow weighed[3];
    Row own_share;    // the centre's, in the newest row of those
    Row sample_count; // as many of equal weight would leave as much noise
} PixelRows;

// The beauty and each layer have these.
typedef struct {
    Row means[3][QUADRANTS + 1][CHANNEL_COUNT];                      // of the weighted samples
    Row texels[2 * MAX_FILTER_RADIUS + 1][QUADRANTS][CHANNEL_COUNT]; // the finished quadrants
} ImageRows;

// The thread's scratch is a plane that is TILE_WIDTH wide, and this tall.
static inline int tile_scratch_rows(int image_count, int frame_count)
{
    const size_t bytes = sizeof(PixelRows) + (size_t)image_count * sizeof(ImageRows) +
                         (size_t)frame_count * sizeof(FrameRows);
    return 1 + (int)(bytes / sizeof(float) / (size_t)plane_stride(TILE_WIDTH));
}
