// Copies the samples that landed in a tile into its scratch, where later stages find them in order.
#include "resolve/offline/kernels/tile.h"

// The centre has a sample or a stand-in everywhere.
SIMD_INLINE void copy_splats(const Tile *tile, int age, int y)
{
    const Splats *splats = &tile->pass->splats[age];
    const int32_t *sources = integers_at(&splats->source, splat_offset(tile, 0, y));
    const uint16_t *splat_traits = halves_at(&splats->traits, splat_offset(tile, 0, y));
    const int stride = tile->pass->frames[age]->depth_codes.stride;
    LandedRow *samples = samples_at(tile, age, y);
    FOR_EACH_VECTOR (x, tile) {
        const VInt source = v_load_int(sources + x);
        VInt traits = traits_of_splat(v_load_shorts(splat_traits + x)) | (IS_FILLED | IS_PRESENT);
        if (age == 0)
            traits = v_select_int(has_trait(traits, PATH_LOST << TRAITS_PATH), traits & ~IS_PRESENT,
                                  traits);
        const VMask is_empty = v_less_int(source, v_splat_int(0));
        v_store_int(samples->traits + x, v_select_int(is_empty, v_splat_int(0), traits));
        v_store_int(samples->offsets + x,
                    v_select_int(is_empty, source, offset_of_source(source, stride)));
    }
}

// A sample counts only if its object shows in the centre's 3x3.
static void drop_other_objects(const Tile *tile, int age, int y)
{
    const float *ids = tile->pass->frames[age]->id.origin;
    LandedRow *samples = samples_at(tile, age, y);
    FOR_EACH_VECTOR (x, tile) {
        float own[LANES];
        for (int lane = 0; lane < LANES; lane++)
            own[lane] = ids[samples->offsets[x + lane]];
        VFloat distance = v_splat(1);
        UNROLLED_FOR (i, 9)
            distance =
                v_min(distance, v_abs(v_load(own) - row_load(tile->pixels->fronts.ids[i], x)));
        drop_samples(samples, x, v_less(v_splat(0), distance));
    }
}

void TIERED(gather_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    for (int age = pass->first; age <= pass->last; age++)
        copy_splats(tile, age, y);
    if (pass->params->reject & REJECT_SHADING)
        TIERED(drop_strays)(given, y);
    TIERED(find_fronts)(given, y);
    for (int age = pass->first; age <= pass->last; age++) {
        if (age != 0)
            TIERED(look_past_fronts)(given, age, y);
        if (age != 0 && (pass->frames[age]->extras & pass->frames[0]->extras & EXTRA_ID))
            drop_other_objects(tile, age, y);
        const HalfImage image = pass->frames[age]->images[0];
        const int next_age = min_int(age + 1, pass->last);
        const HalfImage next = pass->frames[next_age]->images[0];
        const int32_t *next_offsets = samples_at(tile, next_age, y)->offsets;
        FOR_EACH_VECTOR (x, tile) {
            prefetch(half_pixel_at(&next, next_offsets[x + LANES / 2]));
            gather_colours(&image, samples_at(tile, age, y)->offsets + x,
                           colour_runs_at(tile, age, x, y));
        }
    }
}
