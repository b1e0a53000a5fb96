// Which frames a run resolves, in order, and which of those it writes.
#pragma once

#include "pipeline/range.h"
#include "pipeline/sequence.h"

#include <limits.h>

// Back to the start of the shot, so that the results are exactly those of a whole run.
enum { PREROLL_ALL = INT_MAX };

// What a frame that is wanted but missing does: fails the run, or ends a shot.
typedef enum { GAPS_FAIL, GAPS_CUT } GapPolicy;

typedef struct {
    int frame;
    bool written;     // otherwise it is pre-roll, and only builds up history
    bool starts_shot; // a cut, or the step before is not the frame before
} PlanStep;

// A zeroed Plan is empty and valid. It owns `steps`.
typedef struct {
    PlanStep *steps; // in rising order; never more than the sequence has frames
    int step_count, written_count;
    bool has_gap; // a missing frame was skipped, or cut a pre-roll short
    int gap;      // the first such frame
} Plan;

// An empty `frames` means from the sequence's first to its last. Each gets up to `preroll` frames
// before it, back to a cut or as far as they exist. GAPS_FAIL fails if a frame to write is
// missing, or one that PREROLL_ALL needs; GAPS_CUT only if all are.
bool plan_make(const Sequence *sequence, const FrameRange *frames, const FrameRange *cuts,
               int preroll, GapPolicy gaps, Plan *plan, Error *error);
void plan_free(Plan *plan);
