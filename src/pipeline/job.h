// One run: which frames to read, how to resolve them, and where to write them.
#pragma once

#include "core/cpu.h"
#include "io/output_params.h"
#include "pipeline/listener.h"
#include "resolve/params.h"

// Plain data. The strings are borrowed.
typedef struct {
    InputParams input;  // its `frames` are those to write
    const char *output; // a pattern (pattern.h)
    int preroll;        // or PREROLL_ALL; more is slower, and nearer to a whole run
    ResolveParams resolve;
    OutputParams output_params; // its format is ignored: the output's extension decides
    bool copies_layers;         // the colour file's other channels go to the output untouched
    CpuTier tier;               // the CPU must support it
    int threads;                // at least 1
    const char *settings;       // for the attribute taaResolve/settings; NULL leaves it out
    const char *version;        // for the attribute taaResolve/version; likewise
} Job;

// Everything but the patterns and the settings, with this machine's best tier and all its cores.
Job job_defaults(void);

// How many frames to read, and to write, at once: one in use, and the rest on the move.
int job_buffer_count(const Job *job);

// Misuse and missing frames are found before any work. After a failure at one frame, every
// earlier frame is written whole, and no partial file is left.
bool job_run(const Job *job, const JobListener *listener, Error *error);
