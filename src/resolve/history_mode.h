// The driver of the history resolve: it owns the memory and hands bands to kernels/history/band.c.
#pragma once

#include "resolve/finish.h"

// Zeroed is the start of a shot.
typedef struct {
    History latest;
    History spent; // the one before, if the two have ever differed in shape
    bool has_history, has_two;
    Plane fxaa_amount;
} HistoryMode;

// Adds the frame to the history. `output` is NULL, or is sized for the frame.
bool history_mode_push(ResolveContext *context, HistoryMode *mode, const Frame *frame,
                       const Resolved *output, Error *error);

void history_mode_free(HistoryMode *mode);
