// A skinned figure that walks on the spot, facing +z, with its feet at the origin.
#pragma once

#include "capture/scenes/builder.h"

enum { WALKER_JOINT_COUNT = 9 };

// Adds it to the pending mesh.
void add_walker(Builder *builder);
// One turn of stride_rad is two steps.
void pose_walker(mat4 joints[WALKER_JOINT_COUNT], float stride_rad);
