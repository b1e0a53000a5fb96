// Keeps a run from destroying its own input or output.
#pragma once

#include "pipeline/plan.h"

// It is misuse if the plan would write several frames to one file, or any frame over any file of
// the input, under whatever name.
bool overwrite_check(const Sequence *input, const Pattern *output, const Plan *plan, Error *error);
