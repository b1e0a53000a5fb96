// Lets a network condense what is known of each sample into an embedding.
#include "resolve/offline/kernels/describe.h"

// The vectors that wait for the network, until they fill a stretch.
typedef struct {
    Activations values;
    VPairs *embeddings[STRETCH_VECTORS];
    int count;
} Queue;

static void flush(const TilePass *pass, Queue *queue)
{
    TIERED(network_infer_pairs)
    (&pass->networks->sample, &queue->values, queue->count, queue->embeddings);
    queue->count = 0;
}

// A tile's rows are too short for the CPU to see them coming. So the longest loop asks for the
// colours of the next row, and the splats below that, a few at a time: all at once they would jam.
typedef struct {
    HalfImage colours;
    const int32_t *sources, *next_sources;
    const uint16_t *next_traits;
} Forecast;

SIMD_INLINE Forecast forecast_row(const Tile *tile, int age, int y)
{
    const Splats *splats = &tile->pass->splats[age];
    return (Forecast){tile->pass->frames[age]->images[0],
                      integers_at(&splats->source, splat_offset(tile, 0, y)),
                      integers_at(&splats->source, splat_offset(tile, 0, y + 1)),
                      halves_at(&splats->traits, splat_offset(tile, 0, y + 1))};
}

SIMD_INLINE void prefetch_colour(const Forecast *forecast, int x)
{
    prefetch(half_pixel_at(&forecast->colours, forecast->sources[x]));
}

SIMD_INLINE void prefetch_splat(const Forecast *forecast, int x)
{
    prefetch(forecast->next_sources + x);
    prefetch(forecast->next_traits + x);
}

SIMD_INLINE void queue_samples(const Tile *tile, const ColumnSums *columns, int age, int y,
                               Queue *queue)
{
    const EstimateRow *estimates = estimates_at(tile, y);
    const Forecast forecast = forecast_row(tile, age, y + EMBED_LAG + 1);
    prefetch_colour(&forecast, tile->region.width - 1);
    prefetch_splat(&forecast, tile->region.width - 1);
    FOR_EACH_VECTOR (x, tile) {
        enum { COLOURS_A_LINE = 8 };
        for (int i = 0; i < LANES && x % COLOURS_A_LINE == 0; i += COLOURS_A_LINE)
            prefetch_colour(&forecast, x + i);
        if (x % PLANE_ALIGNMENT == 0)
            prefetch_splat(&forecast, x);
        const Landed landed = landed_at(tile, age, x, y);
        if (!mask_any(mask_and(landed.is_filled, is_in_doubt(estimates, x))))
            continue;
        describe_samples(tile, columns, age, x, y, landed.traits, &queue->values, queue->count);
        queue->embeddings[queue->count++] = embeddings_at(tile, age, x, y);
        if (queue->count == STRETCH_VECTORS)
            flush(tile->pass, queue);
    }
}

void TIERED(embed_samples)(const Tile *given, int y)
{
    const Tile own = *given, *tile = &own;
    const TilePass *pass = tile->pass;
    Queue queue;
    queue.count = 0;
    // The centre comes first.
    for (int i = 0; i <= pass->last - pass->first; i++) {
        const int age = i <= pass->last ? i : pass->last - i;
        TIERED(measure_residuals)(given, age, y + EMBED_LAG);
        if (y < EMBED_LAG)
            continue;
        TIERED(sum_columns)(given, age, y);
        if (age == 0)
            TIERED(summarise_pixels)(given, y);
        if (pass->observer.observe)
            TIERED(show_to_observer)(given, age, y);
        else
            queue_samples(tile, &tile->pixels->columns, age, y, &queue);
    }
    flush(pass, &queue);
}
