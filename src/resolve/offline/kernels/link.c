// Notes what each sample's step to a neighbouring frame finds there. That is the same for every
// picture whose trajectories take the step, so it is judged once.
#include "resolve/offline/kernels/rigid.h"

// Within this share of its depth, a sample that a body's sample comes to is of the same surface.
static const float WITNESS_TOLERANCE = 0.014f;
// A tap is of the sample's surface if it is not much less alike than the best. A higher limit keeps
// hold of more, and confuses neighbours.
static const float MAX_UNLIKENESS = 6, SPARE_UNLIKENESS = 1.2f;

// What lies where the samples come to.
typedef struct {
    VInt taps; // as in a link
    VInt nearest_depth_code, nearest_label;
} Arrival;

SIMD_INLINE Arrival arrive(const LinkPass *pass, int x, int y, ptrdiff_t at)
{
    const KeptFrame *to = pass->to;
    const float sense = pass->is_forward ? 1 : -1;
    const VVec2 velocity_px =
        load_half_vector(steps_of(pass->from, pass->is_forward)->velocity_px, at);
    const CompactPlane *returning_px = steps_of(to, !pass->is_forward)->velocity_px;
    const Footprint footprint = footprint_between(
        pass->from, to, x, y, (VVec2){sense * velocity_px.x, sense * velocity_px.y});
    const Sought sought = sought_surface(load_inverse_depth(pass->from, at), velocity_px,
                                         depth_tolerance_of(pass->params));
    Arrival found = {0};
    FOR_EACH_LANE_GROUP (group, &footprint) {
        VInt codes[4], labels[4], taps = v_splat_int(0);
        VFloat apart[4];
        UNROLLED_FOR (i, 4) {
            const ptrdiff_t tap = group.offset + i / 2 * to->labels.stride + i % 2;
            codes[i] = load_depth_code(to, tap);
            labels[i] = load_labels(to, tap);
            apart[i] =
                unlikeness(&sought, decode_depth(codes[i]), load_half_vector(returning_px, tap));
        }
        const VFloat best = v_min(v_min(apart[0], apart[1]), v_min(apart[2], apart[3]));
        const VFloat limit = v_min(v_fma(1.2f, best, SPARE_UNLIKENESS), v_splat(MAX_UNLIKENESS));
        UNROLLED_FOR (i, 4)
            taps |= v_select_int(v_less(apart[i], limit), v_splat_int(LINK_FIRST_TAP << i),
                                 v_splat_int(0));
        found.taps = v_select_int(group.lanes, taps, found.taps);
        found.nearest_depth_code = v_select_int(group.lanes, nearest_tap(codes, footprint.fraction),
                                                found.nearest_depth_code);
        found.nearest_label =
            v_select_int(group.lanes, nearest_tap(labels, footprint.fraction), found.nearest_label);
    }
    return found;
}

// Bodies that move alike for a while are one until they part. A sample has left its body if its
// surface is seen in the other frame, and is not of it there.
SIMD_INLINE VInt link_of(const LinkPass *pass, int x, int y, ptrdiff_t at)
{
    const KeptFrame *from = pass->from;
    const Arrival arrival = arrive(pass, x, y, at);
    const VInt labels = load_labels(from, at);
    const int flow = pass->is_forward ? LABEL_FLOWS_FORWARD : LABEL_FLOWS_BACKWARD;
    const int tested = LABEL_BODY | flow | (pass->is_forward ? LABEL_PARTS : 0);
    const Points points = points_at(from, x, y, load_inverse_depth(from, at));
    VInt link = v_select_int(has_label(labels, flow, 0), v_splat_int(NO_BODY),
                             v_splat_int(NO_BODY | LINK_FLAG));
    for (int body = 0; body < from->bodies.count; body++) {
        const BodyLink *step = &(pass->is_forward ? from->bodies.after : from->bodies.before)[body];
        const VMask lanes = has_label(labels, tested, body);
        if (step->body == NO_BODY || !mask_any(lanes))
            continue;
        const VFloat expected = moved_points(&step->motion, &points).inverse_depth;
        const VMask is_seen = v_less(v_abs(decode_depth(arrival.nearest_depth_code) - expected),
                                     WITNESS_TOLERANCE * expected);
        const VMask has_left =
            mask_and_not(is_seen, has_label(arrival.nearest_label, LABEL_BODY, step->body));
        link = v_select_int(mask_and_not(lanes, has_left),
                            v_select_int(is_seen, v_splat_int(body | LINK_FLAG), v_splat_int(body)),
                            link);
    }
    return link | arrival.taps;
}

void TIERED(link_rows)(const LinkPass *pass, int top, int bottom)
{
    const CompactPlane *links = &steps_of(pass->from, pass->is_forward)->links;
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < links->width; x += LANES) {
            const ptrdiff_t at = (ptrdiff_t)y * links->stride + x;
            v_store_bytes(bytes_at(links, at), link_of(pass, x, y, at));
        }
}
