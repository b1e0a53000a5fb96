// Follows each pixel's surface through the frames on both sides, by chaining velocities, and
// fetches the raw samples that lie around it in each.
//
// A step goes through a whole row of the tile before the next begins. Each step waits on memory for
// the last, but the vectors of a row do not wait for each other.
#include "resolve/kernels/dilate.h"
#include "resolve/kernels/offline/packing.h"
#include "resolve/kernels/offline/stages.h"

// Trust is 1 / (1 + d^2), where d adds up these for each pixel that other surfaces have slipped in
// front of the followed one or behind it. More leaves less of a smear at silhouettes, and more
// aliasing.
static const float DOUBT_IN_FRONT = 1.7f;
static const float DOUBT_BEHIND = 0.06f;
// And this, where what slips behind has a pattern. A pattern counts by half once its variance is
// these shares of the squared step at the silhouette and of its own squared brightness.
static const float DOUBT_OF_PATTERN = 1.5f;
static const float SILHOUETTE_SHARE = 0.3f;
static const float PLAIN_SHARE = 0.01f;
// Where the surface is not seen at all, the path may have strayed: this much of d stays for good.
static const float LASTING_DOUBT_SHARE = 2;
// What crosses the picture quickly also nears or recedes quickly: by up to this share of its depth
// for each picture height that it moves.
static const float DEPTH_CHANGE_PER_HEIGHT = 1;
// At the same depth, as a wheel is with the road, another surface still moves otherwise: by more
// than this, and this share of the speed.
static const float MOST_SLIP_PX = 1.5f;
static const float MOST_SLIP_SHARE = 0.15f;
// A guess at the next step that is off by more than this is made again.
static const float CLOSE_ENOUGH_PX = 1;
static const float LOST = 1e4f; // the doubt of a path that cannot be followed
static const float LEAST_TAP_WEIGHT = 1e-3f;

// The 2x2 of one plane, row by row.
typedef struct {
    VFloat tap[4];
} Quad;

// What a frame has of a path's surface.
typedef struct {
    VMask is_seen;
    VVec2 velocity_px, forward_px; // these and the depth: only where it is seen
    VFloat depth;
    VFloat slip_doubt;
    VFloat trust; // by ids and the reactive mask
} Glimpse;

SIMD_INLINE void read_quad(Quad *quad, const Plane *plane, const LaneGroup *group)
{
    const float *corner = plane->origin + group->offset;
    UNROLLED_FOR (i, 4)
        quad->tap[i] =
            v_select(group->lanes, v_load(corner + (ptrdiff_t)(i / 2) * plane->stride + i % 2),
                     quad->tap[i]);
    // The two lines that the next row of the tile will add.
    prefetch(corner + 2 * (ptrdiff_t)plane->stride - 1);
    prefetch(corner + 2 * (ptrdiff_t)plane->stride + LANES);
}

SIMD_INLINE VFloat mix_quad(const Quad *quad, VVec2 share)
{
    return v_lerp(v_lerp(quad->tap[0], quad->tap[1], share.x),
                  v_lerp(quad->tap[2], quad->tap[3], share.x), share.y);
}

SIMD_INLINE VFloat manhattan_length(VVec2 vector)
{
    return v_abs(vector.x) + v_abs(vector.y);
}

SIMD_INLINE VVec2 vec2_add_scaled(VVec2 sum, VVec2 vector, VFloat factor)
{
    return (VVec2){sum.x + factor * vector.x, sum.y + factor * vector.y};
}

// Interpolates only between those of the four samples that lie on the path's surface, so that a
// wire keeps its own velocity. `extras` are the frame's that count.
SIMD_INLINE Glimpse look_for_surface(const ResolveParams *params, const KeptFrame *frame,
                                     unsigned extras, const Footprint *footprint, const Path *path,
                                     VVec2 expected_px)
{
    Quad depths = {0}, velocities = {0}, forwards = {0}, ids = {0};
    for (LaneGroup group = lane_groups(footprint); next_lane_group(footprint, &group);) {
        read_quad(&depths, &frame->depth, &group);
        read_quad(&velocities, &frame->velocity, &group);
        if (extras & EXTRA_FORWARD)
            read_quad(&forwards, &frame->forward, &group);
        if (extras & EXTRA_ID)
            read_quad(&ids, &frame->id, &group);
    }
    const bool tests_depth = params->reject & REJECT_DEPTH;
    const VFloat speed_px = manhattan_length(expected_px);
    const VFloat ratio = (tests_depth ? 1 + params->reject_depth_tolerance : 1e20f) +
                         DEPTH_CHANGE_PER_HEIGHT / (float)frame->depth.height * speed_px;
    const VFloat most_slip_px = (tests_depth ? MOST_SLIP_PX : 1e20f) + MOST_SLIP_SHARE * speed_px;
    const VFloat farthest = path->depth * ratio;
    const VVec2 share = footprint->fraction, rest = {1.0f - share.x, 1.0f - share.y};

    Glimpse sum = {0};
    VFloat seen = v_splat(0), reactive = v_splat(0), same_id = v_splat(0);
    UNROLLED_FOR (i, 4) {
        const VFloat depth = depths.tap[i];
        const VFloat area =
            (i % 2 ? share.x : rest.x) * (i / 2 ? share.y : rest.y) + LEAST_TAP_WEIGHT;
        const VVec2 velocity_px = unpack_velocity(velocities.tap[i]);
        const VMask is_behind = v_less(farthest, depth);
        const VFloat slip_px = manhattan_length(vec2_subtract(velocity_px, expected_px));
        VMask is_same = mask_and(mask_and_not(v_less_equal(path->depth, depth * ratio), is_behind),
                                 v_less(slip_px, most_slip_px));
        if (extras & EXTRA_ID) {
            const VMask has_id = v_less_equal(v_abs(ids.tap[i] - path->id), v_splat(0));
            is_same = mask_and(is_same, has_id);
            same_id = v_select(has_id, v_splat(1), same_id);
        }
        const VFloat weight = v_select(is_same, area, v_splat(0));
        seen += weight;
        sum.depth += weight * depth;
        sum.velocity_px = vec2_add_scaled(sum.velocity_px, velocity_px, weight);
        sum.slip_doubt += (area - weight) * slip_px *
                          v_select(is_behind, v_splat(DOUBT_BEHIND), v_splat(DOUBT_IN_FRONT));
        if (extras & EXTRA_FORWARD)
            sum.forward_px =
                vec2_add_scaled(sum.forward_px, unpack_velocity(forwards.tap[i]), weight);
        if (extras & EXTRA_REACTIVE)
            reactive += (area - LEAST_TAP_WEIGHT) * unpack_reactive(depth);
    }
    const VFloat inverse = 1.0f / v_max(seen, v_splat(TINY));
    const VFloat trust =
        extras & EXTRA_REACTIVE ? v_saturate(1.0f - params->reactive * reactive) : v_splat(1);
    return (Glimpse){.is_seen = mask_and(v_less(v_splat(0), seen), footprint->inside),
                     .velocity_px = {sum.velocity_px.x * inverse, sum.velocity_px.y * inverse},
                     .forward_px = {sum.forward_px.x * inverse, sum.forward_px.y * inverse},
                     .depth = sum.depth * inverse,
                     .slip_doubt = v_select(footprint->inside, sum.slip_doubt, v_splat(0)),
                     .trust = extras & EXTRA_ID ? trust * same_id : trust};
}

// Where the surface is missed, as a thin one often is, the path coasts at the expected velocity.
SIMD_INLINE void update_path(Path *path, const Glimpse *glimpse, VVec2 expected_px, unsigned extras,
                             Vec2 next_shake_px)
{
    path->velocity_px = vec2_select(glimpse->is_seen, glimpse->velocity_px, expected_px);
    path->depth = v_select(glimpse->is_seen, glimpse->depth, path->depth);
    path->forward_px =
        (VVec2){path->velocity_px.x + next_shake_px.x, path->velocity_px.y + next_shake_px.y};
    if (extras & EXTRA_FORWARD)
        path->forward_px = vec2_select(glimpse->is_seen, glimpse->forward_px, path->forward_px);
}

// `origin` is the smooth colour in the frame being resolved.
SIMD_INLINE void fetch_samples(const Image *image, const Footprint *footprint,
                               const VFloat origin[3], Sighting *sighting)
{
    Quad quads[CHANNEL_COUNT] = {0};
    for (LaneGroup group = lane_groups(footprint); next_lane_group(footprint, &group);)
        FOR_EACH_CHANNEL (c)
            read_quad(&quads[c], &image->channel[c], &group);
    const VVec2 boxed = {box_share(footprint->fraction.x), box_share(footprint->fraction.y)};
    FOR_EACH_CHANNEL (c)
        sighting->boxed.channel[c] = mix_quad(&quads[c], boxed);
    VFloat contrast = v_splat(0);
    FOR_EACH_RGB (c) {
        const VFloat *tap = quads[c].tap;
        sighting->deviation[c] = mix_quad(&quads[c], footprint->fraction) - origin[c];
        contrast += (tap[0] - tap[3]) * (tap[0] - tap[3]) + (tap[1] - tap[2]) * (tap[1] - tap[2]);
    }
    sighting->contrast = contrast;
}

SIMD_INLINE Vec2 shake_into(const OfflinePass *pass, int index)
{
    return index <= pass->last ? pass->frames[index]->shake_px : (Vec2){0, 0};
}

// The nearest surface of the 3x3, as in the history resolve's dilation.
SIMD_INLINE Path nearest_surface(const KeptFrame *frame, ptrdiff_t at)
{
    Path path = {.depth = v_splat(2 * DEPTH_FAR)};
    VFloat packed_velocity = v_splat(0);
    UNROLLED_FOR (i, 9) {
        const int neighbour = (i + 4) % 9; // the centre first, to win a tie
        const VFloat depth = pack_depth(load_neighbour(&frame->depth, at, neighbour), v_splat(0));
        const VMask is_nearer = v_less(depth, path.depth);
        path.depth = v_min(depth, path.depth);
        packed_velocity =
            v_select(is_nearer, load_neighbour(&frame->velocity, at, neighbour), packed_velocity);
        if (frame->extras & EXTRA_ID)
            path.id = v_select(is_nearer, load_neighbour(&frame->id, at, neighbour), path.id);
    }
    path.velocity_px = unpack_velocity(packed_velocity);
    return path;
}

// A pixel at a silhouette follows the near surface, and so drags along what shows of the far one.
// That does no harm to a plain sky, but smears a pattern: the more, the faster it slides.
SIMD_INLINE VFloat smear_doubt(const ResolveParams *params, const KeptFrame *frame, ptrdiff_t at,
                               const Path *path)
{
    const VFloat farthest = path->depth * (1 + params->reject_depth_tolerance);
    VFloat count = v_splat(0), slip_px = v_splat(0);
    VFloat far_sum = v_splat(0), far_squares = v_splat(0), near_sum = v_splat(0);
    UNROLLED_FOR (i, 9) {
        const VMask is_behind = v_less(farthest, load_neighbour(&frame->depth, at, i));
        const VVec2 velocity_px = unpack_velocity(load_neighbour(&frame->velocity, at, i));
        VFloat light = v_splat(0);
        FOR_EACH_RGB (c)
            light += load_neighbour(&frame->colour.channel[c], at, i);
        const VFloat behind = v_select(is_behind, v_splat(1), v_splat(0));
        count += behind;
        slip_px += behind * manhattan_length(vec2_subtract(velocity_px, path->velocity_px));
        far_sum += behind * light;
        far_squares += behind * light * light;
        near_sum += (1.0f - behind) * light;
    }
    const VFloat far = far_sum / (count + TINY), step = far - near_sum / (9.0f - count + TINY);
    const VFloat pattern = v_max(far_squares / (count + TINY) - far * far, v_splat(0));
    const VFloat share =
        pattern / (pattern + SILHOUETTE_SHARE * step * step + PLAIN_SHARE * far * far + TINY);
    return DOUBT_OF_PATTERN / 9 * slip_px * share;
}

static void start_tracks(const OfflinePass *pass, const TrackRow *row)
{
    const KeptFrame *frame = pass->frames[0];
    for (int x = 0; x < row->count; x += LANES) {
        Track *track = track_at(row, x);
        Sighting *own = sightings_of(pass, track);
        const ptrdiff_t at = (ptrdiff_t)row->y * frame->depth.stride + row->left + x;
        Path path = nearest_surface(frame, at);
        const Footprint footprint = footprint_in(pass, 0, row->left + x, row->y, path.shift_px);
        const Glimpse glimpse = look_for_surface(pass->params, frame, frame->extras, &footprint,
                                                 &path, path.velocity_px);
        update_path(&path, &glimpse, path.velocity_px, frame->extras, shake_into(pass, 1));
        track->start = path;
        track->smear_doubt = pass->params->reject & REJECT_DEPTH
                                 ? smear_doubt(pass->params, frame, at, &path)
                                 : v_splat(0);

        track->reactive =
            pass->params->reactive * unpack_reactive(v_load(frame->depth.origin + at));
        fetch_samples(&frame->colour, &footprint, (const VFloat[3]){0}, own);
        own->weight = v_select(footprint.inside, v_splat(1), v_splat(0));
        own->shift_px = path.shift_px;
    }
}

// The velocities of a frame lead straight back to the one before.
SIMD_INLINE Glimpse step_back(const OfflinePass *pass, int index, unsigned extras, int x, int y,
                              Path *path, Footprint *footprint)
{
    const Vec2 shake_px = pass->frames[index + 1]->shake_px;
    const VVec2 expected_px = {path->velocity_px.x - shake_px.x, path->velocity_px.y - shake_px.y};
    path->doubt += v_select(is_too_fast(path->velocity_px), v_splat(LOST), v_splat(0));
    path->shift_px = vec2_subtract(path->shift_px, path->velocity_px);
    *footprint = footprint_in(pass, index, x, y, path->shift_px);
    const Glimpse glimpse =
        look_for_surface(pass->params, pass->frames[index], extras, footprint, path, expected_px);
    path->slip_doubt = glimpse.slip_doubt;
    update_path(path, &glimpse, expected_px, extras, (Vec2){0, 0});
    return glimpse;
}

// Going forward inverts the next frame's velocities: guess the step, and take that of the surface
// which is found there instead.
SIMD_INLINE Glimpse step_forward(const OfflinePass *pass, int index, unsigned extras, int x, int y,
                                 Path *path, Footprint *footprint)
{
    VVec2 guess_px = path->forward_px;
    Glimpse glimpse;
    for (int attempt = 0; attempt < 2; attempt++) {
        *footprint = footprint_in(pass, index, x, y, vec2_add(path->shift_px, guess_px));
        glimpse =
            look_for_surface(pass->params, pass->frames[index], extras, footprint, path, guess_px);
        const VFloat miss_px = manhattan_length(vec2_subtract(glimpse.velocity_px, guess_px));
        const VMask is_off = mask_and(glimpse.is_seen, v_less(v_splat(CLOSE_ENOUGH_PX), miss_px));
        if (attempt > 0 || !mask_any(is_off))
            break;
        guess_px = vec2_select(is_off, glimpse.velocity_px, guess_px);
    }
    path->slip_doubt = glimpse.slip_doubt;
    update_path(path, &glimpse, guess_px, extras, shake_into(pass, index + 1));
    path->doubt += v_select(is_too_fast(path->velocity_px), v_splat(LOST), v_splat(0));
    path->shift_px = vec2_add(path->shift_px, path->velocity_px);
    *footprint = footprint_in(pass, index, x, y, path->shift_px);
    return glimpse;
}

SIMD_INLINE void step_row(const OfflinePass *pass, const TrackRow *row, int index, int direction,
                          unsigned extras)
{
    for (int x = 0; x < row->count; x += LANES) {
        Track *track = track_at(row, x);
        Sighting *own = sightings_of(pass, track), *sighting = own + index;
        Path path = index == direction ? track->start : track->path;
        Footprint footprint;
        const Glimpse glimpse =
            direction < 0
                ? step_back(pass, index, extras, row->left + x, row->y, &path, &footprint)
                : step_forward(pass, index, extras, row->left + x, row->y, &path, &footprint);
        path.doubt += v_select(glimpse.is_seen, v_splat(0), LASTING_DOUBT_SHARE * path.slip_doubt);
        track->path = path;

        fetch_samples(&pass->frames[index]->colour, &footprint, own->deviation, sighting);
        const VFloat doubt =
            path.doubt + (path.slip_doubt + track->smear_doubt) * (float)(index * direction);
        sighting->weight = v_select(
            footprint.inside, own->weight * glimpse.trust / (1.0f + doubt * doubt), v_splat(0));
        sighting->shift_px = path.shift_px;
    }
}

static void step_row_any(const OfflinePass *pass, const TrackRow *row, int index)
{
    // Ids count only if both frames have them, and forward vectors only on the way forward.
    const unsigned extras = pass->frames[index]->extras &
                            (pass->frames[0]->extras | ~(unsigned)EXTRA_ID) &
                            (index > 0 ? ~0U : ~(unsigned)EXTRA_FORWARD);
    // The usual case gets code of its own, with no tests for extras.
    if (index < 0 && !extras)
        step_row(pass, row, index, -1, 0);
    else if (index < 0)
        step_row(pass, row, index, -1, extras);
    else if (!extras)
        step_row(pass, row, index, +1, 0);
    else
        step_row(pass, row, index, +1, extras);
}

void TIERED(follow_row)(const OfflinePass *pass, const TrackRow *row)
{
    start_tracks(pass, row);
    for (int index = -1; index >= pass->first; index--)
        step_row_any(pass, row, index);
    for (int index = 1; index <= pass->last; index++)
        step_row_any(pass, row, index);
}
