// Moves a vector of samples with a rigid body (rigid_motion.h).
#pragma once

#include "resolve/offline/kernels/surface.h"

typedef struct {
    VVec2 place_px;
    VFloat inverse_depth;
} Points;

SIMD_INLINE Points points_at(const KeptFrame *frame, int x, int y, VFloat inverse_depth)
{
    return (Points){{((float)(frame->window.x + x) + v_lane_index()) + (0.5f - frame->jitter_px.x),
                     v_splat((float)(frame->window.y + y) + (0.5f - frame->jitter_px.y))},
                    inverse_depth};
}

SIMD_INLINE VFloat motion_row(const RigidMotion *motion, int row, const Points *points)
{
    const float *term = motion->term[row];
    return v_fma(
        term[0], points->place_px.x,
        v_fma(term[1], points->place_px.y, v_fma(term[3], points->inverse_depth, term[2])));
}

// What has passed behind the camera flies far out of the picture.
SIMD_INLINE VFloat depth_ratio(const RigidMotion *motion, const Points *points)
{
    return v_clamp(motion_row(motion, 2, points), v_splat(1e-4f), v_splat(1e4f));
}

SIMD_INLINE Points moved_points(const RigidMotion *motion, const Points *points)
{
    const VFloat scale = 1.0f / depth_ratio(motion, points);
    // The background has no depth to change.
    const VMask is_far = v_less(points->inverse_depth, v_splat(2 / DEPTH_FAR));
    return (Points){{motion_row(motion, 0, points) * scale, motion_row(motion, 1, points) * scale},
                    v_select(is_far, points->inverse_depth, points->inverse_depth * scale)};
}

SIMD_INLINE VVec2 shift_between(const Points *from, const Points *to)
{
    const VFloat most = v_splat(MAX_HALF);
    return (VVec2){v_clamp(to->place_px.x - from->place_px.x, -most, most),
                   v_clamp(to->place_px.y - from->place_px.y, -most, most)};
}

SIMD_INLINE VVec2 rigid_shift_px(const RigidMotion *motion, const Points *points)
{
    const Points moved = moved_points(motion, points);
    return shift_between(points, &moved);
}

SIMD_INLINE VInt load_labels(const KeptFrame *frame, ptrdiff_t at)
{
    return v_load_bytes(bytes_at(&frame->labels, at));
}

SIMD_INLINE VMask has_label(VInt labels, int bits, int value)
{
    return v_equal_int(labels & bits, v_splat_int(value));
}

// `estimated_px` is what estimated motion adds to the renderer's vector.
SIMD_INLINE VMask is_flowing(VVec2 estimated_px)
{
    return v_less(v_splat(2 * BODY_TOLERANCE_PX), v_abs(estimated_px.x) + v_abs(estimated_px.y));
}
