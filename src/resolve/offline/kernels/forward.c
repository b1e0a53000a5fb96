// Completes a frame's forward velocity, once the next frame has come.
#include "resolve/offline/kernels/rigid.h"

// A surface with less weight than this was not sighted.
static const float MIN_SIGHTING_WEIGHT = 0.05f;
// The weight of the guess. It decides where nothing is recognised.
static const float COASTING_WEIGHT = 2e-4f;
static const float DEPTH_TOLERANCE = 0.07f;
// A guess that was this good needs no second look.
static const float SETTLED_PX = 0.05f;

// What the new frame says of a surface of the frame before.
typedef struct {
    VVec2 given_px;     // its velocity according to the renderer
    VVec2 estimated_px; // what the estimated motion adds to that
    VFloat weight;
} Sighting;

SIMD_INLINE Sighting sighting_select(VMask mask, Sighting set, Sighting clear)
{
    return (Sighting){vec2_select(mask, set.given_px, clear.given_px),
                      vec2_select(mask, set.estimated_px, clear.estimated_px),
                      v_select(mask, set.weight, clear.weight)};
}

SIMD_INLINE Sighting look_ahead(const KeepPass *pass, const Sought *sought, int x, int y,
                                Sighting guess, bool any_velocity)
{
    const Footprint footprint = footprint_between(pass->before, pass->kept, x, y,
                                                  vec2_add(guess.given_px, guess.estimated_px));
    Sighting found = guess;
    found.weight = v_splat(0);
    FOR_EACH_LANE_GROUP (group, &footprint) {
        Sighting sum = {.weight = v_splat(COASTING_WEIGHT)};
        UNROLLED_FOR (i, 4) {
            const ptrdiff_t at = group.offset + i / 2 * pass->frame->depth.stride + i % 2;
            const VVec2 given_px = load_vector(pass->frame->velocity_px, at);
            const VVec2 estimated_px = vec2_subtract(load_vector(pass->velocity_px, at), given_px);
            const VFloat inverse_depth = load_inverse_depth(pass->kept, at);
            const VFloat step = depth_step_squared(sought, inverse_depth);
            const VFloat apart = v_min(unlikeness(sought, inverse_depth, given_px), v_splat(1e3f));
            const VFloat weight =
                tap_area(footprint.fraction, i) /
                (any_velocity ? v_fma(step, step, 1.0f) : v_fma(apart * apart, apart, 1.0f));
            sum.given_px =
                vec2_add_scaled(sum.given_px, vec2_subtract(given_px, guess.given_px), weight);
            sum.estimated_px = vec2_add_scaled(
                sum.estimated_px, vec2_subtract(estimated_px, guess.estimated_px), weight);
            sum.weight += weight;
        }
        const VFloat share = 1.0f / sum.weight;
        found.given_px = vec2_select(
            group.lanes, vec2_add_scaled(guess.given_px, sum.given_px, share), found.given_px);
        found.estimated_px =
            vec2_select(group.lanes, vec2_add_scaled(guess.estimated_px, sum.estimated_px, share),
                        found.estimated_px);
        found.weight = v_select(group.lanes, sum.weight, found.weight);
    }
    return found;
}

// Gives the lanes whose body goes on in the new frame that body's velocity.
SIMD_INLINE VMask move_with_bodies(const KeptFrame *frame, int x, int y, ptrdiff_t at,
                                   VVec2 *velocity_px)
{
    const Points points = points_at(frame, x, y, load_inverse_depth(frame, at));
    const VInt labels = load_labels(frame, at);
    VFloat moved = v_splat(0);
    for (int body = 0; body < frame->bodies.count; body++) {
        const BodyLink *link = &frame->bodies.after[body];
        const VMask lanes = has_label(labels, LABEL_BODY, body);
        if (link->body == NO_BODY || !mask_any(lanes))
            continue;
        *velocity_px = vec2_select(lanes, rigid_shift_px(&link->motion, &points), *velocity_px);
        moved = v_select(lanes, v_splat(1), moved);
    }
    return v_less(v_splat(0), moved);
}

SIMD_INLINE VMask is_unseen(Sighting sighting)
{
    return v_less(sighting.weight, v_splat(MIN_SIGHTING_WEIGHT));
}

SIMD_INLINE VMask are_far_apart(VVec2 a_px, VVec2 b_px)
{
    const VFloat limit = v_fma(0.04f, length_squared(a_px), 1.0f);
    return v_less(limit, length_squared(vec2_subtract(a_px, b_px)));
}

// One body can be two in the next frame, as a wall and a thing before it are whose motion looked
// like parallax. Tells which lanes are seen to go on at their own velocity, and not their body's.
SIMD_INLINE VMask is_seen_parting(const KeepPass *pass, int x, int y, VFloat inverse_depth,
                                  VVec2 own_px, VVec2 rigid_px)
{
    const VMask may_part = are_far_apart(own_px, rigid_px);
    if (!mask_any(may_part))
        return may_part;
    const Sought sought = sought_surface(inverse_depth, own_px, DEPTH_TOLERANCE);
    const Sighting by_depth = look_ahead(pass, &sought, x, y, (Sighting){.given_px = own_px}, true);
    const VMask left_body = mask_and(may_part, are_far_apart(by_depth.given_px, rigid_px));
    return mask_and_not(mask_and_not(left_body, is_unseen(by_depth)),
                        are_far_apart(by_depth.given_px, own_px));
}

// The forward velocity is the new frame's backward one, where the surface has gone. A guess at it
// leads to a better one.
SIMD_INLINE Sighting sight_surface(const KeepPass *pass, int x, int y, VMask *parts)
{
    const KeptFrame *before = pass->before;
    const ptrdiff_t at = (ptrdiff_t)y * before->depth_codes.stride + x;
    const bool is_given = before->extras & EXTRA_FORWARD;
    const Vec2 delta_px = is_given ? (Vec2){0, 0} : pass->kept->global_motion_delta_px;
    const VVec2 stored_px = load_half_vector(before->forward.velocity_px, at);
    const VVec2 own_px = {stored_px.x + delta_px.x, stored_px.y + delta_px.y};
    VVec2 rigid_px = own_px;
    const VMask is_rigid = move_with_bodies(before, x, y, at, &rigid_px);
    const VFloat inverse_depth = load_inverse_depth(before, at);
    *parts = is_given ? are_far_apart(own_px, rigid_px)
                      : is_seen_parting(pass, x, y, inverse_depth, own_px, rigid_px);
    const Sighting guess = {.given_px =
                                is_given ? stored_px : vec2_select(*parts, own_px, rigid_px)};
    Sought sought = sought_surface(inverse_depth, guess.given_px, DEPTH_TOLERANCE);
    Sighting found = look_ahead(pass, &sought, x, y, guess, false);

    // A surface that had no velocity may be the sky, or in a shot's first frame: its depth alone
    // must find it.
    const VMask is_lost =
        mask_and(is_unseen(found), v_less_equal(length_squared(stored_px), v_splat(0)));
    if (!is_given && mask_any(is_lost)) {
        const Sighting at_rest = {.given_px = stored_px};
        found = sighting_select(is_lost, look_ahead(pass, &sought, x, y, at_rest, true), found);
    }
    if (is_given)
        found.given_px = stored_px;
    const VVec2 move_px =
        vec2_add(vec2_subtract(found.given_px, guess.given_px), found.estimated_px);
    const VMask has_moved = v_less(v_splat(SETTLED_PX * SETTLED_PX), length_squared(move_px));
    if (mask_any(has_moved)) {
        sought = sought_surface(inverse_depth, found.given_px, DEPTH_TOLERANCE);
        found = sighting_select(has_moved, look_ahead(pass, &sought, x, y, found, false), found);
    }
    // Samples beside it only blur a body's velocity, unless they show that it has left the body.
    const VMask stays =
        mask_and(is_rigid, v_less(length_squared(vec2_subtract(found.given_px, rigid_px)),
                                  v_splat(VELOCITY_TOLERANCE_PX * VELOCITY_TOLERANCE_PX)));
    found.given_px = is_given ? stored_px : vec2_select(stays, rigid_px, found.given_px);
    return found;
}

void TIERED(forward_velocity_rows)(const KeepPass *pass, int top, int bottom)
{
    const KeptFrame *before = pass->before;
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < before->window.width; x += LANES) {
            const ptrdiff_t at = (ptrdiff_t)y * before->labels.stride + x;
            VMask parts;
            const Sighting found = sight_surface(pass, x, y, &parts);
            store_half(&before->forward.velocity_px[0], at,
                       found.given_px.x + found.estimated_px.x);
            store_half(&before->forward.velocity_px[1], at,
                       found.given_px.y + found.estimated_px.y);
            const VFloat flags =
                v_select(is_flowing(found.estimated_px), v_splat(LABEL_FLOWS_FORWARD), v_splat(0)) +
                v_select(parts, v_splat(LABEL_PARTS), v_splat(0));
            v_store_bytes(bytes_at(&before->labels, at), load_labels(before, at) | v_to_int(flags));
        }
    for (int axis = 0; axis < 2; axis++)
        compact_plane_extend_rows(&before->forward.velocity_px[axis], top, bottom);
}
