// Drops each sample of a frame into the output pixel where its trajectory ends. Where several land
// in one, the nearest wins, as in a z-buffer: so a railing covers the road in as many frames as it
// should. Each band of the output takes the samples in one order, however the bands are cut.
#include "resolve/network/infer.h"
#include "resolve/offline/kernels/surface.h"
#include "resolve/offline/kernels/traits.h"

// The z-buffer counts in steps of 1 / DEPTH_STEPS of the log depth.
enum { DEPTH_STEPS = 64, SAME_DEPTH_STEPS = 3, NOTHING_THERE = UINT16_MAX };

SIMD_INLINE VInt pack_place(VVec2 fraction)
{
    return pack_trait(TRAIT_X, fraction.x) | pack_trait(TRAIT_Y, fraction.y);
}

void TIERED(depth_range_rows)(const ScatterPass *pass, int top, int bottom)
{
    const CompactPlane *depth = &pass->centre->log_depth;
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < depth->width; x += LANES) {
            const ptrdiff_t at = (ptrdiff_t)y * depth->stride + x;
            VFloat nearest = load_log_depth(pass->centre, at), farthest = nearest;
            UNROLLED_FOR (i, 9) {
                const VFloat other =
                    load_log_depth(pass->centre, at + (i / 3 - 1) * depth->stride + i % 3 - 1);
                nearest = v_min(nearest, other);
                farthest = v_max(farthest, other);
            }
            store_half(&pass->depth_range[0], at, nearest);
            store_half(&pass->depth_range[1], at, farthest);
        }
}

// Along one axis: the sample nearest to the middle of an output pixel, and where in the pixel it
// lies. That is not from 0 to 1 if it lies outside. The samples are `count` from `first`.
static int nearest_sample(int pixel, float factor, float jitter_px, int first, int count,
                          float *place)
{
    const double nearest = __builtin_floor((pixel + 0.5) / factor + jitter_px) - first;
    const int sample = (int)(nearest < 0 ? 0 : nearest < count ? nearest : count - 1);
    *place = (float)((first + sample + 0.5 - jitter_px) * factor - pixel);
    return sample;
}

// The centre leaves no pixel empty: one that it has no sample in gets the nearest as a stand-in,
// marked by the greatest path error.
void TIERED(place_centre_rows)(const ScatterPass *pass, int top, int bottom)
{
    const KeptFrame *centre = pass->centre;
    const Splats *splats = pass->splats;
    const float *factors = pass->params->upscale;
    const Window output = pass->output, input = centre->window;
    const VInt usual =
        pack_trait(TRAIT_DEPTH_STEP, v_splat(0.5f)) | pack_trait(TRAIT_DEPTH_ORDER, v_splat(0.25f));
    for (int left = 0; left < splats->source.width; left += LANES) {
        int columns[LANES];
        float across[LANES], down;
        for (int lane = 0; lane < LANES; lane++)
            columns[lane] = nearest_sample(output.x + left + lane, factors[0], centre->jitter_px.x,
                                           input.x, input.width, &across[lane]);
        for (int y = top; y < bottom; y++) {
            const int row = nearest_sample(output.y + y, factors[1], centre->jitter_px.y, input.y,
                                           input.height, &down);
            const VVec2 place = {v_load(across), v_splat(down)};
            const VMask is_outside =
                v_less(v_splat(0.5f), v_max(v_abs(place.x - 0.5f), v_abs(place.y - 0.5f)));
            const VInt traits =
                usual | pack_place(place) |
                pack_trait(TRAIT_PATH_ERROR, v_select(is_outside, v_splat(1), v_splat(0)));
            const ptrdiff_t at = (ptrdiff_t)y * splats->source.stride + left;
            for (int lane = 0; lane < LANES; lane++) {
                *integers_at(&splats->source, at + lane) =
                    row * centre->log_depth.stride + columns[lane];
                *halves_at(&splats->traits, at + lane) = (uint16_t)v_lane_int(traits, lane);
            }
        }
    }
    compact_plane_extend_rows(&splats->source, top, bottom);
    compact_plane_extend_rows(&splats->traits, top, bottom);
}

// What the centre has where samples land.
typedef struct {
    VFloat log_depth, nearest, farthest;
    VVec2 velocity_px;
    VMask lacks_id; // no pixel of its 3x3 shows the sample's object
} Destination;

// The centre's samples that are nearest to where those at (x, y) land.
SIMD_INLINE Footprint nearest_in_centre(const ScatterPass *pass, int x, int y, VVec2 shift_px,
                                        VMask lands)
{
    const KeptFrame *frame = pass->frame, *centre = pass->centre;
    // Jitter can put the nearest sample beyond the edge, which the margins repeat.
    const Vec2 jitter_px = {centre->jitter_px.x - frame->jitter_px.x,
                            centre->jitter_px.y - frame->jitter_px.y};
    x += frame->window.x - centre->window.x;
    y += frame->window.y - centre->window.y;
    const VFloat column = (float)x + v_lane_index();
    const VVec2 inside_px = {
        v_clamp(shift_px.x + jitter_px.x, -column, (float)(centre->window.width - 1) - column),
        v_clamp(shift_px.y + jitter_px.y, v_splat((float)-y),
                v_splat((float)(centre->window.height - 1 - y)))};
    return nearest_footprint_at(x, y, inside_px, centre->log_depth.stride, lands);
}

SIMD_INLINE Destination look_at_centre(const ScatterPass *pass, const Footprint *footprint,
                                       ptrdiff_t source)
{
    const KeptFrame *frame = pass->frame, *centre = pass->centre;
    const int stride = centre->log_depth.stride;
    const bool tests_id = frame->extras & centre->extras & EXTRA_ID;
    prefetch_below(&centre->log_depth, footprint->first.offset);
    UNROLLED_FOR (i, 2) {
        prefetch_below(&pass->depth_range[i], footprint->first.offset);
        prefetch_below(&pass->centre_velocity_px[i], footprint->first.offset);
    }
    const VFloat zero = v_splat(0);
    Destination found = {zero, zero, zero, {zero, zero}, footprint->inside};
    VFloat id_distance = zero;
    FOR_EACH_LANE_GROUP (group, footprint) {
        const ptrdiff_t at = group.offset;
        found.log_depth = v_select(group.lanes, load_log_depth(centre, at), found.log_depth);
        found.nearest = v_select(group.lanes, load_half(&pass->depth_range[0], at), found.nearest);
        found.farthest =
            v_select(group.lanes, load_half(&pass->depth_range[1], at), found.farthest);
        found.velocity_px = vec2_select(group.lanes, load_half_vector(pass->centre_velocity_px, at),
                                        found.velocity_px);
        VFloat least = v_splat(1);
        for (int i = 0; tests_id && i < 9; i++)
            least = v_min(least,
                          v_abs(v_load(frame->id.origin + source) -
                                v_load(centre->id.origin + at + (i / 3 - 1) * stride + i % 3 - 1)));
        if (tests_id)
            id_distance = v_select(group.lanes, least, id_distance);
    }
    found.lacks_id = v_less(v_splat(0), id_distance);
    return found;
}

SIMD_INLINE VInt pack_geometry(const ScatterPass *pass, const Destination *there, ptrdiff_t at)
{
    const Trajectories *trajectories = pass->trajectories;
    const float tolerance = depth_tolerance_of(pass->params);
    const VFloat log_depth = load_half(&trajectories->log_depth, at), zero = v_splat(0);
    const VFloat delta_px = v_sqrt(length_squared(
        vec2_subtract(load_half_vector(trajectories->velocity_px, at), there->velocity_px)));
    const VFloat order =
        v_select(v_less(there->nearest - 0.7f * tolerance, log_depth), v_splat(0.25f), zero) +
        v_select(v_less(there->farthest + 0.5f * tolerance, log_depth), v_splat(0.25f), zero) +
        v_select(v_less(there->farthest + 2 * tolerance, log_depth), v_splat(0.25f), zero);
    const VFloat path_error = load_half(&trajectories->path_error, at);
    return pack_trait(TRAIT_PATH_ERROR,
                      v_select(v_less(path_error, zero), zero,
                               v_fma(0.75f, squash(path_error, v_splat(1.5f)), 0.25f))) |
           pack_trait(TRAIT_VELOCITY_DELTA, squash(delta_px, v_splat(0.4f))) |
           pack_trait(
               TRAIT_DEPTH_STEP,
               v_fma(0.5f, squash(log_depth - there->log_depth, v_splat(tolerance)), 0.5625f)) |
           pack_trait(TRAIT_DEPTH_ORDER, order);
}

// The samples of one stretch that are on their way.
typedef struct {
    // An offset in the output, less the sample's place in its vector; or NOT_IN_BAND.
    int32_t offset[STRETCH_PX + 1];
    VInt depth[STRETCH_VECTORS], traits[STRETCH_VECTORS];
} Arrivals;
enum { NOT_IN_BAND = INT32_MIN };

// Where in the output the frame's first sample lies, before it moves.
static Vec2 frame_corner(const ScatterPass *pass)
{
    const KeptFrame *frame = pass->frame;
    const float *factors = pass->params->upscale;
    return (Vec2){
        (float)((frame->window.x + 0.5 - frame->jitter_px.x) * factors[0] - pass->output.x),
        (float)((frame->window.y + 0.5 - frame->jitter_px.y) * factors[1] - pass->output.y)};
}

SIMD_INLINE VInt select_int(VMask mask, VInt set, VInt clear)
{
    return v_bits(v_select(mask, v_from_bits(set), v_from_bits(clear)));
}

SIMD_INLINE void prefetch_trajectories(const Trajectories *trajectories, ptrdiff_t at)
{
    prefetch_below(&trajectories->log_depth, at);
    prefetch_below(&trajectories->path_error, at);
    UNROLLED_FOR (axis, 2) {
        prefetch_below(&trajectories->velocity_px[axis], at);
        prefetch(trajectories->shift_px[axis].origin + at + trajectories->shift_px->stride);
    }
}

SIMD_INLINE void aim_stretch(const ScatterPass *pass, int left, int y, int top, int bottom,
                             Arrivals *arrivals)
{
    const int width = pass->frame->window.width;
    const ptrdiff_t row = (ptrdiff_t)y * pass->frame->log_depth.stride;
    const Vec2 scale = {pass->params->upscale[0], pass->params->upscale[1]};
    const Vec2 corner = frame_corner(pass);
    Footprint footprints[STRETCH_VECTORS];
    VInt offsets[STRETCH_VECTORS];
    FOR_EACH_IN_STRETCH (i, x, left, width) {
        prefetch_trajectories(pass->trajectories, row + x);
        const VFloat column = (float)x + v_lane_index();
        const VVec2 shift_px = load_vector(pass->trajectories->shift_px, row + x);
        const VVec2 to = {v_fma(column + shift_px.x, scale.x, corner.x),
                          v_fma((float)y + shift_px.y, scale.y, corner.y)};
        const VMask lands =
            mask_and(mask_and(mask_and(v_less_equal(v_splat(0), to.x),
                                       v_less(to.x, v_splat((float)pass->z_buffer->width))),
                              v_less(column, v_splat((float)width))),
                     mask_and(v_less_equal(v_splat((float)top), to.y),
                              v_less(to.y, v_splat((float)bottom))));
        footprints[i] = nearest_in_centre(pass, x, y, shift_px, lands);
        const VVec2 pixel = {v_floor(v_select(lands, to.x, v_splat(0))),
                             v_floor(v_select(lands, to.y, v_splat(0)))};
        offsets[i] =
            v_to_int(pixel.y) * pass->z_buffer->stride + v_to_int(pixel.x - v_lane_index());
        arrivals->traits[i] = pack_place(vec2_subtract(to, pixel));
    }
    Destination destinations[STRETCH_VECTORS];
    FOR_EACH_IN_STRETCH (i, x, left, width)
        destinations[i] = look_at_centre(pass, &footprints[i], row + x);
    FOR_EACH_IN_STRETCH (i, x, left, width) {
        const VMask lands = mask_and_not(footprints[i].inside, destinations[i].lacks_id);
        v_store(arrivals->offset + x - left,
                v_from_bits(select_int(lands, offsets[i], v_splat_int(NOT_IN_BAND))));
        arrivals->depth[i] = v_to_int(
            v_limit(DEPTH_STEPS * load_half(&pass->trajectories->log_depth, row + x), 30000) +
            32768.0f);
        arrivals->traits[i] |= pack_geometry(pass, &destinations[i], row + x);
    }
}

// Where a frame's samples land.
typedef struct {
    uint16_t *depths, *traits;
    int32_t *sources;
} Targets;

SIMD_INLINE void land_one_by_one(Targets to, const Arrivals *arrivals, int vector, int first_source)
{
    for (int lane = 0; lane < LANES; lane++) {
        const int32_t offset = arrivals->offset[vector * LANES + lane];
        const int32_t depth = v_lane_int(arrivals->depth[vector], lane);
        if (offset == NOT_IN_BAND || depth + SAME_DEPTH_STEPS > to.depths[offset + lane])
            continue;
        to.depths[offset + lane] = (uint16_t)depth;
        to.traits[offset + lane] = (uint16_t)v_lane_int(arrivals->traits[vector], lane);
        to.sources[offset + lane] = first_source + lane;
    }
}

// Lanes `first` to `last` land side by side. The others write back what is there, in the same row.
SIMD_INLINE void land_run(Targets to, const Arrivals *arrivals, int vector, int first_source,
                          int first, int last)
{
    const int32_t offset = arrivals->offset[vector * LANES + first];
    if (offset == NOT_IN_BAND)
        return;
    const VInt depth = arrivals->depth[vector], there = load_shorts(to.depths + offset);
    const VMask wins =
        mask_and(mask_and(v_less_equal(v_splat((float)first), v_lane_index()),
                          v_less_equal(v_lane_index(), v_splat((float)last))),
                 v_less_equal(v_to_float(depth + SAME_DEPTH_STEPS), v_to_float(there)));
    store_shorts(to.depths + offset, select_int(wins, depth, there));
    store_shorts(to.traits + offset,
                 select_int(wins, arrivals->traits[vector], load_shorts(to.traits + offset)));
    v_store_where(wins, (float *)(to.sources + offset),
                  v_from_bits(first_source + v_to_int(v_lane_index())));
}

SIMD_INLINE void land_vector(Targets to, const Arrivals *arrivals, int vector, int first_source)
{
    enum { MAX_RUNS = LANES / 4 };
    const int32_t *offsets = arrivals->offset + vector * LANES;
    const unsigned goes_on =
        mask_bits(v_equal_int(v_bits(v_load(offsets)), v_bits(v_load(offsets + 1))));
    unsigned ends = (~goes_on & ((1U << LANES) - 1)) | 1U << (LANES - 1);
    if (__builtin_popcount(ends) > MAX_RUNS) {
        land_one_by_one(to, arrivals, vector, first_source);
        return;
    }
    for (int first = 0; ends; ends &= ends - 1) {
        land_run(to, arrivals, vector, first_source, first, __builtin_ctz(ends));
        first = __builtin_ctz(ends) + 1;
    }
}

static void scatter_segment(const ScatterPass *pass, int segment, int y, int top, int bottom,
                            Arrivals *arrivals)
{
    const Targets to = {halves_at(pass->z_buffer, 0), halves_at(&pass->splats->traits, 0),
                        integers_at(&pass->splats->source, 0)};
    const int end = min_int((segment + 1) * SEGMENT_PX, pass->frame->window.width);
    for (int left = segment * SEGMENT_PX; left < end; left += STRETCH_PX) {
        aim_stretch(pass, left, y, top, bottom, arrivals);
        FOR_EACH_IN_STRETCH (i, x, left, end)
            land_vector(to, arrivals, i, y * pass->frame->log_depth.stride + x);
    }
}

static bool may_land_between(const Plane landing_y[2], int column, int y, float low, float high)
{
    return plane_row(&landing_y[1], y)[column] >= low &&
           plane_row(&landing_y[0], y)[column] <= high;
}

void TIERED(scatter_rows)(const ScatterPass *pass, int top, int bottom)
{
    const KeptFrame *frame = pass->frame;
    const Splats *splats = pass->splats;
    const ptrdiff_t first = (ptrdiff_t)top * splats->source.stride - PLANE_MARGIN_X;
    const size_t count = (size_t)(bottom - top) * (size_t)splats->source.stride;
    _Static_assert(NO_SAMPLE == -1 && NOTHING_THERE == 0xffff, "both are all ones");
    memset(integers_at(&splats->source, first), 0xff, count * sizeof(int32_t));
    memset(halves_at(pass->z_buffer, first), 0xff, count * sizeof(uint16_t));
    memset(halves_at(&splats->traits, first), 0, count * sizeof(uint16_t));

    // The band in rows of the frame, with a row to spare for rounding.
    const float low = ((float)top - frame_corner(pass).y) / pass->params->upscale[1] - 1;
    const float high = ((float)bottom - frame_corner(pass).y) / pass->params->upscale[1] + 1;
    const Plane *landing_y = pass->trajectories->landing_y;
    Arrivals arrivals = {0};
    for (int y = 0; y < frame->window.height; y++) {
        if (!may_land_between(landing_y, WHOLE_ROW, y, low, high))
            continue;
        for (int segment = 0; segment < landing_y->width; segment++)
            if (may_land_between(landing_y, segment, y, low, high))
                scatter_segment(pass, segment, y, top, bottom, &arrivals);
    }
    compact_plane_extend_rows(&splats->source, top, bottom);
    compact_plane_extend_rows(&splats->traits, top, bottom);
}
