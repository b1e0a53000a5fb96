// A tile on its way through the stages, and what they share.
#pragma once

#include "resolve/kernels/gain.h"
#include "resolve/network/infer.h"
#include "resolve/offline/kernels/surface.h"
#include "resolve/offline/kernels/traits.h"

// Here and in the stages, x and y count from the region's corner.
typedef struct {
    const TilePass *pass;
    Window region; // the tile and its border. Its width is whole vectors
    PixelRows *pixels;
    ImageRows *images;
    FrameRows *frames;             // by age
    const LightGain *beauty_gains; // likewise: gain_of_kept()
    float usual_brightness;
    int image_count;
} Tile;

#define RING_AT(ring, y) (&(ring)[(unsigned)(y) % COUNT_OF(ring)])
#define FOR_EACH_VECTOR(x, tile) for (int x = 0; (x) < (tile)->region.width; (x) += LANES)

SIMD_INLINE VFloat row_load(const float *row, int x)
{
    return v_load(row + PLANE_ALIGNMENT + x);
}

SIMD_INLINE void row_store(float *row, int x, VFloat value)
{
    v_store(row + PLANE_ALIGNMENT + x, value);
}

SIMD_INLINE VColour rows_load_colour(Row *channels, int x)
{
    VColour colour;
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = row_load(channels[c], x);
    return colour;
}

SIMD_INLINE void rows_store_colour(Row *channels, int x, VColour colour)
{
    FOR_EACH_CHANNEL (c)
        row_store(channels[c], x, colour.channel[c]);
}

// Over three pixels that are `step` apart.
SIMD_INLINE VFloat sum_along_row(const float *row, int x, int step)
{
    return row_load(row, x - step) + row_load(row, x) + row_load(row, x + step);
}

SIMD_INLINE EstimateRow *estimates_at(const Tile *tile, int y)
{
    return RING_AT(tile->pixels->estimates, y);
}

SIMD_INLINE LandedRow *samples_at(const Tile *tile, int age, int y)
{
    return RING_AT(tile->frames[age].samples, y);
}

SIMD_INLINE VPairs *embeddings_at(const Tile *tile, int age, int x, int y)
{
    return (VPairs *)(*RING_AT(tile->frames[age].embeddings, y) + (ptrdiff_t)x * EMBEDDING_PAIRS);
}

SIMD_INLINE Row *texels_at(const Tile *tile, int image, int quadrant, int y)
{
    return tile->images[image].texels[y % (2 * tile->pass->filter.radius + 1)][quadrant];
}

SIMD_INLINE VMask is_in_doubt(const EstimateRow *estimates, int x)
{
    return v_less(v_splat(0), row_load(estimates->unrest, x));
}

// The samples that a pixel gets where none goes astray.
static inline float usual_count(const TilePass *pass)
{
    return (float)(pass->last - pass->first + 1) /
           (pass->params->upscale[0] * pass->params->upscale[1]);
}

// Less where there are more samples, so that the sum is about a mean, and still tells of holes.
SIMD_INLINE VFloat embedding_share(const Tile *tile, int x, int y)
{
    const EstimateRow *estimates = estimates_at(tile, y);
    const VFloat share = 2.0f / (row_load(estimates->filled, x) + usual_count(tile->pass));
    return v_select(is_in_doubt(estimates, x), share, v_splat(0));
}

// The samples of one frame that landed in a vector of pixels.
typedef struct {
    VInt traits;
    VMask is_filled;
    VMask is_present; // and is no mere stand-in
} Landed;

SIMD_INLINE Landed landed_at(const Tile *tile, int age, int x, int y)
{
    const LandedRow *samples = samples_at(tile, age, y);
    const VInt traits = load_shorts(samples->traits + x);
    const VMask is_filled = v_less_equal(v_splat(0), v_load_half(samples->weight + x));
    return (Landed){traits, is_filled,
                    age ? is_filled
                        : v_less(unpack_trait(traits, TRAIT_PATH_ERROR), v_splat(0.5f))};
}

// The edges of the output repeat.
SIMD_INLINE ptrdiff_t splat_offset(const Tile *tile, int x, int y)
{
    const CompactPlane *plane = &tile->pass->splats->source;
    return (ptrdiff_t)clamp_int(tile->region.y + y, 0, plane->height - 1) * plane->stride +
           tile->region.x + x;
}

// Where those samples are in their frame's planes.
SIMD_INLINE Footprint sources_at(const Tile *tile, int age, int x, int y)
{
    const VInt source =
        v_bits(v_load(integers_at(&tile->pass->splats[age].source, splat_offset(tile, x, y))));
    const VMask is_filled = v_less(v_splat(NO_SAMPLE), v_to_float(source));
    const VInt offset = source - v_to_int(v_lane_index());
    return (Footprint){.offset = offset,
                       .inside = is_filled,
                       .first = first_group_of(offset, is_filled, mask_bits(is_filled))};
}

SIMD_INLINE VFloat fetch_half(const Tile *tile, int age, const CompactPlane *plane, int x, int y)
{
    const Footprint sources = sources_at(tile, age, x, y);
    prefetch_below(plane, sources.first.offset + LANES - 1);
    if (x == 0)
        prefetch_below(plane, sources.first.offset);
    VFloat value = v_splat(0);
    FOR_EACH_LANE_GROUP (group, &sources)
        value = v_select(group.lanes, load_half(plane, group.offset), value);
    return value;
}

// What brings a frame's kept colours into the centre's light.
SIMD_INLINE LightGain gain_of_kept(const TilePass *pass, int age, int image)
{
    LightGain gain = pass->gains[age];
    FOR_EACH_RGB (c)
        gain.channel[c] *= pass->frames[age]->images[image].unit;
    return gain;
}

SIMD_INLINE VColour load_half_colour(HalfColourRow colours, int x)
{
    VColour colour;
    FOR_EACH_CHANNEL (c)
        colour.channel[c] = v_load_half(colours[c] + x);
    return colour;
}

SIMD_INLINE VColour colour_at(const Tile *tile, int age, int x, int y)
{
    return colour_with_gain(load_half_colour(samples_at(tile, age, y)->colour, x),
                            tile->beauty_gains[age]);
}

SIMD_INLINE VColour as_judged(const Tile *tile, VColour colour)
{
    return colour_over_backdrop(colour, tile->usual_brightness);
}

// From the middle of the pixel.
SIMD_INLINE VVec2 place_of(VInt traits)
{
    const float first = 0.5f / (float)trait_levels(TRAIT_X) - 0.5f;
    return (VVec2){unpack_trait(traits, TRAIT_X) + first, unpack_trait(traits, TRAIT_Y) + first};
}

SIMD_INLINE VInt quadrant_of(VInt traits)
{
    return top_bit_of_trait(traits, TRAIT_X) | top_bit_of_trait(traits, TRAIT_Y) << 1;
}

// The centre's sample always counts for this much, so that every pixel has a colour.
SIMD_INLINE VFloat min_own_weight(const Landed *own)
{
    return v_select(own->is_present, v_splat(0.02f), v_splat(1e-3f));
}

// `colours` gets those of an image's samples that landed in a row, as they are kept.
void TIERED(gather_colours)(const Tile *tile, int image, int age, int y, HalfColourRow colours);
void TIERED(gather_samples)(const Tile *given, int y);
void TIERED(estimate_roughly)(const Tile *given, int y);
void TIERED(measure_residuals)(const Tile *given, int age, int y);
void TIERED(sum_columns)(const Tile *given, int age, int y);
// These two take the sums that were made last: the first, those of the centre.
void TIERED(summarise_pixels)(const Tile *given, int y);
void TIERED(show_to_observer)(const Tile *tile, int age, int y);
// Measures the residuals EMBED_LAG rows further on, and embeds if those above are known too.
void TIERED(embed_samples)(const Tile *given, int y);
void TIERED(average_embeddings)(const Tile *given, int y);
void TIERED(add_weighted_samples)(const Tile *given, int y);
void TIERED(reconstruct_texels)(const Tile *given, int y);
