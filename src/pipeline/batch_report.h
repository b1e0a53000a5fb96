// Tells a report (report/report.h) about a batch.
#pragma once

#include "pipeline/batch.h"
#include "pipeline/planned_job.h"

// Before any work; so it fails at once if the page could not be written.
Report *batch_report_begin(const BatchParams *params, const PlannedJob *jobs, int job_count,
                           const Reference *reference, Error *error);

// Once for each job, when it has run.
bool batch_report_add(Report *report, const PlannedJob *planned, Error *error);
