// The history resolve. Each row is reprojected into scratch memory and then blended, so that every
// plane crosses main memory once. The stages themselves are in the headers beside this file.
#include "resolve/kernels.h"
#include "resolve/kernels/hdr.h"
#include "resolve/kernels/rectify.h"
#include "resolve/kernels/reject.h"
#include "resolve/kernels/resample.h"

// FXAA is full for one sample and gone at this many. Later hides more jaggies, and blurs longer.
static const float FXAA_FADED_SAMPLES = 3;
// History that fades to black would pass through denormals, which some CPUs are slow at.
static const float NEGLIGIBLE_COLOUR = 1e-15f;

// One row of history, lined up with the current frame.
typedef struct {
    ColourRow colour;
    float *samples;
    float *least_blend;
} ReprojectedRow;

typedef struct {
    ReprojectedRow reprojected;
    ColourRow judged[3]; // a ring of the frame's rows, in the space that rectification works in
} Scratch;

static ColourRow take_colour_row(const Plane *memory, int *used)
{
    ColourRow row;
    for (int c = 0; c < CHANNEL_COUNT; c++)
        row.channel[c] = plane_row(memory, (*used)++);
    return row;
}

static Scratch lay_out_scratch(const Plane *memory)
{
    Scratch scratch;
    int used = 0;
    scratch.reprojected.colour = take_colour_row(memory, &used);
    scratch.reprojected.samples = plane_row(memory, used++);
    scratch.reprojected.least_blend = plane_row(memory, used++);
    for (int i = 0; i < 3; i++)
        scratch.judged[i] = take_colour_row(memory, &used);
    return scratch;
}

SIMD_INLINE VFloat remembered_samples(const History *history, const Footprint *footprint)
{
    VFloat samples = v_splat(0);
    for (LaneGroup group = lane_groups(footprint); next_lane_group(footprint, &group);)
        samples = v_select(group.lanes,
                           read_bilinear(history->samples.origin + group.offset,
                                         history->samples.stride, footprint->fraction),
                           samples);
    return samples;
}

SIMD_INLINE void remember_surface(const History *history, ptrdiff_t at, Surface surface)
{
    v_store(history->depth.origin + at, surface.depth);
    v_store(history->velocity_px[0].origin + at, surface.velocity_px.x);
    v_store(history->velocity_px[1].origin + at, surface.velocity_px.y);
}

static void reproject_row(const HistoryPass *pass, const ReprojectedRow *row, int y)
{
    const ResolveParams params = *pass->params;
    const Frame *frame = pass->frame;
    const History *previous = pass->previous;
    const Window window = frame->colour.window;

    for (int x = 0; x < window.width; x += LANES) {
        const ptrdiff_t at = (ptrdiff_t)y * frame->depth.stride + x;
        const Surface surface = dilate(params.dilate, frame, at);
        if (history_keeps_surface(&params))
            remember_surface(pass->next, at, surface);

        VColour colour = {0};
        VFloat samples = v_splat(0), least_blend = v_splat(params.blend);
        if (previous) {
            const Window then = previous->colour.window;
            const Footprint footprint =
                footprint_at(&previous->samples, x + (window.x - then.x), y + (window.y - then.y),
                             (VVec2){-surface.velocity_px.x, -surface.velocity_px.y});
            colour = resample(params.history_filter, &previous->colour, &footprint);
            samples = remembered_samples(previous, &footprint);
            least_blend += params.speed_blend * resampling_blur(footprint.fraction);
            if (history_keeps_surface(&params)) {
                const VFloat rejected =
                    rejection(&params, surface, remembered_surface(previous, &footprint));
                const float floor = params.rejection == REJECTION_HARD ? 1 : params.reject_blend;
                least_blend = v_max(least_blend, rejected * floor);
            }
        }
        colour_store(&row->colour, x, colour);
        v_store(row->samples + x, samples);
        v_store(row->least_blend + x, v_min(least_blend, v_splat(1)));
    }
}

// The frame's row as rectification sees it: converted into `scratch`, unless it needs no
// converting.
static ColourRow judged_row(const HistoryPass *pass, const ColourRow *scratch, int y)
{
    const ResolveParams params = *pass->params;
    const ColourRow row = colour_row(&pass->frame->colour, y);
    if (params.rectify == RECTIFY_NONE || (params.space == SPACE_RGB && params.hdr != HDR_TONEMAP))
        return row;
    for (int x = -LANES; x <= pass->frame->colour.window.width; x += LANES) {
        VColour colour = colour_load(&row, x);
        if (params.hdr == HDR_TONEMAP)
            colour = tone_map(&params, colour);
        colour_store(scratch, x, params.space == SPACE_YCOCG ? rgb_to_ycocg(colour) : colour);
    }
    return *scratch;
}

SIMD_INLINE VColour reconstruct(const Reconstruction *weights, const ColourRow *row,
                                ptrdiff_t stride, int x)
{
    VColour colour;
    FOR_EACH_CHANNEL (c) {
        VFloat rows[3];
        UNROLLED_FOR (i, 3) {
            const float *pixel = row->channel[c] + (i - 1) * stride + x;
            const VFloat centre = v_load(pixel);
            rows[i] = centre + weights->across[0] * (v_load(pixel - 1) - centre) +
                      weights->across[2] * (v_load(pixel + 1) - centre);
        }
        colour.channel[c] = rows[1] + weights->down[0] * (rows[0] - rows[1]) +
                            weights->down[2] * (rows[2] - rows[1]);
    }
    return colour;
}

SIMD_INLINE VColour rectify_rgb(const ResolveParams *params, VColour history,
                                const ColourRow judged[3], int x)
{
    if (params->rectify == RECTIFY_NONE)
        return history;
    const bool is_ycocg = params->space == SPACE_YCOCG;
    const VColour before = is_ycocg ? rgb_to_ycocg(history) : history;
    const VColour after = rectify(params, before, judged, x);
    // Converting only the change leaves history that is inside the box exactly as it was.
    return is_ycocg ? colour_add(history, ycocg_to_rgb(colour_subtract(after, before))) : after;
}

SIMD_INLINE VColour rectify_and_blend(const ResolveParams *params, VColour history, VColour current,
                                      VFloat blend, const ColourRow judged[3], int x)
{
    const bool is_mapped = params->hdr == HDR_TONEMAP;
    const VColour rectified =
        rectify_rgb(params, is_mapped ? tone_map(params, history) : history, judged, x);
    if (params->hdr == HDR_NONE)
        return colour_lerp(current, rectified, 1.0f - blend);

    const VFloat current_weight = hdr_weight(params, current);
    const VFloat history_weight = hdr_weight(params, is_mapped ? history : rectified);
    VColour colour = colour_lerp(current, rectified,
                                 1.0f - weighted_blend(blend, current_weight, history_weight));
    if (is_mapped) {
        const VFloat alpha = colour.channel[CHANNEL_A];
        const VColour mapped = colour_lerp(tone_map(params, current), rectified, 1.0f - blend);
        colour = undo_tone_map(params, mapped, v_min(current_weight, history_weight));
        colour.channel[CHANNEL_A] = alpha;
    }
    return colour_select(v_less(blend, v_splat(1)), colour, current);
}

SIMD_INLINE VColour fit_to_keep(VColour colour)
{
    FOR_EACH_CHANNEL (c) {
        const VFloat value =
            v_clamp(colour.channel[c], v_splat(-COLOUR_LIMIT), v_splat(COLOUR_LIMIT));
        colour.channel[c] =
            v_select(v_less(v_abs(value), v_splat(NEGLIGIBLE_COLOUR)), v_splat(0), value);
    }
    return colour;
}

static void blend_row(const HistoryPass *pass, const ReprojectedRow *history,
                      const ColourRow judged[3], int y)
{
    const ResolveParams params = *pass->params;
    const Reconstruction weights = pass->reconstruction;
    const Image *input = &pass->frame->colour;
    const ColourRow input_row = colour_row(input, y), next_row = colour_row(&pass->next->colour, y);
    const ColourRow output_row = pass->output ? colour_row(pass->output, y) : next_row;
    const bool is_raw = params.sample == SAMPLE_RAW || !pass->frame->jitter_known;

    for (int x = 0; x < input->window.width; x += LANES) {
        const VColour raw = colour_load(&input_row, x);
        const VColour current =
            is_raw ? raw : reconstruct(&weights, &input_row, input->channel[0].stride, x);

        // A floor under the blend is a cap on the samples that the history still counts for.
        const VFloat least_blend = v_load(history->least_blend + x);
        const VFloat remembered = v_load(history->samples + x);
        const VFloat kept =
            v_min(remembered, (1.0f - least_blend) / v_max(least_blend, v_splat(TINY)));
        const VFloat samples = kept + weights.samples;
        const VFloat blend =
            params.accumulate == ACCUMULATE_COUNT
                ? weights.samples / samples
                : v_select(v_less(v_splat(0), remembered), least_blend, v_splat(1));

        const VColour colour = fit_to_keep(rectify_and_blend(
            &params, colour_load(&history->colour, x), current, blend, judged, x));
        colour_store(&next_row, x, colour);
        v_store(plane_row(&pass->next->samples, y) + x, samples);
        if (pass->output)
            colour_store(&output_row, x, colour_limit_to_gamut(colour, current));
        if (pass->fxaa_amount)
            v_store(plane_row(pass->fxaa_amount, y) + x,
                    v_saturate(1.0f - kept * (1 / (FXAA_FADED_SAMPLES - 1))));
    }
}

static void extend_row(const HistoryPass *pass, int y)
{
    const History *next = pass->next;
    image_extend_rows(&next->colour, y, y + 1);
    plane_extend_rows(&next->samples, y, y + 1);
    if (history_keeps_surface(pass->params)) {
        plane_extend_rows(&next->depth, y, y + 1);
        plane_extend_rows(&next->velocity_px[0], y, y + 1);
        plane_extend_rows(&next->velocity_px[1], y, y + 1);
    }
    if (pass->output)
        image_extend_rows(pass->output, y, y + 1);
}

void TIERED(history_rows)(const HistoryPass *pass, const Plane *scratch, int top, int bottom)
{
    const Scratch rows = lay_out_scratch(scratch);
    ColourRow judged[3] = {[1] = judged_row(pass, &rows.judged[(top + 2) % 3], top - 1),
                           [2] = judged_row(pass, &rows.judged[top % 3], top)};
    for (int y = top; y < bottom; y++) {
        judged[0] = judged[1];
        judged[1] = judged[2];
        judged[2] = judged_row(pass, &rows.judged[(y + 1) % 3], y + 1);
        reproject_row(pass, &rows.reprojected, y);
        blend_row(pass, &rows.reprojected, judged, y);
        extend_row(pass, y);
    }
}
