// Turns a model's materials into the renderer's simpler ones.
#pragma once

#include "capture/model/meshes.h"
#include "capture/model/textures.h"

typedef struct {
    Material material;
    TextureRecipe recipe;
    UvMapping uvs;
} ModelMaterial;

// One for each of the file's, for free(). Their textures are added to the scene, each once.
ModelMaterial *materials_convert(Scene *scene, const ModelSource *source, Error *error);
