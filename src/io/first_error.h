// Collects a failure from the items of a pool batch. Any thread may report or ask.
#pragma once

#include "core/error.h"

#include <stdatomic.h>

// Start it as {.error = the caller's Error}; read that only once the batch has been waited for.
typedef struct {
    Error *error;
    atomic_bool happened;
} FirstError;

// Later reports are dropped.
void first_error_report(FirstError *first, const Error *error);
bool first_error_happened(FirstError *first);
