// Copies a frame into the ring, and labels its samples.
#include "resolve/offline/kernels/rigid.h"

// Any direction that is not square to a room's walls.
static const float NORMAL_SIDE[3] = {0.36f, 0.8f, 0.48f};

ImageRange TIERED(image_range_rows)(const Image *image, int top, int bottom)
{
    VFloat peak = v_splat(0), transparency = v_splat(0);
    for (int y = top; y < bottom; y++) {
        const ColourRow row = colour_row(image, y);
        for (int x = 0; x < image->window.width; x += LANES) {
            const VColour colour = colour_load(&row, x);
            FOR_EACH_RGB (c)
                peak = v_max(peak, v_abs(colour.channel[c]));
            transparency = v_max(transparency, v_abs(colour.channel[CHANNEL_A] - 1.0f));
        }
    }
    float peaks[LANES];
    v_store(peaks, peak);
    ImageRange range = {0, !mask_any(v_less(v_splat(0), transparency))};
    for (int lane = 0; lane < LANES; lane++)
        range.peak = peaks[lane] > range.peak ? peaks[lane] : range.peak;
    return range;
}

static void keep_plane(const CompactPlane *kept, const Plane *plane, float factor, int top,
                       int bottom)
{
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < plane->width; x += LANES)
            store_half(kept, (ptrdiff_t)y * plane->stride + x,
                       factor * v_load(plane_row(plane, y) + x));
    compact_plane_extend_rows(kept, top, bottom);
}

SIMD_INLINE void keep_colours(const HalfImage *kept, const Image *image, int channel_count, int y)
{
    enum { RUN_PX = 2 * PLANE_ALIGNMENT };
    const ColourRow row = colour_row(image, y);
    for (int left = 0; left < image->window.width; left += RUN_PX) {
        uint16_t halves[CHANNEL_COUNT][RUN_PX];
        UNROLLED_FOR (c, channel_count)
            for (int x = 0; x < RUN_PX; x += LANES)
                v_store_half(halves[c] + x, v_limit((c == CHANNEL_A ? 1 : 1 / kept->unit) *
                                                        v_load(row.channel[c] + left + x),
                                                    MAX_HALF));
        uint16_t *pixels = half_pixel_at(kept, (ptrdiff_t)y * kept->pixels.stride + left);
        for (int x = 0; x < RUN_PX; x++)
            UNROLLED_FOR (c, channel_count)
                pixels[x * channel_count + c] = halves[c][x];
    }
}

static void keep_guides(const KeepPass *pass, ptrdiff_t at)
{
    const Frame *frame = pass->frame;
    VColour albedo = {0};
    VFloat side = v_splat(0);
    FOR_EACH_RGB (c) {
        if (pass->kept->extras & EXTRA_ALBEDO)
            albedo.channel[c] = v_load(frame->albedo[c].origin + at);
        if (pass->kept->extras & EXTRA_NORMAL)
            side = v_fma(NORMAL_SIDE[c], v_load(frame->normal[c].origin + at), side);
    }
    store_half(&pass->kept->guide[GUIDE_ALBEDO], at, v_sqrt(colour_brightness(albedo)));
    store_half(&pass->kept->guide[GUIDE_NORMAL], at, side);
}

static void label_samples(const KeepPass *pass, int x, int y, ptrdiff_t at)
{
    const Bodies *bodies = &pass->kept->bodies;
    const Points points =
        points_at(pass->kept, x, y, 1.0f / v_load(pass->frame->depth.origin + at));
    const VVec2 given_px = load_vector(pass->frame->velocity_px, at);
    const VFloat tolerance_px =
        v_fma(BODY_TOLERANCE_SHARE, v_abs(given_px.x) + v_abs(given_px.y), BODY_TOLERANCE_PX);
    VFloat label = v_splat(NO_BODY);
    for (int body = 0; body < bodies->count; body++) {
        const VMask is_free = v_less_equal(v_splat(NO_BODY), label);
        if (!mask_any(is_free))
            break;
        const VVec2 miss_px = vec2_add(rigid_shift_px(&bodies->fitted[body], &points), given_px);
        const VMask fits = v_less(v_abs(miss_px.x) + v_abs(miss_px.y), tolerance_px);
        label = v_select(mask_and(fits, is_free), v_splat((float)body), label);
    }
    const VMask flows = is_flowing(vec2_subtract(load_vector(pass->velocity_px, at), given_px));
    v_store_bytes(bytes_at(&pass->kept->labels, at),
                  v_to_int(v_select(flows, label + (float)LABEL_FLOWS_BACKWARD, label)));
}

void TIERED(keep_rows)(const KeepPass *pass, int top, int bottom)
{
    const Frame *frame = pass->frame;
    const KeptFrame *kept = pass->kept;
    for (int i = 0; i < kept->image_count; i++) {
        const Image *image = i ? &frame->layers.images[i - 1] : &frame->colour;
        for (int y = top; y < bottom; y++)
            if (kept->images[i].is_opaque)
                keep_colours(&kept->images[i], image, CHANNEL_A, y);
            else
                keep_colours(&kept->images[i], image, CHANNEL_COUNT, y);
    }
    const Plane *guess_px = kept->extras & EXTRA_FORWARD ? frame->forward_px : frame->velocity_px;
    for (int axis = 0; axis < 2; axis++) {
        keep_plane(&kept->backward.velocity_px[axis], &pass->velocity_px[axis], 1, top, bottom);
        keep_plane(&kept->forward.velocity_px[axis], &guess_px[axis], 1, top, bottom);
    }
    if (kept->extras & EXTRA_REACTIVE)
        keep_plane(&kept->reactive, &frame->reactive, 1, top, bottom);
    for (int y = top; y < bottom; y++)
        for (int x = 0; x < frame->depth.width; x += LANES) {
            const ptrdiff_t at = (ptrdiff_t)y * frame->depth.stride + x;
            v_store_shorts(halves_at(&kept->depth_codes, at),
                           depth_code_of(1.0f / v_load(frame->depth.origin + at)));
            label_samples(pass, x, y, at);
            if (has_guides(kept))
                keep_guides(pass, at);
            if (kept->extras & EXTRA_ID)
                v_store(kept->id.origin + at, v_load(frame->id.origin + at));
        }
    compact_plane_extend_rows(&kept->depth_codes, top, bottom);
    compact_plane_extend_rows(&kept->labels, top, bottom);
    if (kept->extras & EXTRA_ID)
        plane_extend_rows(&kept->id, top, bottom);
}
