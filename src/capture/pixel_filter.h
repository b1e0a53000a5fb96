// Where the samples of a reference pixel lie. A pure function.
#pragma once

#include "core/common.h"

typedef enum { FILTER_BOX, FILTER_TENT, FILTER_GAUSSIAN, FILTER_COUNT } PixelFilter;
// Ends with NULL.
extern const char *const pixel_filter_names[FILTER_COUNT + 1];

// Offsets from the pixel's centre, whose mean is 0. They are as dense as the filter is high, so
// every sample has the same weight.
void pixel_filter_offsets(PixelFilter filter, int count, Vec2 offsets_px[]);
