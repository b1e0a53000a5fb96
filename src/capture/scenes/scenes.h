// The procedural scenes that are built in.
#pragma once

#include "capture/scene.h"

typedef struct {
    const char *name;
    const char *description; // one line: what it shows, and why that is hard for TAA
    // Fills a zeroed scene, which the caller frees even if this fails.
    bool (*build)(Scene *scene, unsigned seed, Error *error);
} BuiltInScene;

// The first is the default. Ends with a NULL name.
extern const BuiltInScene built_in_scenes[];
