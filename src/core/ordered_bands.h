// Bands of rows that keep roughly to their order, for work that overwrites what it has read.
#pragma once

#include "core/pool.h"

// A band starts only once there are at most this many rows from the start of the first unfinished
// band to its own end.
int ordered_bands_span(const Pool *pool, int height);

// As pool_run_bands(), from the top or the bottom. The task must not wait for the pool.
void ordered_bands_run(Pool *pool, int height, bool from_bottom, PoolBandTask *task, void *context);
