// Makes an upscaled output from the finished history. At 1:1 the blend does that as it goes, but
// here a pixel may lie across the texels of two rows, and so of two bands.
#include "resolve/history/kernels/flat.h"
#include "resolve/kernels.h"

typedef struct {
    ColourRow texels;       // filtered down, but not yet across
    ColourRow beauty;       // as filtered, before the output's limits
    ColourRow sample;       // of the input pixel that each output pixel is centred in
    float *roughness;       // around that sample
    float *input_roughness; // the same, for each input pixel
} Scratch;

static Scratch lay_out_scratch(const Plane *memory)
{
    _Static_assert(sizeof(Scratch) <= UPSCALE_SCRATCH_ROWS * sizeof(float *),
                   "there must be a row for every pointer");
    Scratch scratch = {.roughness = plane_row(memory, 0), .input_roughness = plane_row(memory, 1)};
    ColourRow *colours[] = {&scratch.texels, &scratch.beauty, &scratch.sample};
    for (int i = 0; i < COUNT_OF(colours) * CHANNEL_COUNT; i++)
        colours[i / CHANNEL_COUNT]->channel[i % CHANNEL_COUNT] = plane_row(memory, 2 + i);
    return scratch;
}

static void filter_down(const OutputAxis *down, const Plane *texels, int y, float *target)
{
    const OutputTap *taps = down->taps + (ptrdiff_t)y * down->tap_count;
    const int width = texels->width;
    for (int i = 0; i < down->tap_count; i++) {
        const float *row = plane_row(texels, taps[i].texel), weight = taps[i].weight;
        for (int x = 0; x < width; x += LANES) {
            prefetch(row + x + texels->stride);
            v_store(target + x,
                    v_fma(weight, v_load(row + x), i ? v_load(target + x) : v_splat(0)));
        }
    }
}

static void filter_across(const OutputAxis *across, ColourRow texels, ColourRow target, int width)
{
    const OutputTap *tap = across->taps;
    for (int x = 0; x < width; x++) {
        float sums[CHANNEL_COUNT] = {0};
        for (const OutputTap *end = tap + across->tap_count; tap < end; tap++)
            FOR_EACH_CHANNEL (c)
                sums[c] += tap->weight * texels.channel[c][tap->texel];
        FOR_EACH_CHANNEL (c)
            target.channel[c][x] = sums[c];
    }
}

static void filter_row(const UpscalePass *pass, const Scratch *scratch, const Texels *texels, int y,
                       ColourRow target)
{
    const OutputFilter *filter = pass->filter;
    for (int column = 0; column < pass->history->scale; column++)
        for (int c = 0; c < CHANNEL_COUNT; c++)
            filter_down(&filter->down, &texels->columns[column].channel[c], y,
                        scratch->texels.channel[c] + (ptrdiff_t)column * filter->column_stride);
    filter_across(&filter->across, scratch->texels, target, pass->output->colour.window.width);
}

static void enlarge_samples(const UpscalePass *pass, const Scratch *scratch, int input_y)
{
    const Image *frame = &pass->frame->colour;
    const ColourRow row = colour_row(frame, input_y);
    for (int c = 0; c < CHANNEL_COUNT; c++)
        output_axis_enlarge(&pass->filter->across, row.channel[c], scratch->sample.channel[c]);
    if (pass->params->flat_tolerance == 0)
        return;
    for (int x = 0; x < frame->window.width; x += LANES)
        v_store(scratch->input_roughness + x, roughness_at(&row, frame->channel[0].stride, x));
    output_axis_enlarge(&pass->filter->across, scratch->input_roughness, scratch->roughness);
}

static void write_beauty(const UpscalePass *pass, const Scratch *scratch, int y)
{
    const ColourRow output = colour_row(&pass->output->colour, y);
    const float flat_tolerance = pass->params->flat_tolerance;
    filter_row(pass, scratch, &pass->history->colour, y, scratch->beauty);
    for (int x = 0; x < pass->output->colour.window.width; x += LANES) {
        const VColour sample = colour_load(&scratch->sample, x);
        VColour colour =
            colour_limit_to_gamut(colour_without_guard(colour_load(&scratch->beauty, x)), sample);
        if (flat_tolerance > 0)
            colour =
                colour_kept_flat(colour, sample, v_load(scratch->roughness + x), flat_tolerance);
        colour_store(&output, x, colour);
    }
}

static void write_layer(const UpscalePass *pass, const Scratch *scratch, int layer, int y)
{
    const ColourRow output = colour_row(&pass->output->layers.images[layer], y);
    const ColourRow beauty_output = colour_row(&pass->output->colour, y);
    filter_row(pass, scratch, &pass->history->layers[layer], y, output);
    for (int x = 0; x < pass->output->colour.window.width; x += LANES)
        colour_store(&output, x,
                     layer_adjusted_like(colour_without_guard(colour_load(&output, x)),
                                         colour_without_guard(colour_load(&scratch->beauty, x)),
                                         colour_load(&beauty_output, x)));
}

void TIERED(upscale_rows)(const UpscalePass *pass, const Plane *memory, int top, int bottom)
{
    const Scratch scratch = lay_out_scratch(memory);
    const int *nearest = pass->filter->down.nearest;
    for (int y = top; y < bottom; y++) {
        if (y == top || nearest[y] != nearest[y - 1])
            enlarge_samples(pass, &scratch, nearest[y]);
        write_beauty(pass, &scratch, y);
        for (int layer = 0; layer < pass->history->layer_count; layer++)
            write_layer(pass, &scratch, layer, y);
        for (int i = 0; i < DEBUG_COUNT && pass->params->debug_layers; i++)
            output_axis_enlarge(&pass->filter->across, plane_row(&pass->input_debug[i], nearest[y]),
                                plane_row(&pass->output->debug[i], y));
        if (pass->params->fxaa_fallback)
            output_axis_enlarge(&pass->filter->across,
                                plane_row(pass->input_fxaa_amount, nearest[y]),
                                plane_row(pass->fxaa_amount, y));
    }
    if (finish_changes_pixels(pass->params))
        resolved_extend_rows(pass->output, top, bottom);
}
