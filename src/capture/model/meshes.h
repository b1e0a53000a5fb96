// Turns a model's meshes into the renderer's.
#pragma once

#include "capture/model/source.h"

// Points and lines are not drawn.
int mesh_triangle_count(const struct aiMesh *mesh);

// Adds the mesh and gives its number, or -1. Joint n is the mesh's bone n, and one more joint,
// after the last bone, holds the vertices that have none. `mirrored` reverses the winding, for a
// mesh whose transform will reverse it again.
int mesh_add(Scene *scene, const struct aiMesh *mesh, unsigned uv_set, bool mirrored, Error *error);
