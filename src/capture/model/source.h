// A model file as assimp has parsed it. Only one thread at a time may open one, since assimp's
// log and last failure are global.
#pragma once

#include "capture/model/model.h"

#include <assimp/scene.h>

// It owns `file`, and borrows the path. A zeroed ModelSource is empty and valid.
typedef struct {
    const struct aiScene *file; // validated, so its indices are in range
    const char *path;
    ModelListener listener;
} ModelSource;

// Close the source even if this fails. An error does not name the path.
bool source_open(ModelSource *source, const char *path, ModelListener listener, Error *error);
void source_close(ModelSource *source);

// Tells the listener, after the model's path.
void source_warn(const ModelSource *source, const char *format, ...) PRINTF_LIKE(2);
