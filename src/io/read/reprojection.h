// Where a still point of the scene was a frame ago, from its depth and the two cameras. Private to
// this folder.
#pragma once

#include "io/read/frame_info.h"

// In double, since a world far from its origin leaves float no digits for a fraction of a pixel.
typedef struct {
    bool is_still;
    double w_per_depth, w_offset; // this frame's w from depth
    double to_previous[4][4];     // (u w, v w, depth, 1) to the earlier frame's homogeneous NDC
    Window display_window;
} Reprojection;

// False if the matrices are not those of a camera.
bool reprojection_between(const FrameCamera *now, const FrameCamera *before,
                          Reprojection *reprojection);

// How a camera turns a direction into a place in the file, or a position if it is orthographic.
typedef struct {
    double scale_px[2], centre_px[2];
} Lens;

// False unless both matrices are known, and those of a camera.
bool lens_of(const FrameCamera *camera, Lens *lens);

// For the point seen at (x, y), in the file's coordinates. It is finite, and within the limit.
Vec2 reprojection_velocity_px(const Reprojection *reprojection, double x, double y, float depth);
