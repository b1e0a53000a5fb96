// The driver of the history resolve: it owns the memory and hands bands to kernels/history.c.
#pragma once

#include "resolve/finish.h"

// Zeroed is the start of a shot.
typedef struct {
    History latest, older;
    bool has_history;
    Plane *scratch; // one for each thread
    int scratch_count;
} HistoryState;

// Adds the frame to the history. `output` is NULL, or has the frame's window, as has `finisher`.
bool history_resolve(const ResolveContext *context, HistoryState *state, const Finisher *finisher,
                     const Frame *frame, Image *output, Error *error);

void history_state_free(HistoryState *state);
