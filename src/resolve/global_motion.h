// A camera that shakes or starts to turn changes every velocity at once. That disoccludes nothing,
// so whatever compares one frame's velocity with another's allows for it.
#pragma once

#include "core/frame.h"

enum { MOTION_GRID_SIDE = 15, MOTION_GRID_SIZE = MOTION_GRID_SIDE * MOTION_GRID_SIDE };

// A frame's velocity at evenly spread pixels.
typedef struct {
    Vec2 velocity_px[MOTION_GRID_SIZE];
    bool is_unknown[MOTION_GRID_SIZE];
} MotionGrid;

MotionGrid motion_grid_of(const Frame *frame);
// Background with no vector may be a sky that was given none, so it is left unknown.
MotionGrid motion_grid_of_surfaces(const Frame *frame);

// The median change of velocity, where both know it.
Vec2 global_motion_delta(const MotionGrid *now, const MotionGrid *before);
