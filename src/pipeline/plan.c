#include "pipeline/plan.h"

#include <stdlib.h>

typedef struct {
    const Sequence *sequence;
    const FrameRange *cuts;
    int preroll;
    Plan *plan;
} Planner;

static bool fail_missing(const Sequence *sequence, int frame, const char *remedy, Error *error)
{
    const Path path = pattern_path(&sequence->pattern, frame);
    const RangeText held = sequence_range_text(sequence);
    if (!pattern_is_numbered(&sequence->pattern))
        return error_misuse(error,
                            "%s is a single file, which has no frame %d; leave out --frames, or "
                            "give a pattern such as name.%%04d.exr",
                            path.text, frame);
    return error_fail(error, "%s is missing (the folder holds frames %s); render it, or %s",
                      path.text, held.text, remedy);
}

// Whether the plan so far ends with the frame before this one.
static bool continues_plan(const Plan *plan, int frame)
{
    return plan->step_count > 0 && plan->steps[plan->step_count - 1].frame == frame - 1;
}

// Moves an index into the sequence back to the start of that frame's pre-roll.
static bool rewind_preroll(const Planner *planner, int *index, Error *error)
{
    const int *frames = planner->sequence->frames;
    Plan *plan = planner->plan;
    for (int taken = 0; taken<planner->preroll && * index> 0; taken++, --*index) {
        const int frame = frames[*index];
        if (continues_plan(plan, frame) || range_contains(planner->cuts, frame))
            break;
        if (frames[*index - 1] == frame - 1)
            continue;
        if (planner->preroll == PREROLL_ALL)
            return fail_missing(planner->sequence, frame - 1,
                                "start a new shot after it with --cut", error);
        if (!plan->has_gap)
            plan->gap = frame - 1;
        plan->has_gap = true;
        break;
    }
    return true;
}

static bool add_written_frame(const Planner *planner, int written, Error *error)
{
    const int last = sequence_index(planner->sequence, written);
    if (last < 0)
        return fail_missing(planner->sequence, written, "choose others with --frames", error);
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

bool plan_make(const Sequence *sequence, const FrameRange *frames, const FrameRange *cuts,
               int preroll, Plan *plan, Error *error)
{
    *plan = (Plan){.steps = allocate((size_t)sequence->count, sizeof(PlanStep), error)};
    if (!plan->steps)
        return false;
    const FrameRange whole = {1, {{sequence->frames[0], sequence->frames[sequence->count - 1], 1}}};
    const FrameRange *wanted = range_is_empty(frames) ? &whole : frames;
    const Planner planner = {sequence, cuts, preroll, plan};

    // However large the range, this ends at the first frame that is not on disk.
    for (int frame = RANGE_START; range_next(wanted, &frame);) {
        if (!add_written_frame(&planner, frame, error)) {
            plan_free(plan);
            return false;
        }
    }
    return true;
}

void plan_free(Plan *plan)
{
    free(plan->steps);
    *plan = (Plan){0};
}
