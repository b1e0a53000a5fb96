// Shows the trainer what the networks would be given.
#include "resolve/offline/kernels/describe.h"

// But for the lanes whose surroundings reach beyond the region.
static void show_lanes(const Tile *tile, int age, int x, int y, const VFloat *values)
{
    const SampleObserver observer = tile->pass->observer;
    const int first = max_int(EMBED_LAG - x, 0);
    const int end = min_int(tile->region.width - EMBED_LAG - x, LANES);
    observer.observe(observer.context, age, tile->region.x + x + first, tile->region.y + y,
                     end - first, (const float *)values + first, LANES);
}

static void show_samples(const Tile *tile, int age, int x, int y)
{
    const VInt traits = traits_at(tile, age, x, y);
    const KeptFrame *frame = tile->pass->frames[age];
    const Surroundings around =
        surroundings_at(&tile->pixels->columns, residuals_at(tile, age, x, y), x);
    VBytes inputs[OBSERVED_BYTE_COUNT / 2];
    describe_samples(&tile->pixels->centre, &around, x, traits, v_splat_int(age_trait(age)),
                     inputs);
    inputs[SAMPLE_INPUT_COUNT / 2] = v_high_bytes(traits_as_pair(traits, TRAITS_OWN_PLACE));
    inputs[SAMPLE_INPUT_COUNT / 2 + 1] = v_high_bytes(traits_as_pair(traits, TRAITS_PLACE));
    VFloat values[OBSERVED_COUNT];
    for (int i = 0; i < OBSERVED_BYTE_COUNT; i++) {
        const int8_t pick[2][2] = {{(int8_t)(1 - i % 2), (int8_t)(i % 2)}};
        values[i] = v_to_float(v_bits_of_pairs(
            v_add_byte_products(v_splat_both(0), inputs[i / 2], v_splat_matrix(pick))));
    }
    const VColour colour = colour_at(tile, age, x, y);
    FOR_EACH_RGB (c)
        values[OBSERVED_BYTE_COUNT + c] = colour.channel[c];
    for (int i = 0; i < GUIDE_COUNT; i++)
        values[OBSERVED_BYTE_COUNT + 3 + i] =
            has_guides(frame) ? fetch_half(tile, age, &frame->guide[i], x, y) : v_splat(0);
    values[OBSERVED_COUNT - 1] =
        0.5f * v_to_float(trait_of(traits, TRAITS_FLAGS, 0) + trait_of(traits, TRAITS_FLAGS, 1));
    show_lanes(tile, age, x, y, values);
}

static void show_pixels(const Tile *tile, int x, int y)
{
    VFloat values[OBSERVED_COUNT] = {0};
    for (int i = 0; i < SUMMARY_COUNT; i++)
        values[i] = row_load(RING_AT(tile->pixels->summaries, y)->summary[i], x);
    values[SUMMARY_COUNT] = v_to_float(embedding_share(tile, x, y)) * (1.0f / (1 << 15));
    show_lanes(tile, tile->pass->last + 1, x, y, values);
}

void TIERED(show_to_observer)(const Tile *tile, int age, int y)
{
    FOR_EACH_VECTOR (x, tile) {
        show_samples(tile, age, x, y);
        if (age == 0)
            show_pixels(tile, x, y);
    }
}
