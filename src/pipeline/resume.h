// --skip-existing: takes out of a plan the work that an earlier run has finished.
#pragma once

#include "pipeline/continuation.h"

// The sequence that a run writes. Both are borrowed.
typedef struct {
    const Pattern *pattern;
    const char *settings; // what its headers get as taaResolve/settings; may be NULL
} PlannedOutput;

// After shot_open(), the overwrite checks and continuation_check(), and before any stage starts.
// A frame is finished if the output has a whole file for it, made with its settings. It
// is then no longer `written`, and only the steps stay that give the other frames the pixels of an
// unbroken run. If none stays, the plan's step_count is 0, and the run has succeeded: start no
// stage. `reach` is what the shot was opened with, and `keeps_history` is true in history mode.
// The continuation's paths are emptied if they are no longer needed.
bool resume_skip_existing(Shot *shot, Reach reach, bool keeps_history, const PlannedOutput *output,
                          Continuation *continuation, const JobListener *listener, Error *error);
