// How much memory jobs need, and what to tell the user when there is too little.
#pragma once

#include "pipeline/job.h"
#include "report/report.h"

// The limit on a sweep's whole process, and what counts against it besides the running jobs.
typedef struct {
    int limit_mib;
    FileShape shape;      // that holds every frame
    int job_count;        // of the whole sweep
    const Report *report; // or NULL
    bool has_warned;
} SweepMemory;

// The most threads, up to their own number, with which each of these jobs fits when it runs alone.
int batch_memory_count_threads(const SweepMemory *sweep, const Job *const *jobs, int count);
// How many of these jobs, which read alike, may run together: at least the first, with a warning
// if even that may pass the limit. Both judge on the high side.
int batch_memory_count_fitting(SweepMemory *sweep, const Job *const *jobs, int count,
                               const JobListener *listener);
// Call it before each group of a sweep: from then on, freed memory goes back to the system.
void batch_memory_release(void);

// These two are for jobs that run together. A process that passes its container's limit is
// killed without a word, so this warns beforehand.
void batch_memory_warn(const Job *const *jobs, int count, Window data_window, Window display_window,
                       const JobListener *listener);
// Adds to the error what they need, and which options need less.
void batch_memory_advise(const Job *const *jobs, int count, Error *error);
