// What --stats prints.
#pragma once

#include "pipeline/batch.h"

// Of a batch with at least one frame, and of this process's memory so far.
void stats_print(const BatchStats *stats, FILE *out);
