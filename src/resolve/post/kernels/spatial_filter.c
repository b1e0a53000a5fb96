// The weights may be negative: noise is as strong along the diagonals as along the axes, and detail
// is not. No pixel leaves the range of its 3x3, so nothing rings.
//
// src/train/spatial_model.py is the same in PyTorch: change both, and train again.
#include "resolve/post/spatial_filter.h"

#include "resolve/kernels/colour.h"
#include "resolve/network/infer.h"

enum { SIDE = 2 * SPATIAL_RADIUS + 1, NEIGHBOUR_COUNT = 8, TAP_COUNT = 20 };
enum { COUNT_ROW = SIDE, SPREAD_ROW, SPARE_ROW };

// Rows and columns from the pixel: its neighbours, and then the rest of the 5x5 but the corners.
static const int TAPS[TAP_COUNT][2] = {
    {-1, -1}, {-1, 0},  {-1, 1}, {0, -1}, {0, 1}, {1, -1}, {1, 0}, {1, 1},  {-2, -1}, {-2, 0},
    {-2, 1},  {-1, -2}, {-1, 2}, {0, -2}, {0, 2}, {1, -2}, {1, 2}, {2, -1}, {2, 0},   {2, 1}};

// A pixel is left alone if the tones around it differ by less than this share. More saves time.
static const float MIN_CONTRAST = 0.005f;
// The filter fades out between these contrasts, in the picture's usual tone. A spark looks like a
// firefly, and would lose its light.
static const float FADING_CONTRAST = 1.75f, MAX_CONTRAST = 2.75f;
// A channel may pass its range by this share of its least value, so that one that is all but flat
// does not hold the others back.
static const float SLACK_SHARE = 0.005f;
static const float WEIGHT_UNIT = 0.1f; // what an output of 1 stands for

typedef struct {
    int index, top, bottom;
} Band;

// The vectors of a row that wait for the network, until they fill a batch.
typedef struct {
    Batch batch;
    VFloat strength[BATCH_VECTORS];
    int x[BATCH_VECTORS], count;
} Queue;

static Band band_at(const SpatialPass *pass, int index)
{
    const int top = index * SPATIAL_BAND_ROWS;
    return (Band){index, top,
                  min_int(top + SPATIAL_BAND_ROWS, pass->picture->colour.window.height)};
}

// The beauty comes first.
static const Image *image_at(const SpatialPass *pass, int index)
{
    return index ? &pass->picture->layers.images[index - 1] : &pass->picture->colour;
}

static bool is_read_by_other_bands(Band band, int y)
{
    return y < band.top + SPATIAL_RADIUS || y >= band.bottom - SPATIAL_RADIUS;
}

static ColourRow held_row(const SpatialPass *pass, Band band, int image, int y)
{
    int place = 2 * SPATIAL_RADIUS + y % 2;
    if (is_read_by_other_bands(band, y))
        place = y - band.top < SPATIAL_RADIUS ? y - band.top : y - band.bottom + 2 * SPATIAL_RADIUS;
    const int owner = band.index * (1 + pass->picture->layers.count) + image;
    return colour_row(pass->held, owner * SPATIAL_HELD_ROWS + place);
}

static void copy_row(ColourRow to, ColourRow from, int width)
{
    FOR_EACH_CHANNEL (c)
        memcpy(to.channel[c], from.channel[c], sizeof(float) * (size_t)width);
}

static void release_row(const SpatialPass *pass, Band band, int y)
{
    for (int i = 0; i <= pass->picture->layers.count; i++)
        copy_row(colour_row(image_at(pass, i), y), held_row(pass, band, i, y),
                 pass->picture->colour.window.width);
    resolved_extend_rows(pass->picture, y, y + 1);
}

static float *tone_row(const Plane *scratch, int y)
{
    return plane_row(scratch, (y + SIDE) % SIDE);
}

static void make_tones(const SpatialPass *pass, int y, float *tones)
{
    const ColourRow row = colour_row(&pass->picture->colour, y);
    const int width = pass->picture->colour.window.width;
    const float usual = pass->guide.usual_brightness;
    for (int x = -PLANE_ALIGNMENT; x < width + PLANE_ALIGNMENT; x += LANES)
        v_store(tones + x,
                v_sqrt(colour_brightness(colour_over_backdrop(colour_load(&row, x), usual))));
}

// What is the same along a row.
typedef struct {
    const float *tones[SIDE];
    SampleRow samples;
    float sparseness, strength, per_usual_tone;
} Row;

// Fills the queue's next place. False if no lane needs filtering.
SIMD_INLINE bool describe_pixels(const Row *row, int x, Queue *queue)
{
    const float *const *tones = row->tones;
    const VFloat own = v_load(tones[SPATIAL_RADIUS] + x);
    VFloat steps[TAP_COUNT], near = v_splat(0), contrast = v_splat(0);
    UNROLLED_FOR (i, TAP_COUNT) {
        steps[i] = v_load(tones[SPATIAL_RADIUS + TAPS[i][0]] + x + TAPS[i][1]) - own;
        contrast = v_max(contrast, v_abs(steps[i]));
        if (i < NEIGHBOUR_COUNT)
            near += steps[i];
    }
    const VFloat level = v_fma(near, 1.0f / 9, own) + MIN_TONE;
    const VMask has_contrast = v_less(MIN_CONTRAST * level, contrast);
    if (!mask_any(has_contrast))
        return false;
    const VFloat scale = 1.0f / v_fma(0.02f, level, contrast);
    const VFloat others[] = {squash(contrast, 0.3f * level),
                             1.0f / v_fma(0.3f, v_load(row->samples.count + x), 1.0f),
                             v_load(row->samples.spread + x), v_splat(row->sparseness)};
    UNROLLED_FOR (i, TAP_COUNT)
        batch_give(&queue->batch, i, queue->count, scale * steps[i]);
    UNROLLED_FOR (i, COUNT_OF(others))
        batch_give(&queue->batch, TAP_COUNT + i, queue->count, others[i]);
    const VFloat fade = v_saturate(v_fma(-row->per_usual_tone, contrast, MAX_CONTRAST) *
                                   (1 / (MAX_CONTRAST - FADING_CONTRAST)));
    queue->strength[queue->count] = v_select(has_contrast, row->strength * fade, v_splat(0));
    queue->x[queue->count] = x;
    return true;
}

// Of a vector of pixels.
typedef struct {
    VFloat neighbour[NEIGHBOUR_COUNT];
} Mix;

// How a channel would change, and the range that it may change in.
typedef struct {
    VFloat wanted, least, most;
} Change;

SIMD_INLINE Change change_at(const float *pixels, ptrdiff_t stride, const Mix *mix, VFloat strength)
{
    const VFloat own = v_load(pixels);
    VFloat sums[2] = {0}, least = v_splat(0), most = v_splat(0);
    UNROLLED_FOR (i, NEIGHBOUR_COUNT) {
        const VFloat step = v_load(pixels + TAPS[i][0] * stride + TAPS[i][1]) - own;
        sums[i % 2] = v_fma(mix->neighbour[i], step, sums[i % 2]);
        least = v_min(least, step);
        most = v_max(most, step);
    }
    return (Change){strength * (sums[0] + sums[1]), least, most};
}

// Every channel is held back as far as any must be, or colour and alpha would part and leave a
// fringe. Returns that share.
SIMD_INLINE VFloat filter_beauty(const ColourRow *source, const ColourRow *target, ptrdiff_t stride,
                                 const Mix *mix, VFloat strength, int x)
{
    VFloat own[CHANNEL_COUNT], share = v_splat(1);
    Change changes[CHANNEL_COUNT];
    FOR_EACH_CHANNEL (c) {
        Change change = change_at(source->channel[c] + x, stride, mix, strength);
        own[c] = v_load(source->channel[c] + x);
        const VFloat slack = SLACK_SHARE * v_abs(own[c] + change.least);
        const VFloat room = v_select(v_less(v_splat(0), change.wanted), change.most, -change.least);
        share = v_min((room + slack) / v_abs(change.wanted), share); // 0 / 0 leaves it as it is
        changes[c] = c == CHANNEL_A
                         ? change
                         : (Change){change.wanted, change.least - slack, change.most + slack};
    }
    FOR_EACH_CHANNEL (c)
        v_store(target->channel[c] + x,
                own[c] + v_clamp(share * changes[c].wanted, changes[c].least, changes[c].most));
    return share;
}

static void filter_queued(const SpatialPass *pass, Band band, int y, Queue *queue)
{
    TIERED(network_infer)(pass->network, &queue->batch, queue->count);
    const int count = queue->count;
    const ptrdiff_t stride = pass->picture->colour.channel->stride;
    ColourRow source = colour_row(&pass->picture->colour, y), target = held_row(pass, band, 0, y);
    Mix mixes[BATCH_VECTORS];
    for (int i = 0; i < count; i++) {
        UNROLLED_FOR (tap, NEIGHBOUR_COUNT)
            mixes[i].neighbour[tap] = batch_output(pass->network, &queue->batch, tap, i);
        queue->strength[i] *=
            filter_beauty(&source, &target, stride, &mixes[i], queue->strength[i], queue->x[i]);
    }
    // With the beauty's weights, light passes still add up to it.
    for (int image = 1; image <= pass->picture->layers.count; image++) {
        source = colour_row(image_at(pass, image), y);
        target = held_row(pass, band, image, y);
        for (int c = 0; c < CHANNEL_COUNT; c++)
            for (int i = 0; i < count; i++) {
                const float *pixels = source.channel[c] + queue->x[i];
                const VFloat value =
                    v_load(pixels) +
                    change_at(pixels, stride, &mixes[i], queue->strength[i]).wanted;
                v_store(target.channel[c] + queue->x[i],
                        c == CHANNEL_A ? v_saturate(value) : value);
            }
    }
    queue->count = 0;
}

static void keep_pixels(const SpatialPass *pass, Band band, int left, int right, int y)
{
    for (int image = 0; left < right && image <= pass->picture->layers.count; image++) {
        const ColourRow source = colour_row(image_at(pass, image), y);
        const ColourRow target = held_row(pass, band, image, y);
        for (int x = left; x < right; x += LANES)
            colour_store(&target, x, colour_load(&source, x));
    }
}

static void filter_row(const SpatialPass *pass, const Plane *scratch, Band band, int y,
                       Queue *queue)
{
    const ResolveParams *params = pass->params;
    const int width = pass->picture->colour.window.width;
    Row row = {
        .samples = {plane_row(scratch, COUNT_ROW), plane_row(scratch, SPREAD_ROW),
                    plane_row(scratch, SPARE_ROW)},
        .sparseness = 1 - 1 / __builtin_sqrtf(params->upscale[0] * params->upscale[1]),
        .strength = WEIGHT_UNIT * params->spatial_filter * params->low_pass,
        .per_usual_tone = 1 / (__builtin_sqrtf(pass->guide.usual_brightness) + MIN_TONE),
    };
    for (int i = 0; i < SIDE; i++)
        row.tones[i] = tone_row(scratch, y + i - SPATIAL_RADIUS);
    pass->guide.read_samples(pass->guide.mode, y, row.samples);
    const ColourRow next = colour_row(&pass->picture->colour, y + SPATIAL_RADIUS + 1);
    int flat_from = 0;
    for (int x = 0; x < width; x += LANES) {
        FOR_EACH_CHANNEL (c)
            prefetch(next.channel[c] + x);
        if (!describe_pixels(&row, x, queue))
            continue;
        keep_pixels(pass, band, flat_from, x, y);
        flat_from = x + LANES;
        if (++queue->count == BATCH_VECTORS)
            filter_queued(pass, band, y, queue);
    }
    filter_queued(pass, band, y, queue);
    keep_pixels(pass, band, flat_from, width, y);
}

void TIERED(filter_spatially)(const SpatialPass *pass, const Plane *scratch, int index)
{
    const Band band = band_at(pass, index);
    Queue queue;
    queue.count = 0;
    for (int y = band.top - SPATIAL_RADIUS; y < band.top + SPATIAL_RADIUS; y++)
        make_tones(pass, y, tone_row(scratch, y));
    for (int y = band.top; y < band.bottom; y++) {
        make_tones(pass, y + SPATIAL_RADIUS, tone_row(scratch, y + SPATIAL_RADIUS));
        filter_row(pass, scratch, band, y, &queue);
        if (!is_read_by_other_bands(band, y - 1))
            release_row(pass, band, y - 1);
    }
}

void TIERED(release_held_rows)(const SpatialPass *pass, const Plane *scratch, int index)
{
    (void)scratch;
    const Band band = band_at(pass, index);
    for (int y = band.top; y < band.bottom; y++)
        if (is_read_by_other_bands(band, y))
            release_row(pass, band, y);
}
