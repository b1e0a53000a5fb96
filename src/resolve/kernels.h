// What the drivers in this folder hand to the vector code in kernels/.
//
// A kernel does the rows from `top` up to `bottom`, and threads may do different rows at once.
// It may write past the width, into the margin.
#pragma once

#include "core/cpu.h"
#include "core/frame.h"
#include "resolve/history/history.h"
#include "resolve/history/output_filter.h"
#include "resolve/history/reconstruction.h"
#include "resolve/motion/estimator.h"
#include "resolve/network/fixed_point.h"
#include "resolve/params.h"

typedef struct {
    const ResolveParams *params;
    const Frame *frame; // with the estimated motion
    const MotionEstimate *estimate;
    const FixedNetwork *network;
    const History *previous; // NULL at the start of a shot
    const History *next;
    const Reconstruction *reconstruction; // one for each block
    Vec2 global_motion_delta_px;
    bool is_plain;                    // history/kernels/plain_blend.c will do
    const Resolved *output;           // NULL if it is upscaled, which an UpscalePass then does
    const Plane *debug, *fxaa_amount; // of the frame's size, if the parameters ask for them
} HistoryPass;

// How many rows up and down the tests of history look.
enum { EVIDENCE_RADIUS = 3 };

// The most rows by which velocity leads up or down to a history of the frame's own window.
typedef int MaxMotionKernel(const Frame *frame, int top, int bottom);

// `scratch` is the thread's own: one tile wide.
enum { HISTORY_SCRATCH_WIDTH = 384, HISTORY_SCRATCH_ROWS = 368 };
// The first rows are never touched: they keep each tile's column 0 within the block.
static inline int history_scratch_height(int frame_width)
{
    return divide_up(frame_width, HISTORY_SCRATCH_WIDTH) + HISTORY_SCRATCH_ROWS;
}
typedef void HistoryKernel(const HistoryPass *pass, const Plane *scratch, int top, int bottom);

typedef struct {
    const ResolveParams *params;
    const Frame *frame;
    const History *history; // with that frame in it
    const OutputFilter *filter;
    const Plane *input_debug, *input_fxaa_amount; // as the HistoryPass left them
    const Resolved *output;
    const Plane *fxaa_amount;
} UpscalePass;

// The rows are the output's. `scratch` is as wide as all the planes of a row of texels.
enum { UPSCALE_SCRATCH_ROWS = 14 };
typedef void UpscaleKernel(const UpscalePass *pass, const Plane *scratch, int top, int bottom);

typedef struct {
    const ResolveParams *params;
    const Image *source; // margins extended
    const Plane *luma;   // of the source, or of the beauty that it is a layer of
    const Plane *amount; // 0 to 1, or NULL for 1. Where it is 0, the target may be left unwritten
    const Image *target;
} FxaaPass;
typedef void FxaaKernel(const FxaaPass *pass, int top, int bottom);

typedef struct {
    const ResolveParams *params;
    const Image *source; // margins extended
    const Image *guide;  // likewise; its contrast steers the adaptive kernel
    const Image *target;
} SharpenPass;
typedef void SharpenKernel(const SharpenPass *pass, int top, int bottom);

typedef struct {
    MaxMotionKernel *max_motion;
    HistoryKernel *history;
    UpscaleKernel *upscale;
    FxaaKernel *fxaa_luma;      // fills `luma`
    FxaaKernel *fxaa;           // fills `target`
    FxaaKernel *fxaa_copy_back; // copies what was written from `target` to `source`
    SharpenKernel *sharpen;
} Kernels;

// The CPU must support the tier.
Kernels kernels_for(CpuTier tier);

DECLARE_TIERS(MaxMotionKernel, max_motion_rows);
DECLARE_TIERS(HistoryKernel, history_rows);
DECLARE_TIERS(UpscaleKernel, upscale_rows);
DECLARE_TIERS(FxaaKernel, fxaa_luma_rows);
DECLARE_TIERS(FxaaKernel, fxaa_rows);
DECLARE_TIERS(FxaaKernel, fxaa_copy_back_rows);
DECLARE_TIERS(SharpenKernel, sharpen_rows);
