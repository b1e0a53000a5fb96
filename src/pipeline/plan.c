#include "pipeline/plan.h"

#include <stdlib.h>

typedef struct {
    const Sequence *sequence;
    const FrameRange *cuts;
    int preroll;
    GapPolicy gaps;
    Plan *plan;
} Planner;

// Whether the plan so far ends with the frame before this one.
static bool continues_plan(const Plan *plan, int frame)
{
    return plan->step_count > 0 && plan->steps[plan->step_count - 1].frame == frame - 1;
}

static void note_gap(Plan *plan, int frame)
{
    if (!plan->has_gap)
        plan->gap = frame;
    plan->has_gap = true;
}

// Moves an index into the sequence back to the start of that frame's pre-roll.
static bool rewind_preroll(const Planner *planner, int *index, Error *error)
{
    const int *frames = planner->sequence->frames;
    Plan *plan = planner->plan;
    for (int left = planner->preroll; left > 0 && *index > 0; left--, --*index) {
        const int frame = frames[*index];
        if (continues_plan(plan, frame) || range_contains(planner->cuts, frame))
            break;
        if (frames[*index - 1] == frame - 1)
            continue;
        if (planner->preroll == PREROLL_ALL && planner->gaps == GAPS_FAIL)
            return sequence_fail_missing(planner->sequence, frame - 1,
                                         "start a new shot after it with --cut", error);
        note_gap(plan, frame - 1);
        break;
    }
    return true;
}

static bool add_written_frame(const Planner *planner, int written, Error *error)
{
    const int last = sequence_index(planner->sequence, written);
    if (last < 0)
        return sequence_fail_missing(planner->sequence, written,
                                     "choose others with --frames, or skip it with --gaps cut",
                                     error);
    int first = last;
    if (!rewind_preroll(planner, &first, error))
        return false;

    Plan *plan = planner->plan;
    for (int i = first; i <= last; i++) {
        const int frame = planner->sequence->frames[i];
        const bool starts_shot =
            !continues_plan(plan, frame) || range_contains(planner->cuts, frame);
        plan->steps[plan->step_count++] = (PlanStep){frame, i == last, starts_shot};
    }
    plan->written_count++;
    return true;
}

// However large the range, this ends at the first frame that is not on disk.
static bool add_every_frame(const Planner *planner, const FrameRange *wanted, Error *error)
{
    for (int frame = RANGE_START; range_next(wanted, &frame);)
        if (!add_written_frame(planner, frame, error))
            return false;
    return true;
}

static bool add_frames_on_disk(const Planner *planner, const FrameRange *wanted, Error *error)
{
    const Sequence *sequence = planner->sequence;
    int expected = RANGE_START;
    range_next(wanted, &expected);
    for (int i = 0; i < sequence->count; i++) {
        const int frame = sequence->frames[i];
        if (!range_contains(wanted, frame))
            continue;
        if (frame != expected)
            note_gap(planner->plan, expected);
        if (!add_written_frame(planner, frame, error))
            return false;
        expected = frame;
        range_next(wanted, &expected);
    }
    if (sequence_index(sequence, expected) < 0)
        note_gap(planner->plan, expected);
    return planner->plan->written_count > 0 ||
           sequence_fail_missing(sequence, expected, "choose others with --frames", error);
}

bool plan_make(const Sequence *sequence, const FrameRange *frames, const FrameRange *cuts,
               int preroll, GapPolicy gaps, Plan *plan, Error *error)
{
    *plan = (Plan){.steps = allocate((size_t)sequence->count, sizeof(PlanStep), error)};
    if (!plan->steps)
        return false;
    const FrameRange whole = {1, {{sequence->frames[0], sequence->frames[sequence->count - 1], 1}}};
    const FrameRange *wanted = range_is_empty(frames) ? &whole : frames;
    const Planner planner = {sequence, cuts, preroll, gaps, plan};
    const bool ok =
        (gaps == GAPS_CUT ? add_frames_on_disk : add_every_frame)(&planner, wanted, error);
    if (!ok)
        plan_free(plan);
    return ok;
}

void plan_free(Plan *plan)
{
    free(plan->steps);
    *plan = (Plan){0};
}
