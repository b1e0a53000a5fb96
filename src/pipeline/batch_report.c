#include "pipeline/batch_report.h"

#include <stdlib.h>

Report *batch_report_begin(const BatchParams *params, const PlannedJob *jobs, int job_count,
                           const Reference *reference, Error *error)
{
    const Plan *plan = &jobs[0].shot.plan;
    int *frames = allocate((size_t)plan->step_count, sizeof *frames, error);
    if (!frames)
        return NULL;
    ReportParams page = {.input = jobs[0].job->input.colour,
                         .reference = params->reference,
                         .swept_names = params->swept_names,
                         .swept_count = params->swept_count,
                         .result_count = job_count,
                         .frames = frames,
                         .tier = jobs[0].job->tier};
    for (const PlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
        if (reference_exists(reference) ? reference_scores(reference, *step) : step->written)
            frames[page.frame_count++] = step->frame;
    Report *report = report_create(&page, error);
    free(frames);
    return report;
}

bool batch_report_add(Report *report, const PlannedJob *planned, Error *error)
{
    const Job *job = planned->job;
    const ReportResult result = {.swept_values = job->swept_values,
                                 .settings = job->settings,
                                 .output = job->output,
                                 .scorer = planned->scorer};
    return report_set_result(report, planned->index, &result, error);
}
