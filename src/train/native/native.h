// What the trainer calls through ctypes (binding.py). Arrays are dense, with the last index
// fastest.
#pragma once

#include "core/common.h"

// One crop's history is [4 channels][scale][scale][height][width]; shifts are [2][height][width].
typedef struct {
    int crop_count, scale, height, width;
} TexelShape;

// Catmull-Rom, kept within the nearest texels; 0 from outside the crop.
bool resample_texels(const TexelShape *shape, const float *texels, const float *shift_px,
                     float *resampled);
// The transpose of that filter, which carries gradients back.
bool resample_texels_transposed(const TexelShape *shape, const float *gradient,
                                const float *shift_px, float *texel_gradient);

// Runs the product's motion estimator over a shot, taking none of the flow.
// `frames` is [frame][R, G, B, depth, velocity x, y][height][width], and `jitter_px` [frame][x, y].
// `results` gets [frame][velocity x, y, flow x, y, the choice's inputs][height][width], and `gains`
// [frame][R, G, B].
bool estimate_shot_motion(int frame_count, int height, int width, const float *frames,
                          const float *jitter_px, bool searches_everywhere, float *results,
                          float *gains);

typedef struct {
    int frame_count, height, width, output_height, output_width;
    int is_jitter_known, has_guides, span_count;
} ClipShape;

// The frames that one picture is made from.
typedef struct {
    int first, centre, last;
} ObservedSpan;

// Runs the offline resolve on each span, and tells what its networks are shown (SampleObserver in
// resolve/offline/kernels.h). `frames` is as above, and goes on with the estimated velocity, the
// albedo and the normal. For each span in turn, `inputs` and `values` get
// [frame][kind][output height][output width], and `pixels` the same without the frame.
bool observe_offline_samples(const ClipShape *shape, const ObservedSpan *spans, const float *frames,
                             const float *jitter_px, const float *gains, uint8_t *inputs,
                             float *values, float *pixels);

typedef struct {
    int frame_count, height, width, output_height, output_width;
    int has_vectors, is_offline;
} ShotShape;

// Resolves a shot by default, but without the spatial filter. `frames` and `jitter_px` are as for
// the motion. `pictures` gets [wanted frame][R, G, B, count, spread][output height][output width].
bool resolve_shot(const ShotShape *shape, const float *frames, const float *jitter_px,
                  const bool *is_wanted, float *pictures);
