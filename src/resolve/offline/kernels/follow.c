// Extends the trajectories by one frame, away from the centre. A sample of a rigid body moves with
// it. Any other takes one step along its own velocity, and from there shares the trajectory of the
// samples of its surface. Where it finds none, as a thin or hidden thing often does, it coasts.
#include "resolve/offline/kernels/rigid.h"
#include "resolve/offline/kernels/traits.h"

enum { MAX_BROKEN_STEPS = 2 }; // a sample that coasts for more is lost

// What is the same for all samples. It is copied, so that no store can seem to change it.
typedef struct {
    KeptFrame frame, nearer;
    Trajectories known, result; // the first is not read on the last step
    Steps steps, next_steps;    // towards the centre: the frame's, and the nearer frame's
    const BodyPath *body_paths;
    Vec2 step_change_px;
    float sense; // of time, towards the centre
    int steps_left;
} Walk;

typedef struct {
    VVec2 shift_px;
    VInt notes;
} Trajectory;

// A vector of samples, and their step towards the centre.
typedef struct {
    int x, y;
    ptrdiff_t at;
    VInt links;
    VVec2 velocity_px;
    VInt offset; // these three as in a Footprint
    VVec2 fraction;
    VMask inside;
    VMask open; // the lanes that have no trajectory yet
} Step;

SIMD_INLINE Trajectory trajectory_select(VMask mask, Trajectory set, Trajectory clear)
{
    return (Trajectory){vec2_select(mask, set.shift_px, clear.shift_px),
                        v_select_int(mask, set.notes, clear.notes)};
}

SIMD_INLINE Footprint footprint_of(const Step *step, VMask lanes)
{
    return footprint_within(
        (Footprint){.offset = step->offset, .fraction = step->fraction, .inside = step->inside},
        lanes);
}

SIMD_INLINE VMask flows(const Step *step)
{
    return has_label(step->links, LINK_BODY | LINK_FLAG, NO_BODY | LINK_FLAG);
}

SIMD_INLINE VInt load_notes(const Walk *walk, ptrdiff_t first, int tap)
{
    const CompactPlane *notes = &walk->known.notes;
    return v_load_int(integers_at(notes, first + tap / 2 * notes->stride + tap % 2));
}

// The rest of the way, as the taps of its surface go.
SIMD_INLINE Trajectory join_surface(const Walk *walk, const Step *step)
{
    const Footprint footprint = footprint_of(step, step->open);
    const ptrdiff_t stride = walk->known.notes.stride;
    VFloat weights[4];
    VMask is_unlike[4];
    UNROLLED_FOR (i, 4) {
        is_unlike[i] = has_label(step->links, LINK_FIRST_TAP << i, 0);
        weights[i] = v_select(is_unlike[i], v_splat(0), tap_area(footprint.fraction, i));
    }
    const VFloat share =
        1.0f / v_max((weights[0] + weights[1]) + (weights[2] + weights[3]), v_splat(TINY));
    Trajectory result = {0};
    FOR_EACH_LANE_GROUP (group, &footprint) {
        // As differences from one of them, which keep a shift that they share exactly as it is.
        const VVec2 first_px = load_vector(walk->known.shift_px, group.offset);
        VVec2 sum_px = {0};
        VInt notes = load_notes(walk, group.offset, 0);
        UNROLLED_FOR (i, 3) {
            const int tap = i + 1;
            const VVec2 shift_px =
                load_vector(walk->known.shift_px, group.offset + tap / 2 * stride + tap % 2);
            sum_px = vec2_add_scaled(sum_px, vec2_subtract(shift_px, first_px), weights[tap]);
            notes = v_select_int(is_unlike[tap], notes, load_notes(walk, group.offset, tap));
        }
        result = trajectory_select(
            group.lanes, (Trajectory){vec2_add_scaled(first_px, sum_px, share), notes}, result);
    }
    return result;
}

// A flow that ends was more likely missed than stopped. Were it believed, all the samples of a
// spark would pile up there.
SIMD_INLINE VMask keeps_hold(const Step *step, Trajectory rest)
{
    const VMask has_taps = v_less_int(v_splat_int(LINK_FIRST_TAP - 1), step->links);
    return mask_and_not(has_taps, mask_and(flows(step), has_label(rest.notes, NOTE_FLOWS, 0)));
}

// Going on as before. Another surface's path still shows how the camera will shake or turn.
SIMD_INLINE Trajectory coast(const Walk *walk, const Step *step)
{
    const VFloat time_left = v_splat(walk->sense * (float)walk->steps_left);
    const VVec2 next_px = {step->velocity_px.x + walk->step_change_px.x,
                           step->velocity_px.y + walk->step_change_px.y};
    VVec2 shift_px = {time_left * next_px.x, time_left * next_px.y};
    const Footprint footprint = footprint_of(step, step->open);
    UNROLLED_FOR (axis, 2)
        prefetch_below(&walk->next_steps.velocity_px[axis], footprint.first.offset);
    FOR_EACH_LANE_GROUP (group, &footprint) {
        const VVec2 apart_px =
            vec2_subtract(next_px, load_half_vector(walk->next_steps.velocity_px, group.offset));
        shift_px = vec2_select(
            group.lanes,
            vec2_add_scaled(load_vector(walk->known.shift_px, group.offset), apart_px, time_left),
            shift_px);
    }
    const int path = walk->steps_left > MAX_BROKEN_STEPS ? PATH_LOST : PATH_BROKEN;
    return (Trajectory){shift_px, v_splat_int(path << NOTE_PATH_SHIFT)};
}

// Puts a sample's own step before the rest of its way.
SIMD_INLINE Trajectory with_own_step(const Walk *walk, const Step *step, Trajectory rest)
{
    const VMask was_rigid = has_label(rest.notes, NOTE_PATH, PATH_RIGID);
    return (Trajectory){
        vec2_add_scaled(rest.shift_px, step->velocity_px, v_splat(walk->sense)),
        (rest.notes & ~NOTE_FLOWS) |
            v_select_int(was_rigid, v_splat_int(PATH_FOLLOWED << NOTE_PATH_SHIFT), v_splat_int(0)) |
            v_select_int(flows(step), v_splat_int(NO_BODY | NOTE_FLOWS), v_splat_int(NO_BODY))};
}

// The lanes whose surface leaves its body further on, other than by a flow.
SIMD_INLINE VMask leave_later(const Walk *walk, const Step *step)
{
    const Footprint footprint = footprint_of(step, has_label(step->links, LINK_FLAG, LINK_FLAG));
    VInt witness = v_splat_int(0);
    FOR_EACH_LANE_GROUP (group, &footprint) {
        VInt notes[4];
        UNROLLED_FOR (i, 4)
            notes[i] = load_notes(walk, group.offset, i);
        witness = v_select_int(group.lanes, nearest_tap(notes, step->fraction), witness);
    }
    return has_label(witness, NOTE_BODY | NOTE_FLOWS, NO_BODY);
}

// The lanes that no body takes are noted as of none.
SIMD_INLINE Trajectory follow_bodies(const Walk *walk, const Step *step, bool is_last_step)
{
    Trajectory result = {.notes = v_splat_int(NO_BODY)};
    unsigned lanes_left = mask_bits(v_less_int(step->links & LINK_BODY, v_splat_int(NO_BODY)));
    if (!lanes_left)
        return result;
    prefetch_below(&walk->frame.depth_codes, step->at);
    const VInt code = load_depth_code(&walk->frame, step->at);
    const Points points = points_at(&walk->frame, step->x, step->y, decode_depth(code));
    while (lanes_left) {
        const int body =
            *bytes_at(&walk->steps.links, step->at + __builtin_ctz(lanes_left)) & LINK_BODY;
        const BodyPath *path = &walk->body_paths[body];
        VMask lanes = has_label(step->links, LINK_BODY, body);
        lanes_left &= ~mask_bits(lanes);
        if (path->body == NO_BODY)
            continue;
        if (path->is_in_doubt)
            lanes = mask_and(lanes, has_label(step->links, LINK_FLAG, LINK_FLAG));
        const Points moved = moved_points(&path->motion, &points);
        const VInt change = depth_code_of(moved.inverse_depth) - code;
        result = trajectory_select(lanes,
                                   (Trajectory){shift_between(&points, &moved),
                                                change * (1 << NOTE_DEPTH_SHIFT) | path->body},
                                   result);
    }
    if (!is_last_step)
        result.notes = v_select_int(leave_later(walk, step), v_splat_int(NO_BODY), result.notes);
    return result;
}

SIMD_INLINE void begin_step(const Walk *walk, int x, int y, bool is_last_step, Step *step)
{
    step->x = x;
    step->y = y;
    step->at = (ptrdiff_t)y * walk->result.notes.stride + x;
    step->links = v_load_bytes(bytes_at(&walk->steps.links, step->at));
    step->velocity_px = load_half_vector(walk->steps.velocity_px, step->at);
    if (is_last_step)
        return;
    const Footprint footprint = footprint_between(
        &walk->frame, &walk->nearer, x, y,
        (VVec2){walk->sense * step->velocity_px.x, walk->sense * step->velocity_px.y});
    step->offset = footprint.offset;
    step->fraction = footprint.fraction;
    step->inside = footprint.inside;
    const ptrdiff_t below = footprint.first.offset + 2 * walk->known.notes.stride;
    prefetch(walk->known.shift_px[0].origin + below);
    prefetch(walk->known.shift_px[1].origin + below);
    prefetch(integers_at(&walk->known.notes, below));
}

SIMD_INLINE void store_trajectory(const Walk *walk, ptrdiff_t at, Trajectory trajectory)
{
    v_store(walk->result.shift_px[0].origin + at, trajectory.shift_px.x);
    v_store(walk->result.shift_px[1].origin + at, trajectory.shift_px.y);
    v_store_int(integers_at(&walk->result.notes, at), trajectory.notes);
}

SIMD_INLINE void replace_trajectory(const Walk *walk, const Step *step, Trajectory rest)
{
    const Trajectory stored = {load_vector(walk->result.shift_px, step->at),
                               v_load_int(integers_at(&walk->result.notes, step->at))};
    store_trajectory(walk, step->at,
                     trajectory_select(step->open, with_own_step(walk, step, rest), stored));
}

// Each way to follow is a loop of its own, over the vectors that the last one left open: each is
// one long chain, and which of them a vector needs is hard to predict.
SIMD_INLINE void follow_segment(const Walk *walk, int left, int right, int y, bool is_last_step)
{
    Step steps[SEGMENT_PX / LANES], *open[SEGMENT_PX / LANES];
    int count = 0, open_count = 0, lost_count = 0;
    for (int x = left; x < right; x += LANES)
        begin_step(walk, x, y, is_last_step, &steps[count++]);
    for (int i = 0; i < count; i++) {
        const Trajectory rigid = follow_bodies(walk, &steps[i], is_last_step);
        store_trajectory(walk, steps[i].at, rigid);
        steps[i].open = has_label(rigid.notes, NOTE_BODY, NO_BODY);
        open[open_count] = &steps[i];
        open_count += mask_any(steps[i].open);
    }
    for (int i = 0; i < open_count; i++) {
        Step *step = open[i];
        const Trajectory rest = is_last_step ? (Trajectory){0} : join_surface(walk, step);
        replace_trajectory(walk, step, rest);
        step->open = mask_and_not(step->open, keeps_hold(step, rest));
        open[lost_count] = step;
        lost_count += !is_last_step && mask_any(step->open);
    }
    for (int i = 0; i < lost_count; i++)
        replace_trajectory(walk, open[i], coast(walk, open[i]));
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

SIMD_INLINE void follow_row(const Walk *walk, int y, bool is_last_step)
{
    const Trajectories *result = &walk->result;
    VFloat row_least = v_splat(1e30f), row_most = v_splat(-1e30f);
    for (int segment = 0; segment < result->landing_y->width; segment++) {
        const int end = min_int((segment + 1) * SEGMENT_PX, walk->frame.window.width);
        VFloat least = v_splat(1e30f), most = v_splat(-1e30f);
        follow_segment(walk, segment * SEGMENT_PX, end, y, is_last_step);
        for (int x = segment * SEGMENT_PX; x < end; x += LANES) {
            const VFloat down_px = v_load(plane_row(&result->shift_px[1], y) + x);
            least = v_min(down_px, least);
            most = v_max(down_px, most);
        }
        note_landing(result->landing_y, segment, y, least, most);
        row_least = v_min(least, row_least);
        row_most = v_max(most, row_most);
    }
    note_landing(result->landing_y, WHOLE_ROW, y, row_least, row_most);
}

void TIERED(follow_rows)(const FollowPass *pass, int top, int bottom)
{
    const bool is_forward = pass->age < 0;
    const Walk walk = {.frame = *pass->frame,
                       .nearer = *pass->nearer,
                       .known = *(pass->known ? pass->known : pass->result),
                       .result = *pass->result,
                       .steps = *steps_of(pass->frame, is_forward),
                       .next_steps = *steps_of(pass->nearer, is_forward),
                       .body_paths = pass->body_paths,
                       .step_change_px = pass->step_change_px,
                       .sense = is_forward ? 1 : -1,
                       .steps_left = (is_forward ? -pass->age : pass->age) - 1};
    for (int y = top; y < bottom; y++) {
        if (pass->known)
            follow_row(&walk, y, false);
        else
            follow_row(&walk, y, true);
        for (int axis = 0; axis < 2; axis++)
            plane_extend_rows_by(&pass->result->shift_px[axis], y, y + 1, 1);
        compact_plane_extend_rows(&pass->result->notes, y, y + 1);
    }
}
