// Runs a job, or the many jobs of a sweep, reading the input as few times as memory allows.
#pragma once

#include "measure/score.h"
#include "pipeline/job.h"

#include <stdio.h>

// Where a batch's time went.
typedef struct {
    PoolTimes times;
    int frame_count; // of all jobs, with those that are only read to resolve others
    int thread_count;
} BatchStats;

// Plain data. The strings are borrowed.
typedef struct {
    const char *reference; // a pattern, or one file for every frame; NULL scores nothing
    int first_scored;      // earlier frames only warm up
    int memory_mib;        // for the whole process, if there are several jobs; 0 if not given
    const char *report;    // the page to write, or NULL
    FILE *dry_run;         // if not NULL, gets what would be read and written, and nothing runs
    BatchStats *stats;     // if not NULL, the run is timed into it

    const char *const *swept_names; // the options in which the jobs differ
    int swept_count;
    int first_unnamed; // the first of those that the output lacks, or else 0
} BatchParams;

BatchParams batch_defaults(void);

// The jobs share their tier and thread count. With a reference, fills in one `scores` for each.
// Misuse and missing frames are found before any work. After a failure no partial file is left.
bool batch_run(const Job *jobs, int job_count, const BatchParams *params,
               const JobListener *listener, Scores *scores, Error *error);
