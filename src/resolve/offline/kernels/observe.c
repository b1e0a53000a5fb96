// Shows the trainer what the networks would be given.
#include "resolve/offline/kernels/describe.h"

// But for those whose surroundings reach beyond the region.
static void show_lanes(const Tile *tile, int age, int x, int y, const Activations *values)
{
    const SampleObserver observer = tile->pass->observer;
    const int first = max_int(EMBED_LAG - x, 0);
    const int end = min_int(tile->region.width - EMBED_LAG - x, LANES);
    observer.observe(observer.context, age, tile->region.x + x + first, tile->region.y + y,
                     end - first, (const float *)values->unit + first, STRETCH_PX);
}

static void show_vector(const Tile *tile, const ColumnSums *columns, int age, int x, int y)
{
    const Landed landed = landed_at(tile, age, x, y);
    const KeptFrame *frame = tile->pass->frames[age];
    const SummaryRow *row = RING_AT(tile->pixels->summaries, y);
    const VColour colour = colour_at(tile, age, x, y);
    Activations values;
    _Static_assert((int)OBSERVED_COUNT <= (int)MAX_NETWORK_WIDTH, "they are passed as activations");
    describe_samples(tile, columns, age, x, y, landed.traits, &values, 0);
    FOR_EACH_RGB (c)
        values.unit[SAMPLE_INPUT_COUNT + c][0] = colour.channel[c];
    for (int i = 0; i < GUIDE_COUNT; i++)
        values.unit[SAMPLE_INPUT_COUNT + 3 + i][0] =
            has_guides(frame) ? fetch_half(tile, age, &frame->guide[i], x, y) : v_splat(0);
    values.unit[OBSERVED_COUNT - 1][0] =
        v_select(landed.is_filled, v_to_float(quadrant_of(landed.traits)), v_splat(-1));
    show_lanes(tile, age, x, y, &values);
    if (age != 0)
        return;
    for (int i = 0; i < SUMMARY_COUNT; i++)
        values.unit[i][0] = row_load(row->summary[i], x);
    values.unit[SUMMARY_COUNT][0] = embedding_share(tile, x, y);
    values.unit[SUMMARY_COUNT + 1][0] = min_own_weight(&landed);
    values.unit[SUMMARY_COUNT + 2][0] = row_load(row->falloff, x);
    show_lanes(tile, tile->pass->last + 1, x, y, &values);
}

void TIERED(show_to_observer)(const Tile *tile, int age, int y)
{
    FOR_EACH_VECTOR (x, tile)
        show_vector(tile, &tile->pixels->columns, age, x, y);
}
