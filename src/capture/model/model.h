// The user's own model, under an orbiting camera. It is built only with assimp (HAVE_ASSIMP).
#pragma once

#include "capture/scene.h"

// Told of what is drawn otherwise than the file asks, such as a texture that cannot be read.
typedef struct {
    void (*warn)(void *context, const char *text);
    void *context;
} ModelListener;

// Fills a zeroed scene, which the caller frees even if this fails. An error names the path.
bool model_load(Scene *scene, const char *path, ModelListener listener, Error *error);
