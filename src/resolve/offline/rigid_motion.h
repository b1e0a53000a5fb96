// How a rigid body moves from one frame's picture to another's, whatever the camera does.
//
// A point at (x, y) and depth z is (x z, y z, z) in a space that is an affine image of the world.
// So a motion is a 3x4 matrix, which takes (x, y, 1, 1 / z) to (x', y', 1) times z' / z. Places are
// in pixels from the corner of pixel (0, 0), without jitter.
#pragma once

#include "core/frame.h"

typedef struct {
    float term[3][4];
} RigidMotion;

static const RigidMotion AT_REST = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};

RigidMotion rigid_motion_then(const RigidMotion *first, const RigidMotion *second);
// False if there is none.
bool rigid_motion_invert(const RigidMotion *motion, RigidMotion *inverse);

// A point, and where it went.
typedef struct {
    Vec2 from_px, to_px;
    float inverse_depth;
    float depth_ratio; // z' / z, or 0 if that is not known
} PointMotion;

// Where the motion takes the point's `from_px`.
static inline PointMotion rigid_motion_apply(const RigidMotion *motion, PointMotion point)
{
    float rows[3];
    for (int i = 0; i < 3; i++) {
        const float *term = motion->term[i];
        rows[i] = term[0] * point.from_px.x + term[1] * point.from_px.y +
                  (term[2] + term[3] * point.inverse_depth);
    }
    point.to_px = (Vec2){rows[0] / rows[2], rows[1] / rows[2]};
    point.depth_ratio = rows[2];
    return point;
}

enum { RIGID_TERMS = 12 };

// The normal equations of a least-squares fit. Start with the units, and the rest zeroed.
typedef struct {
    Vec2 centre_px;
    float unit_px, unit_depth; // about the picture's radius, and the points' depth
    int count;
    bool has_depth; // for any point
    double sums[RIGID_TERMS][RIGID_TERMS + 1];
} RigidFit;

void rigid_fit_add(RigidFit *fit, const PointMotion *point);
// Whatever the points leave open, as those of one plane do, stays at rest.
RigidMotion rigid_fit_solve(const RigidFit *fit);
