// Turns a model's meshes into the renderer's.
#pragma once

#include "capture/model/source.h"

#include <assimp/material.h>

// Points and lines are not drawn.
int mesh_triangle_count(const struct aiMesh *mesh);

// Which of a mesh's coordinates a texture uses, and how it transforms them.
typedef struct {
    unsigned set;
    struct aiUVTransform transform;
} UvMapping;

// The length that becomes 1 in the added mesh, so that the matrices which place it stay near 1.
float mesh_unit(const struct aiMesh *mesh);

// Adds the mesh and gives its number, or -1. Joint n is the mesh's bone n, and one more joint,
// after the last bone, holds the vertices that have none.
int mesh_add(Scene *scene, const struct aiMesh *mesh, const UvMapping *uvs, Error *error);
