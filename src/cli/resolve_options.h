// The options of taa-resolve. To add one: a field, a row in resolve_options.c, and an entry in
// man/taa-resolve.1.
#pragma once

#include "cli/options.h"
#include "pipeline/job.h"

// What the table fills.
typedef struct {
    Job job;
    bool inspect, quiet, help, version;
} Settings;

extern const OptionTable resolve_options;
