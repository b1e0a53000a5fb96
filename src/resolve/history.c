#include "resolve/history.h"

#include <stdlib.h>

#define BITS_FROM_TO(first, last) ((2U << (last)) - (1U << (first)))

unsigned history_memos(const ResolveParams *params, unsigned extras)
{
    unsigned memos = 1U << MEMO_SAMPLES;
    if (params->reject & REJECT_SHADING)
        memos |= BITS_FROM_TO(MEMO_NOISE, MEMO_RESIDUAL);
    if (params->reject &
        (REJECT_DEPTH | REJECT_VELOCITY | REJECT_SHADING | REJECT_NORMAL | REJECT_ID))
        memos |= BITS_FROM_TO(MEMO_DEPTH, MEMO_VELOCITY_Y);
    if ((params->reject & REJECT_ID) && (extras & EXTRA_ID))
        memos |= 1U << MEMO_ID;
    if ((params->reject & REJECT_NORMAL) && (extras & EXTRA_NORMAL))
        memos |= BITS_FROM_TO(MEMO_NORMAL_X, MEMO_NORMAL_Z);
    return memos;
}

static bool texels_resize(Texels *texels, Window window, int scale, Error *error)
{
    const Window column_window = {0, 0, window.width, window.height * scale};
    for (int i = 0; i < scale; i++)
        if (!image_resize(&texels->columns[i], column_window, error))
            return false;
    return true;
}

static void texels_free(Texels *texels)
{
    for (int i = 0; i < MOST_SCALE; i++)
        image_free(&texels->columns[i]);
}

static void free_layers(History *history)
{
    for (int i = 0; i < history->layer_count; i++)
        texels_free(&history->layers[i]);
    free(history->layers);
    history->layers = NULL;
    history->layer_count = 0;
}

static bool resize_layers(History *history, int layer_count, Error *error)
{
    if (layer_count != history->layer_count) {
        free_layers(history);
        history->layers = allocate((size_t)layer_count, sizeof(Texels), error);
        if (!history->layers)
            return false;
        history->layer_count = layer_count;
    }
    for (int i = 0; i < layer_count; i++)
        if (!texels_resize(&history->layers[i], history->window, history->scale, error))
            return false;
    return true;
}

bool history_resize(History *history, Window window, int scale, unsigned memos, int layer_count,
                    Error *error)
{
    // Kernels address texels with 32 bits.
    const int64_t padded_width = window.width + 3 * PLANE_MARGIN_X;
    if (padded_width * (window.height + 2 * PLANE_MARGIN_Y) * scale * scale > INT32_MAX)
        return error_fail(error, "%dx%d is too large for --history-scale %d; use 1", window.width,
                          window.height, scale);
    history->window = window;
    history->scale = scale;
    history->memos = memos;
    for (Memo memo = 0; memo < MEMO_COUNT; memo++)
        if (history_keeps(history, memo) &&
            !plane_resize(&history->memo[memo], window.width, window.height, error))
            return false;
    return texels_resize(&history->colour, window, scale, error) &&
           resize_layers(history, layer_count, error);
}

void history_free(History *history)
{
    texels_free(&history->colour);
    free_layers(history);
    for (Memo memo = 0; memo < MEMO_COUNT; memo++)
        plane_free(&history->memo[memo]);
    *history = (History){0};
}
