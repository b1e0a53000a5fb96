// Places the centre's own samples in the output, and notes the range of depth around each, which
// the other frames' are held against.
#include "resolve/offline/kernels/surface.h"
#include "resolve/offline/kernels/traits.h"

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

SIMD_INLINE void place_vector(const ScatterPass *pass, ptrdiff_t at, VInt columns, int row,
                              VVec2 place)
{
    const KeptFrame *centre = pass->frame;
    const int stride = centre->depth_codes.stride;
    const Footprint sources = footprint_of_offsets(row * stride + columns);
    prefetch_below(&centre->depth_codes, sources.first.offset + stride + LANES);
    VFloat own = v_splat(0), nearest = own, farthest = own;
    FOR_EACH_LANE_GROUP (group, &sources) {
        const VFloat middle = load_inverse_depth(centre, group.offset);
        VFloat most = middle, least = middle;
        UNROLLED_FOR (i, 9) {
            const VFloat other =
                load_inverse_depth(centre, group.offset + (i / 3 - 1) * stride + i % 3 - 1);
            most = v_max(most, other);
            least = v_min(least, other);
        }
        own = v_select(group.lanes, middle, own);
        nearest = v_select(group.lanes, most, nearest);
        farthest = v_select(group.lanes, least, farthest);
    }
    const VMask is_outside =
        v_less(v_splat(0.5f), v_max(v_abs(place.x - 0.5f), v_abs(place.y - 0.5f)));
    const VInt traits = splat_place(place_level(place.x), place_level(place.y)) |
                        splat_depths(own, nearest, farthest, depth_tolerance_of(pass->params)) |
                        v_select_int(is_outside, v_splat_int(PATH_LOST), v_splat_int(0));
    const CompactPlane *written[] = {&pass->splats->source, &pass->splats->traits,
                                     &pass->depth_range[0], &pass->depth_range[1], pass->fronts};
    UNROLLED_FOR (i, COUNT_OF(written))
        prefetch_below(written[i], at);
    v_store_int(integers_at(&pass->splats->source, at), row << SOURCE_ROW_SHIFT | columns);
    v_store_shorts(halves_at(&pass->splats->traits, at), traits);
    v_store_shorts(halves_at(&pass->depth_range[0], at), depth_code_of(nearest));
    v_store_shorts(halves_at(&pass->depth_range[1], at), depth_code_of(farthest));
    v_store_int(integers_at(pass->fronts, at), v_splat_int(0));
}

// The centre leaves no pixel empty: one that it has no sample in gets the nearest as a stand-in,
// marked by the greatest path error.
void TIERED(place_centre_rows)(const ScatterPass *pass, int top, int bottom)
{
    const Splats *splats = pass->splats;
    const float *factors = pass->params->upscale;
    const Window output = pass->output, input = pass->frame->window;
    const Vec2 jitter_px = pass->frame->jitter_px;
    for (int left = 0; left < output.width; left += SEGMENT_PX) {
        int32_t columns[SEGMENT_PX];
        float across[SEGMENT_PX], down;
        for (int i = 0; i < SEGMENT_PX; i++)
            columns[i] = nearest_sample(output.x + left + i, factors[0], jitter_px.x, input.x,
                                        input.width, &across[i]);
        for (int y = top; y < bottom; y++) {
            const int row =
                nearest_sample(output.y + y, factors[1], jitter_px.y, input.y, input.height, &down);
            for (int i = 0; i < min_int(SEGMENT_PX, output.width - left); i += LANES)
                place_vector(pass, (ptrdiff_t)y * splats->source.stride + left + i,
                             v_load_int(columns + i), row,
                             (VVec2){v_load(across + i), v_splat(down)});
        }
    }
    compact_plane_extend_rows(&splats->source, top, bottom);
    compact_plane_extend_rows(&splats->traits, top, bottom);
    compact_plane_extend_rows(pass->fronts, top, bottom);
}
