// A model's tree of nodes, and the animation that moves them. Once made, any thread may read it.
#pragma once

#include "capture/model/source.h"

enum { NO_NODE = -1 };

typedef struct {
    const struct aiNode *node;
    int parent;                     // or NO_NODE
    const struct aiNodeAnim *keys;  // NULL if it keeps still within its parent
    const struct aiAnimation *clip; // which the keys belong to
} RigNode;

// It owns `nodes`, and borrows from the source. A zeroed Rig is empty and valid.
typedef struct {
    RigNode *nodes;
    int node_count;
    double longest_clip_s; // 0 if nothing moves
} Rig;

// It plays the first clip, and each later one that moves only nodes of its own: so separately
// animated objects all move, but a figure does not walk and run at once.
bool rig_create(Rig *rig, const ModelSource *source, Error *error);
void rig_free(Rig *rig);

// The first node of that name, or NO_NODE.
int rig_find(const Rig *rig, const struct aiString *name);

// From the node's space to the model's, at any time: each clip loops.
void rig_node_to_model(const Rig *rig, int node, double time_s, mat4 to_model);

void matrix_from_assimp(const struct aiMatrix4x4 *from, mat4 to);
