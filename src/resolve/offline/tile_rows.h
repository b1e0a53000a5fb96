// The scratch memory of a tile. Its rows pass through all the stages in turn, and each stage keeps
// only those that the next still needs, in a ring. So all the frames' samples stay in the cache.
#pragma once

#include "resolve/offline/kept_frame.h"
#include "resolve/offline/networks.h"
#include "resolve/offline/pixel_filter.h"

enum { TILE_WIDTH = 128 };
enum { QUADRANTS = 4 }; // of a pixel, counted along their rows
enum { BLUR_RADIUS = 2 };

// By how many rows each stage follows the first. As many columns at each side are lost to it.
enum { EMBED_LAG = BLUR_RADIUS, WEIGH_LAG, RECONSTRUCT_LAG };

static inline int tile_border(const FilterTaps *filter)
{
    return RECONSTRUCT_LAG + filter->radius;
}

// With zeros on either side.
typedef float Row[PLANE_ALIGNMENT + TILE_WIDTH + PLANE_ALIGNMENT];
typedef uint16_t HalfColourRow[CHANNEL_COUNT][TILE_WIDTH];

// The samples of one frame that landed in a row.
typedef struct {
    HalfColourRow colour; // as it is kept
    uint16_t traits[TILE_WIDTH];
    uint16_t weight[TILE_WIDTH]; // from geometry alone; negative where there is no sample
} LandedRow;

// Their tones less the estimate's; 0 where there is none. A tone is a square root.
typedef struct {
    Row tone[3], presence;
} ResidualRow;

typedef struct {
    LandedRow samples[WEIGH_LAG + 1];
    ResidualRow residuals[2 * BLUR_RADIUS + 1];
    int32_t embeddings[2][TILE_WIDTH * EMBEDDING_PAIRS]; // vector by vector, then pair by pair
    Row weights;                                         // of the row that was weighed last
    HalfColourRow layer;                                 // the one in hand, likewise
} FrameRows;

// The first estimate, from geometry alone.
typedef struct {
    Row mean_tone;
    Row variance, spread; // of the samples' tones
    Row roughness;        // half the mean square of their steps from frame to frame
    Row mass, filled;     // the sum of their weights, and their number
    Row unrest;           // positive unless all samples are alike
} EstimateRow;

// A frame's residuals, summed down the columns: over three rows that are adjacent, or for the wide
// sums BLUR_RADIUS apart. And those of the middle row.
typedef struct {
    Row tone[3], miss, presence, wide, wide_presence;
    Row own, own_miss;
} ColumnSums;

// The centre's residuals, which the other frames' are held against.
typedef struct {
    Row near[3], wide, own;
    Row slope[2]; // of the estimate
} CentreRow;

// What is known of a pixel before its samples are weighted.
typedef struct {
    Row level; // the tone around it
    Row summary[SUMMARY_COUNT];
    Row falloff; // of the weights with age
    Row passing; // the share that the reactive mask lets by
} SummaryRow;

// And afterwards.
typedef struct {
    Row sureness[QUADRANTS];
    Row weight[QUADRANTS + 1], tone[QUADRANTS + 1]; // the last is the whole pixel's
    Row guide[GUIDE_COUNT];
} WeighedRow;

typedef struct {
    Row tone[3]; // the estimate's, for the newest row
    EstimateRow estimates[2 * BLUR_RADIUS + 1];
    ColumnSums columns;
    CentreRow centre;
    SummaryRow summaries[2];
    Row mean_embeddings[3][EMBEDDING_WIDTH]; // past a ReLU
    Row hints[2][HINT_COUNT];                // from the context, for the quadrants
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
