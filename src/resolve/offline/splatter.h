// Carries the samples of every frame within the radius to the centre's pixels.
#pragma once

#include "resolve/context.h"
#include "resolve/offline/kernels.h"

// Zeroed is empty and valid.
typedef struct {
    Splats splats[2 * MAX_RADIUS + 1];
    Trajectories trajectories[2]; // of one frame and of the next, by turns
    CompactPlane fronts;
} Splatter;

// What is not in use until the splats are made, and so serves as scratch.
typedef struct {
    const Image *picture;    // the output to be
    CompactPlane *halves[2]; // they are resized
} IdleMemory;

// `frames` is indexed by age, from `first` to `last`, and so is the result; NULL on failure.
const Splats *splat_frames(ResolveContext *context, Splatter *splatter,
                           const KeptFrame *const *frames, int first, int last, IdleMemory idle,
                           Error *error);

void splatter_free(Splatter *splatter);
