// The filters that run over a whole resolved picture: sharpening and FXAA. They touch only the
// output, never the history.
#pragma once

#include "core/pool.h"
#include "resolve/kernels.h"

// What every mode works with.
typedef struct {
    ResolveParams params;
    Kernels kernels;
    Pool *pool;
} ResolveContext;

// Their working memory. Zeroed is valid.
typedef struct {
    Plane luma;
    Plane fxaa_amount; // filled by the resolve, before finish_picture()
} Finisher;

bool finisher_resize(Finisher *finisher, const ResolveParams *params, Window window, Error *error);
void finisher_free(Finisher *finisher);

// Sharpens `output`, whose margins are extended, then applies FXAA by `fxaa_amount`, as far as the
// parameters ask. `spare` has the same window; it is overwritten, and the two may trade memory.
void finish_picture(const ResolveContext *context, const Finisher *finisher, Image *output,
                    Image *spare);

// FXAA alone, everywhere.
void finish_with_fxaa(const ResolveContext *context, const Finisher *finisher, const Image *source,
                      const Image *output);
