// Drops each sample of a frame into the output pixel where its trajectory ends. Where several land
// in one, the nearest wins, in a z-buffer: so a railing covers the road in as many frames as it
// should. Ties have one winner too, so the order of the samples does not matter.
#include "resolve/offline/kernels/surface.h"
#include "resolve/offline/kernels/traits.h"

// Rows of the output. Where nothing has landed, the key is 0 and the source NO_SAMPLE.
typedef struct {
    int32_t *keys, *sources;
    int stride, top, bottom;
} ZBuffer;
enum { NOWHERE = -1 }; // an entry in the margin, for the samples that land in other rows

// The samples of one segment that are on their way.
typedef struct {
    int32_t entry[SEGMENT_PX];
    int32_t key[SEGMENT_PX];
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
    _Static_assert((int)NOTE_PATH_SHIFT == (int)KEY_PATH_SHIFT, "the path error is in place");
    // A lost path has the bit of a broken one too.
    const VMask is_adrift = has_trait(notes, NOTE_FLOWS | PATH_BROKEN << NOTE_PATH_SHIFT);
    return ((depth_code + (notes >> NOTE_DEPTH_SHIFT)) & UINT16_MAX) << KEY_DEPTH_SHIFT |
           v_select_int(is_adrift, v_splat_int(1 << KEY_ADRIFT_SHIFT), v_splat_int(0)) |
           (notes & NOTE_BODY) << KEY_BODY_SHIFT | (notes & NOTE_PATH);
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
        const VFloat column = (float)(left + i) + v_lane_index();
        const VVec2 to = {v_fma(column + shift_px.x, scale.x, PLACE_LEVELS * corner.x),
                          v_fma((float)y + shift_px.y, scale.y, PLACE_LEVELS * corner.y)};
        const VMask is_sample = v_less(column, v_splat((float)(left + count)));
        const VMask lands = mask_and(
            mask_and(mask_and(v_less_equal(v_splat(0), to.x), v_less(to.x, right)), is_sample),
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

// Of two with the same key, the earlier source wins.
SIMD_INLINE void land_side_by_side(ZBuffer buffer, int entry, VInt key, VInt source)
{
    const VInt rival = v_load_int(buffer.keys + entry),
               its_source = v_load_int(buffer.sources + entry);
    const VMask wins = v_less_int(rival + ((source - its_source) >> 31), key);
    v_store_int(buffer.keys + entry, v_select_int(wins, key, rival));
    v_store_int(buffer.sources + entry, v_select_int(wins, source, its_source));
}

SIMD_INLINE void land_alone(ZBuffer buffer, int entry, int32_t key, int32_t source)
{
    const int32_t rival = buffer.keys[entry], its_source = buffer.sources[entry];
    const int32_t wins = -(rival - (source < its_source) < key); // a branch would often miss
    buffer.keys[entry] = key > rival ? key : rival;
    buffer.sources[entry] = its_source ^ ((source ^ its_source) & wins);
}

static void scatter_segment(const ScatterPass *pass, ZBuffer buffer, int left, int y)
{
    const int count = min_int(SEGMENT_PX, pass->frame->window.width - left);
    Arrivals arrivals;
    aim_samples(pass, buffer, left, count, y, &arrivals);
    // They are sorted first, so that no branch depends on how ragged the motion is.
    const VInt lanes = v_to_int(v_lane_index());
    int even[SEGMENT_PX / LANES], ragged[SEGMENT_PX / LANES], even_count = 0, ragged_count = 0;
    for (int i = 0; i < count; i += LANES) {
        const VInt entries = v_load_int(arrivals.entry + i);
        const bool is_even = mask_all(v_equal_int(entries - lanes, v_splat_int(arrivals.entry[i])));
        even[even_count] = ragged[ragged_count] = i;
        even_count += is_even;
        ragged_count += !is_even & mask_any(v_less_int(v_splat_int(NOWHERE), entries));
    }
    const int32_t first_source = y << SOURCE_ROW_SHIFT | left;
    for (int i = 0; i < even_count; i++)
        land_side_by_side(buffer, arrivals.entry[even[i]], v_load_int(arrivals.key + even[i]),
                          first_source + even[i] + lanes);
    for (int i = 0; i < ragged_count; i++)
        UNROLLED_FOR (lane, LANES)
            land_alone(buffer, arrivals.entry[ragged[i] + lane], arrivals.key[ragged[i] + lane],
                       first_source + ragged[i] + lane);
}

static void store_winners(const ScatterPass *pass, ZBuffer buffer, int y)
{
    const ptrdiff_t first = (ptrdiff_t)y * pass->fronts->stride;
    const int32_t *keys = buffer.keys + (ptrdiff_t)(y - buffer.top) * buffer.stride;
    const int32_t *winners = buffer.sources + (keys - buffer.keys);
    int32_t *sources = integers_at(&pass->splats->source, first);
    int32_t *fronts = integers_at(pass->fronts, first);
    uint16_t *splat_traits = halves_at(&pass->splats->traits, first);
    const uint16_t *nearest = halves_at(&pass->depth_range[0], first);
    const uint16_t *farthest = halves_at(&pass->depth_range[1], first);
    const float tolerance = depth_tolerance_of(pass->params);
    const int width = pass->output.width;
    for (int x = 0; x < width; x += LANES) {
        const VInt key = v_load_int(keys + x), front = v_load_int(fronts + x);
        const VInt place =
            splat_place(key & (PLACE_LEVELS - 1), key >> KEY_Y_SHIFT & (PLACE_LEVELS - 1));
        const VInt depths = splat_depths(decode_depth(key >> KEY_DEPTH_SHIFT),
                                         decode_depth(v_load_shorts(nearest + x)),
                                         decode_depth(v_load_shorts(farthest + x)), tolerance);
        const VInt adrift = key >> (KEY_ADRIFT_SHIFT - SPLAT_ADRIFT_SHIFT) & SPLAT_IS_ADRIFT;
        v_store_int(sources + x, v_load_int(winners + x));
        v_store_shorts(splat_traits + x,
                       (key >> KEY_PATH_SHIFT & PATH_LOST) | adrift | place | depths);
        v_store_int(fronts + x, v_select_int(v_less_int(front, key), key, front));
    }
}

static bool may_land_between(const Plane landing_y[2], int column, int y, float low, float high)
{
    return plane_row(&landing_y[1], y)[column] >= low &&
           plane_row(&landing_y[0], y)[column] <= high;
}

static void fill_z_buffer(const ScatterPass *pass, ZBuffer buffer)
{
    const size_t bytes =
        sizeof(int32_t) * (size_t)(buffer.stride * (buffer.bottom - buffer.top) - NOWHERE);
    memset(buffer.keys + NOWHERE, 0, bytes);
    memset(buffer.sources + NOWHERE, NO_SAMPLE, bytes);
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
        const ZBuffer buffer = {(void *)plane_row(z_buffer, 0),
                                (void *)plane_row(z_buffer, Z_BUFFER_ROWS), z_buffer->stride,
                                top + (bottom - top) * i / count,
                                top + (bottom - top) * (i + 1) / count};
        fill_z_buffer(pass, buffer);
        for (int y = buffer.top; y < buffer.bottom; y++) {
            store_winners(pass, buffer, y);
            compact_plane_extend_rows(&pass->splats->source, y, y + 1);
            compact_plane_extend_rows(&pass->splats->traits, y, y + 1);
            compact_plane_extend_rows(pass->fronts, y, y + 1);
        }
    }
}
