// Finds a model's textures, within the file or beside it, and adds them to the scene.
#pragma once

#include "capture/model/source.h"

typedef struct {
    struct aiString colour, mask; // as the model names them; either may be empty
    float alpha_cutoff;           // from 0 to 1: the alpha that becomes the renderer's 0.5
} TextureRecipe;

// Gives the texture's number, or -1 for lack of memory. A picture that cannot be read is left out
// with a warning, which may leave NO_TEXTURE.
int texture_add(Scene *scene, const ModelSource *source, const TextureRecipe *recipe, Error *error);

bool texture_recipes_equal(const TextureRecipe *a, const TextureRecipe *b);
