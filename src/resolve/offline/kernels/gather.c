// Copies the samples that landed in a tile into its scratch, where later stages find them in order.
#include "resolve/offline/kernels/tile.h"

static const float HALF_WEIGHT_AGE = 6;

// Less for a sample that is old, that lost its way, or that has slid behind something.
SIMD_INLINE VFloat geometric_weight(VInt traits, int age)
{
    const VFloat out_of_order =
        v_min(4.0f * v_abs(unpack_trait(traits, TRAIT_DEPTH_ORDER) - 0.25f), v_splat(1));
    const VFloat hidden = out_of_order * unpack_trait(traits, TRAIT_VELOCITY_DELTA);
    return (1.0f - hidden) * (1.0f - hidden) * (1.0f - unpack_trait(traits, TRAIT_PATH_ERROR)) *
           (1 / (1 + (float)(age * age) / (HALF_WEIGHT_AGE * HALF_WEIGHT_AGE)));
}

// Scalar loads need no branch, wherever the samples come from.
void TIERED(gather_colours)(const Tile *tile, int image, int age, int y, HalfColourRow colours)
{
    enum { HALF_ONE = 0x3c00 };
    const HalfImage kept = tile->pass->frames[age]->images[image];
    const int32_t *sources = integers_at(&tile->pass->splats[age].source, splat_offset(tile, 0, y));
    uint16_t pixels[TILE_WIDTH][CHANNEL_COUNT];
    const int width = tile->region.width;
    for (int left = 0; left < width; left += PLANE_ALIGNMENT)
        UNROLLED_FOR (i, PLANE_ALIGNMENT)
            memcpy(pixels[left + i], half_pixel_at(&kept, sources[left + i]), sizeof *pixels);
    memset(pixels + width, 0, sizeof *pixels * (size_t)(TILE_WIDTH - width));
    for (int x = 0; x < TILE_WIDTH; x++)
        FOR_EACH_CHANNEL (c)
            colours[c][x] = pixels[x][c];
    for (int x = 0; kept.is_opaque && x < TILE_WIDTH; x++)
        colours[CHANNEL_A][x] = HALF_ONE;
}

SIMD_INLINE void gather_frame(const Tile *tile, int age, int y)
{
    const Splats *splats = &tile->pass->splats[age];
    const uint16_t *traits = halves_at(&splats->traits, splat_offset(tile, 0, y));
    const int32_t *sources = integers_at(&splats->source, splat_offset(tile, 0, y));
    LandedRow *samples = samples_at(tile, age, y);
    FOR_EACH_VECTOR (x, tile) {
        const VMask is_empty = v_equal_int(v_bits(v_load(sources + x)), v_splat_int(NO_SAMPLE));
        memcpy(samples->traits + x, traits + x, sizeof *traits * LANES);
        v_store_half(samples->weight + x, v_select(is_empty, v_splat(-1),
                                                   geometric_weight(load_shorts(traits + x), age)));
    }
    TIERED(gather_colours)(tile, 0, age, y, samples->colour);
}

void TIERED(gather_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    for (int age = tile->pass->first; age <= tile->pass->last; age++)
        gather_frame(tile, age, y);
}
