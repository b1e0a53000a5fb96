// Cycles leaves a change of the camera's shift out of its vectors, and older versions a zoom too.
// The two frames' cameras tell what that change was, and whatever stands still in the world shows
// how much of it the vectors lack. Private to this folder.
#pragma once

#include "io/read/reprojection.h"

// To be added to the vectors, for each axis: so much for each pixel of the place that a vector
// leads back to, and a constant.
typedef struct {
    double slope[2], offset_px[2];
} LensChange;

// False if the vectors lack nothing, or nothing shows it.
bool find_missing_lens_change(const Frame *frame, const FrameCamera *now, const FrameCamera *before,
                              LensChange *change);

// Background without vectors stays without.
void add_lens_change(const Frame *frame, const LensChange *change, int y);
