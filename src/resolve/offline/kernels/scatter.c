// Drops each sample of a frame into the output pixel where its trajectory ends. Where several land
// in one, the nearest wins, in a z-buffer: so a railing covers the road in as many frames as it
// should. Ties have one winner too, so the order of the samples does not matter.
#include "resolve/offline/kernels/surface.h"
#include "resolve/offline/kernels/traits.h"

// Rows of the output. An entry has a sample's key above the complement of its source, so that 0 is
// no sample.
typedef struct {
    uint64_t *entries;
    int stride, top, bottom;
} ZBuffer;
enum { MAX_BROKEN_LOSSES = 2 }; // after more, a sample is lost
enum { NOWHERE = -1 };          // an entry in the margin, for the samples that land in other rows

// The samples of one segment that are on their way.
typedef struct {
    int32_t entry[SEGMENT_PX];
    uint32_t key[SEGMENT_PX];
} Arrivals;

// Where in the output the frame's first sample lies, before it moves.
static Vec2 frame_corner(const ScatterPass *pass)
{
    const KeptFrame *frame = pass->frame;
    const float *factors = pass->params->upscale;
    return (Vec2){
        (float)((frame->window.x + 0.5 - frame->jitter_px.x) * factors[0] - pass->output.x),
        (float)((frame->window.y + 0.5 - frame->jitter_px.y) * factors[1] - pass->output.y)};
}

SIMD_INLINE VInt key_of(VInt depth_code, VInt notes)
{
    const VInt body = notes & NOTE_BODY, losses = notes & NOTE_LOSSES;
    VInt path = v_select_int(v_less_int(body, v_splat_int(NO_BODY)), v_splat_int(PATH_RIGID),
                             v_splat_int(PATH_FOLLOWED));
    path = v_select_int(v_less_int(v_splat_int(0), losses), v_splat_int(PATH_BROKEN), path);
    path = v_select_int(v_less_int(v_splat_int(MAX_BROKEN_LOSSES * NOTE_LOSS), losses),
                        v_splat_int(PATH_LOST), path);
    return ((depth_code + (notes >> NOTE_DEPTH_SHIFT)) & UINT16_MAX) << KEY_DEPTH_SHIFT |
           body << KEY_BODY_SHIFT | path << KEY_PATH_SHIFT;
}

SIMD_INLINE void aim_samples(const ScatterPass *pass, ZBuffer buffer, int left, int count, int y,
                             Arrivals *arrivals)
{
    const Trajectories trajectories = *pass->trajectories;
    const ptrdiff_t first = (ptrdiff_t)y * trajectories.notes.stride + left;
    const uint16_t *depth_codes = halves_at(&pass->frame->depth_codes, first);
    // Places count in levels, whose upper bits are then the pixel.
    const Vec2 scale = {PLACE_LEVELS * pass->params->upscale[0],
                        PLACE_LEVELS * pass->params->upscale[1]};
    const Vec2 corner = frame_corner(pass);
    const VFloat right = v_splat((float)(PLACE_LEVELS * pass->output.width));
    const VFloat top = v_splat((float)(PLACE_LEVELS * buffer.top));
    const VFloat bottom = v_splat((float)(PLACE_LEVELS * buffer.bottom));
    for (int i = 0; i < count; i += LANES) {
        const VVec2 shift_px = load_vector(trajectories.shift_px, first + i);
        const VVec2 to = {v_fma((float)(left + i) + v_lane_index() + shift_px.x, scale.x,
                                PLACE_LEVELS * corner.x),
                          v_fma((float)y + shift_px.y, scale.y, PLACE_LEVELS * corner.y)};
        const VMask lands = mask_and(mask_and(v_less_equal(v_splat(0), to.x), v_less(to.x, right)),
                                     mask_and(v_less_equal(top, to.y), v_less(to.y, bottom)));
        const VInt across = v_to_int(v_select(lands, to.x, v_splat(0)));
        const VInt down = v_to_int(v_select(lands, to.y - top, v_splat(0)));
        v_store_int(arrivals->entry + i,
                    v_select_int(lands,
                                 (down >> KEY_Y_SHIFT) * buffer.stride + (across >> KEY_Y_SHIFT),
                                 v_splat_int(NOWHERE)));
        v_store_int(arrivals->key + i,
                    key_of(v_load_shorts(depth_codes + i),
                           v_load_int(integers_at(&trajectories.notes, first + i))) |
                        (down & (PLACE_LEVELS - 1)) << KEY_Y_SHIFT | (across & (PLACE_LEVELS - 1)));
    }
}

// One by one and without a branch, which is as fast however ragged the motion is.
static void scatter_segment(const ScatterPass *pass, ZBuffer buffer, int left, int y)
{
    const int count = min_int(SEGMENT_PX, pass->frame->window.width - left);
    Arrivals arrivals;
    aim_samples(pass, buffer, left, count, y, &arrivals);
    uint64_t contenders[SEGMENT_PX];
    const uint32_t first_source = (uint32_t)(y << SOURCE_ROW_SHIFT | left);
    for (int i = 0; i < count; i++)
        contenders[i] = (uint64_t)arrivals.key[i] << 32 | ~(first_source + (uint32_t)i);
#pragma GCC unroll 8
    for (int i = 0; i < count; i++) {
        uint64_t *entry = buffer.entries + arrivals.entry[i];
        *entry = contenders[i] > *entry ? contenders[i] : *entry;
    }
}

static void store_winners(const ScatterPass *pass, const uint64_t *entries, int left, int y)
{
    const int count = min_int(SEGMENT_PX, pass->output.width - left);
    const ptrdiff_t first = (ptrdiff_t)y * pass->fronts->stride + left;
    int32_t *sources = integers_at(&pass->splats->source, first);
    int32_t *fronts = integers_at(pass->fronts, first);
    uint16_t *splat_traits = halves_at(&pass->splats->traits, first);
    const uint16_t *nearest = halves_at(&pass->depth_range[0], first);
    const uint16_t *farthest = halves_at(&pass->depth_range[1], first);
    const float tolerance = depth_tolerance_of(pass->params);
    uint32_t keys[SEGMENT_PX], complements[SEGMENT_PX];
    for (int i = 0; i < SEGMENT_PX; i++) {
        keys[i] = (uint32_t)(entries[i] >> 32);
        complements[i] = (uint32_t)entries[i];
    }
    for (int i = 0; i < count; i += LANES) {
        const VInt key = v_load_int(keys + i), front = v_load_int(fronts + i);
        const VInt traits = pack_traits(TRAITS_PLACE, key & (PLACE_LEVELS - 1),
                                        key >> KEY_Y_SHIFT & (PLACE_LEVELS - 1)) |
                            (key >> KEY_PATH_SHIFT & PATH_LOST) << TRAITS_PATH |
                            depth_traits(decode_depth(key >> KEY_DEPTH_SHIFT),
                                         decode_depth(v_load_shorts(nearest + i)),
                                         decode_depth(v_load_shorts(farthest + i)), tolerance);
        v_store_int(sources + i, ~v_load_int(complements + i));
        v_store_shorts(splat_traits + i, splat_traits_of(traits));
        v_store_int(fronts + i, v_select_int(v_less_int(front, key), key, front));
    }
}

static bool may_land_between(const Plane landing_y[2], int column, int y, float low, float high)
{
    return plane_row(&landing_y[1], y)[column] >= low &&
           plane_row(&landing_y[0], y)[column] <= high;
}

static void fill_z_buffer(const ScatterPass *pass, ZBuffer buffer)
{
    memset(buffer.entries, 0,
           sizeof *buffer.entries * (size_t)buffer.stride * (size_t)(buffer.bottom - buffer.top));
    // In rows of the frame, with some to spare for rounding.
    const float low = ((float)buffer.top - frame_corner(pass).y) / pass->params->upscale[1] - 0.1f;
    const float high =
        ((float)buffer.bottom - frame_corner(pass).y) / pass->params->upscale[1] + 0.1f;
    const Plane *landing_y = pass->trajectories->landing_y;
    for (int y = 0; y < pass->frame->window.height; y++) {
        if (!may_land_between(landing_y, WHOLE_ROW, y, low, high))
            continue;
        for (int segment = 0; segment < landing_y->width; segment++)
            if (may_land_between(landing_y, segment, y, low, high))
                scatter_segment(pass, buffer, segment * SEGMENT_PX, y);
    }
}

void TIERED(scatter_rows)(const ScatterPass *pass, const Plane *z_buffer, int top, int bottom)
{
    const int count = divide_up(bottom - top, Z_BUFFER_ROWS);
    for (int i = 0; i < count; i++) {
        const ZBuffer buffer = {(void *)z_buffer->origin, z_buffer->stride / 2,
                                top + (bottom - top) * i / count,
                                top + (bottom - top) * (i + 1) / count};
        fill_z_buffer(pass, buffer);
        for (int y = buffer.top; y < buffer.bottom; y++) {
            const uint64_t *entries = buffer.entries + (ptrdiff_t)(y - buffer.top) * buffer.stride;
            for (int left = 0; left < pass->output.width; left += SEGMENT_PX)
                store_winners(pass, entries + left, left, y);
            compact_plane_extend_rows(&pass->splats->source, y, y + 1);
            compact_plane_extend_rows(&pass->splats->traits, y, y + 1);
            compact_plane_extend_rows(pass->fronts, y, y + 1);
        }
    }
}
