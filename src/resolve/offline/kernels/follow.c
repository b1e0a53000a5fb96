// Extends the trajectories by one frame, away from the centre. A sample of a rigid body moves with
// it. Any other takes one step along its own velocity, and from there shares the trajectory of the
// samples of its surface. Where it finds none, as a thin or hidden thing often does, it coasts.
#include "resolve/offline/kernels/rigid.h"

// Within this step of log depth, a sample that a body's sample comes to is of the same surface.
static const float SAME_LOG_DEPTH = 0.02f;

typedef struct {
    VVec2 shift_px, velocity_px;
    VFloat log_depth, path_error;
} Trajectory;

// Of the step that leads towards the centre, in the sense of time.
static const CompactPlane *step_velocity_px(const KeptFrame *frame, int age)
{
    return age > 0 ? frame->backward_px : frame->forward_px;
}

SIMD_INLINE void prefetch_nearer_rows(const FollowPass *pass, ptrdiff_t at)
{
    prefetch_below(&pass->nearer->log_depth, at);
    prefetch_below(&pass->nearer->labels, at);
    if (pass->known)
        prefetch_below(&pass->known->path_error, at);
}

SIMD_INLINE void prefetch_known_rows(const FollowPass *pass, ptrdiff_t at)
{
    const Trajectories *known = pass->known;
    prefetch_below(&known->log_depth, at);
    UNROLLED_FOR (axis, 2) {
        prefetch_below(&step_velocity_px(pass->nearer, pass->age)[axis], at);
        prefetch_below(&known->velocity_px[axis], at);
        prefetch(known->shift_px[axis].origin + at + 2 * (ptrdiff_t)known->shift_px->stride);
    }
}

// The rest of the way, from the nearer frame. `own` is what coasting gives.
SIMD_INLINE Trajectory join_surface(const FollowPass *pass, const Footprint *footprint,
                                    const Sought *sought, Trajectory own)
{
    const Trajectories *known = pass->known;
    const CompactPlane *steps_px = step_velocity_px(pass->nearer, pass->age);
    const VFloat steps_left = v_splat((float)(pass->age > 0 ? 1 - pass->age : -1 - pass->age));
    Trajectory result = own;
    prefetch_nearer_rows(pass, footprint->first.offset);
    prefetch_known_rows(pass, footprint->first.offset + steps_px->stride);
    FOR_EACH_LANE_GROUP (group, footprint) {
        Trajectory sum = {0}, coast = {0};
        VFloat total = v_splat(COASTING_WEIGHT), best = v_splat(0);
        UNROLLED_FOR (i, 4) {
            const ptrdiff_t at = group.offset + i / 2 * steps_px->stride + i % 2;
            const VVec2 step_px = load_half_vector(steps_px, at);
            const VVec2 shift_px = load_vector(known->shift_px, at);
            const VFloat log_depth = load_log_depth(pass->nearer, at);
            const VFloat alike = likeness(sought, log_depth, step_px);
            const VFloat weight = alike * tap_area(footprint->fraction, i);
            // Another surface's path still shows how the camera will shake or turn.
            if (i == 0)
                coast.shift_px = vec2_add_scaled(
                    shift_px, vec2_subtract(sought->velocity_px, step_px), steps_left);
            sum.shift_px =
                vec2_add_scaled(sum.shift_px, vec2_subtract(shift_px, coast.shift_px), weight);
            sum.velocity_px = vec2_add_scaled(
                sum.velocity_px,
                vec2_subtract(load_half_vector(known->velocity_px, at), own.velocity_px), weight);
            const VFloat depth_change = load_half(&known->log_depth, at) - log_depth;
            sum.log_depth = v_fma(depth_change, weight, sum.log_depth);
            sum.path_error =
                v_fma(v_max(load_half(&known->path_error, at), v_splat(0)), weight, sum.path_error);
            total += weight;
            best = v_max(best, alike);
        }
        const VFloat share = 1.0f / total;
        const VFloat path_error =
            v_fma(v_fma(COASTING_WEIGHT, own.path_error, sum.path_error), share, 1.0f - best);
        result.shift_px = vec2_select(
            group.lanes, vec2_add_scaled(coast.shift_px, sum.shift_px, share), result.shift_px);
        result.velocity_px =
            vec2_select(group.lanes, vec2_add_scaled(own.velocity_px, sum.velocity_px, share),
                        result.velocity_px);
        result.log_depth =
            v_select(group.lanes, v_fma(sum.log_depth, share, own.log_depth), result.log_depth);
        result.path_error = v_select(group.lanes, path_error, result.path_error);
    }
    return result;
}

SIMD_INLINE Trajectory follow_surface(const FollowPass *pass, int x, int y, ptrdiff_t at,
                                      VMask is_rigid)
{
    const float sense = pass->age > 0 ? -1 : 1, steps_left = -sense * (float)pass->age - 1;
    const Vec2 change_px = pass->step_change_px;
    const VVec2 velocity_px = load_half_vector(step_velocity_px(pass->frame, pass->age), at);
    const VVec2 step_px = {sense * velocity_px.x, sense * velocity_px.y};
    const VVec2 next_px = {velocity_px.x + change_px.x, velocity_px.y + change_px.y};
    Trajectory rest = {.shift_px = {sense * steps_left * next_px.x, sense * steps_left * next_px.y},
                       .velocity_px = next_px,
                       .log_depth = load_log_depth(pass->frame, at),
                       .path_error = v_splat(steps_left)};
    if (pass->known) {
        const Footprint footprint = footprint_without(
            footprint_between(pass->frame, pass->nearer, x, y, step_px), is_rigid);
        const Sought sought =
            sought_surface(rest.log_depth, next_px, depth_tolerance_of(pass->params));
        rest = join_surface(pass, &footprint, &sought, rest);
    }
    rest.shift_px = vec2_add(rest.shift_px, step_px);
    return rest;
}

SIMD_INLINE int flow_label(const FollowPass *pass)
{
    return pass->age > 0 ? LABEL_FLOWS_BACKWARD : LABEL_FLOWS_FORWARD;
}

// Bodies that move alike for a while are one until they part. A sample has left its body if, one
// frame nearer, its surface is not of it; or is not seen there, if the body's path is in doubt.
SIMD_INLINE VMask stays_with_body(const FollowPass *pass, const BodyPath *path, int x, int y,
                                  const Points *points, VFloat log_depth, VMask lanes)
{
    const BodyLink *step = &path->step;
    const float per_share = 1.44f; // of a logarithm to base 2
    const VFloat expected = v_fma(per_share, depth_ratio(&step->motion, points) - 1.0f, log_depth);
    const VVec2 shift_px = rigid_shift_px(&step->motion, points);
    const Footprint footprint = footprint_between(pass->frame, pass->nearer, x, y,
                                                  (VVec2){shift_px.x + 0.5f, shift_px.y + 0.5f});
    prefetch_nearer_rows(pass, footprint.first.offset);
    VMask stays = lanes;
    FOR_EACH_LANE_GROUP (group, &footprint) {
        const VInt labels = load_labels(pass->nearer, group.offset);
        const VMask is_same = v_less(v_abs(load_log_depth(pass->nearer, group.offset) - expected),
                                     v_splat(SAME_LOG_DEPTH));
        const VMask is_witness =
            mask_and(mask_and(group.lanes, is_same), has_label(labels, flow_label(pass), 0));
        VMask agrees = has_label(labels, LABEL_BODY, step->body);
        if (pass->known)
            agrees = mask_and(
                agrees, v_less(load_half(&pass->known->path_error, group.offset), v_splat(0)));
        stays = mask_and_not(stays, mask_and_not(is_witness, agrees));
        if (path->is_in_doubt)
            stays = mask_and_not(stays, mask_and_not(group.lanes, is_same));
    }
    return stays;
}

SIMD_INLINE Trajectory trajectory_select(VMask mask, Trajectory set, Trajectory clear)
{
    return (Trajectory){vec2_select(mask, set.shift_px, clear.shift_px),
                        vec2_select(mask, set.velocity_px, clear.velocity_px),
                        v_select(mask, set.log_depth, clear.log_depth),
                        v_select(mask, set.path_error, clear.path_error)};
}

// The path error is 0 in the lanes that no body takes.
SIMD_INLINE Trajectory follow_bodies(const FollowPass *pass, int x, int y, ptrdiff_t at)
{
    const VInt labels = load_labels(pass->frame, at);
    if (mask_all(has_label(labels, LABEL_BODY, NO_BODY)))
        return (Trajectory){0};
    const VFloat log_depth = load_log_depth(pass->frame, at), depth = rough_exp2(log_depth);
    const Points points = points_at(pass->frame, x, y, depth);
    const float sense = pass->age > 0 ? -1 : 1;
    const int tested = LABEL_BODY | flow_label(pass) | (pass->age < 0 ? LABEL_PARTS : 0);
    Trajectory result = {0};
    for (int body = 0; body < pass->frame->bodies.count; body++) {
        const BodyPath *path = &pass->body_paths[body];
        const VMask lanes = has_label(labels, tested, body);
        if (path->step.body == NO_BODY || !mask_any(lanes))
            continue;
        const VVec2 shift_px = rigid_shift_px(&path->to_centre, &points);
        const VVec2 last_px = vec2_subtract(shift_px, rigid_shift_px(&path->to_neighbour, &points));
        const Trajectory rigid = {
            shift_px,
            {sense * last_px.x, sense * last_px.y},
            v_select(v_less(depth, v_splat(0.5f * DEPTH_FAR)),
                     rough_log2(depth * depth_ratio(&path->to_centre, &points)), log_depth),
            v_splat(-1)};
        result = trajectory_select(stays_with_body(pass, path, x, y, &points, log_depth, lanes),
                                   rigid, result);
    }
    return result;
}

SIMD_INLINE Trajectory follow(const FollowPass *pass, int x, int y, ptrdiff_t at)
{
    prefetch_below(&pass->frame->labels, at);
    prefetch_below(&pass->frame->log_depth, at);
    UNROLLED_FOR (axis, 2)
        prefetch_below(&step_velocity_px(pass->frame, pass->age)[axis], at);
    const Trajectory rigid = follow_bodies(pass, x, y, at);
    const VMask is_rigid = v_less(rigid.path_error, v_splat(0));
    return mask_all(is_rigid)
               ? rigid
               : trajectory_select(is_rigid, rigid, follow_surface(pass, x, y, at, is_rigid));
}

static void note_landing(const Plane landing_y[2], int column, int y, VFloat least, VFloat most)
{
    float lows[LANES], highs[LANES];
    v_store(lows, least);
    v_store(highs, most);
    for (int half = LANES / 2; half > 0; half /= 2)
        for (int lane = 0; lane < half; lane++) {
            lows[lane] = lows[lane + half] < lows[lane] ? lows[lane + half] : lows[lane];
            highs[lane] = highs[lane + half] > highs[lane] ? highs[lane + half] : highs[lane];
        }
    plane_row(&landing_y[0], y)[column] = (float)y + lows[0];
    plane_row(&landing_y[1], y)[column] = (float)y + highs[0];
}

static void follow_row(const FollowPass *pass, int y)
{
    const Trajectories *result = pass->result;
    VFloat row_least = v_splat(1e30f), row_most = v_splat(-1e30f);
    for (int segment = 0; segment < result->landing_y->width; segment++) {
        const int end = min_int((segment + 1) * SEGMENT_PX, pass->frame->window.width);
        VFloat least = v_splat(1e30f), most = v_splat(-1e30f);
        for (int x = segment * SEGMENT_PX; x < end; x += LANES) {
            const ptrdiff_t at = (ptrdiff_t)y * result->log_depth.stride + x;
            const Trajectory trajectory = follow(pass, x, y, at);
            v_store(result->shift_px[0].origin + at, trajectory.shift_px.x);
            v_store(result->shift_px[1].origin + at, trajectory.shift_px.y);
            store_half(&result->velocity_px[0], at, trajectory.velocity_px.x);
            store_half(&result->velocity_px[1], at, trajectory.velocity_px.y);
            store_half(&result->log_depth, at, trajectory.log_depth);
            store_half(&result->path_error, at, trajectory.path_error);
            least = v_min(trajectory.shift_px.y, least);
            most = v_max(trajectory.shift_px.y, most);
        }
        note_landing(result->landing_y, segment, y, least, most);
        row_least = v_min(least, row_least);
        row_most = v_max(most, row_most);
    }
    note_landing(result->landing_y, WHOLE_ROW, y, row_least, row_most);
}

void TIERED(follow_rows)(const FollowPass *pass, int top, int bottom)
{
    const Trajectories *result = pass->result;
    for (int y = top; y < bottom; y++)
        follow_row(pass, y);
    for (int axis = 0; axis < 2; axis++) {
        plane_extend_rows(&result->shift_px[axis], top, bottom);
        compact_plane_extend_rows(&result->velocity_px[axis], top, bottom);
    }
    compact_plane_extend_rows(&result->log_depth, top, bottom);
    compact_plane_extend_rows(&result->path_error, top, bottom);
}
