#include "capture/model/rig.h"

#include <assimp/cimport.h>
#include <stdlib.h>
#include <string.h>

static int count_nodes(const struct aiNode *node)
{
    int count = 1;
    for (unsigned i = 0; i < node->mNumChildren; i++)
        count += count_nodes(node->mChildren[i]);
    return count;
}

static void list_nodes(Rig *rig, const struct aiNode *root)
{
    rig->nodes[rig->node_count++] = (RigNode){.node = root, .parent = NO_NODE};
    for (int parent = 0; parent < rig->node_count; parent++) {
        const struct aiNode *node = rig->nodes[parent].node;
        for (unsigned i = 0; i < node->mNumChildren; i++)
            rig->nodes[rig->node_count++] = (RigNode){.node = node->mChildren[i], .parent = parent};
    }
}

static int find_from(const Rig *rig, int first, const struct aiString *name)
{
    for (int i = first; i < rig->node_count; i++)
        if (strcmp(rig->nodes[i].node->mName.data, name->data) == 0)
            return i;
    return NO_NODE;
}

int rig_find(const Rig *rig, const struct aiString *name)
{
    return find_from(rig, 0, name);
}

static double ticks_per_second(const struct aiAnimation *clip)
{
    return clip->mTicksPerSecond > 0 ? clip->mTicksPerSecond : 25; // assimp's own default
}

static bool moves_only_still_nodes(const Rig *rig, const struct aiAnimation *clip)
{
    for (unsigned i = 0; i < clip->mNumChannels; i++) {
        const int node = rig_find(rig, &clip->mChannels[i]->mNodeName);
        if (node != NO_NODE && rig->nodes[node].keys)
            return false;
    }
    return true;
}

static void attach_clip(Rig *rig, const ModelSource *source, const struct aiAnimation *clip)
{
    for (unsigned i = 0; i < clip->mNumChannels; i++) {
        const struct aiString *name = &clip->mChannels[i]->mNodeName;
        const int node = rig_find(rig, name);
        if (node == NO_NODE)
            continue;
        if (find_from(rig, node + 1, name) != NO_NODE)
            source_warn(source,
                        "several nodes are named '%s', so the wrong one may move; rename them",
                        name->data);
        rig->nodes[node].keys = clip->mChannels[i];
        rig->nodes[node].clip = clip;
        rig->longest_clip_s = fmax(rig->longest_clip_s, clip->mDuration / ticks_per_second(clip));
    }
    if (clip->mNumMorphMeshChannels > 0)
        source_warn(source, "morph targets are not animated; only nodes and skins are");
}

bool rig_create(Rig *rig, const ModelSource *source, Error *error)
{
    const struct aiScene *file = source->file;
    *rig = (Rig){.nodes = allocate((size_t)count_nodes(file->mRootNode), sizeof(RigNode), error)};
    if (!rig->nodes)
        return false;
    list_nodes(rig, file->mRootNode);
    for (unsigned i = 0; i < file->mNumAnimations; i++)
        if (moves_only_still_nodes(rig, file->mAnimations[i]))
            attach_clip(rig, source, file->mAnimations[i]);
    return true;
}

void rig_free(Rig *rig)
{
    free(rig->nodes);
    *rig = (Rig){0};
}

void matrix_from_assimp(const struct aiMatrix4x4 *from, mat4 to)
{
    _Static_assert(sizeof *from == sizeof(mat4), "assimp must be built for single precision");
    memcpy(to, from, sizeof *from);
    glm_mat4_transpose(to);
}

typedef struct {
    unsigned before, after;
    float share; // of the key after
} KeyPair;

// Every kind of key starts with its time. Beyond the first and last, the nearest key holds.
static KeyPair keys_around(const void *keys, size_t key_bytes, unsigned count, double tick)
{
    KeyPair pair = {0, count - 1, 0};
    const char *bytes = keys;
    while (pair.after - pair.before > 1) {
        const unsigned middle = (pair.before + pair.after) / 2;
        if (*(const double *)(bytes + middle * key_bytes) <= tick)
            pair.before = middle;
        else
            pair.after = middle;
    }
    const double start = *(const double *)(bytes + pair.before * key_bytes);
    const double end = *(const double *)(bytes + pair.after * key_bytes);
    pair.share = tick >= end ? 1 : tick <= start ? 0 : (float)((tick - start) / (end - start));
    return pair;
}

// Each leaves the value alone if there are no keys.
static void sample_vector(const struct aiVectorKey *keys, unsigned count, double tick,
                          struct aiVector3D *value)
{
    if (count == 0)
        return;
    const KeyPair pair = keys_around(keys, sizeof *keys, count, tick);
    const struct aiVector3D a = keys[pair.before].mValue, b = keys[pair.after].mValue;
    *value = (struct aiVector3D){glm_lerp(a.x, b.x, pair.share), glm_lerp(a.y, b.y, pair.share),
                                 glm_lerp(a.z, b.z, pair.share)};
}

static void sample_rotation(const struct aiQuatKey *keys, unsigned count, double tick,
                            struct aiQuaternion *value)
{
    if (count == 0)
        return;
    const KeyPair pair = keys_around(keys, sizeof *keys, count, tick);
    aiQuaternionInterpolate(value, &keys[pair.before].mValue, &keys[pair.after].mValue, pair.share);
    aiQuaternionNormalize(value);
}

static double looped_tick(const struct aiAnimation *clip, double time_s)
{
    if (!(clip->mDuration > 0))
        return 0;
    const double tick = fmod(time_s * ticks_per_second(clip), clip->mDuration);
    return tick < 0 ? tick + clip->mDuration : tick;
}

static void node_to_parent(const RigNode *node, double time_s, mat4 to_parent)
{
    const struct aiNodeAnim *keys = node->keys;
    if (!keys) {
        matrix_from_assimp(&node->node->mTransformation, to_parent);
        return;
    }
    struct aiVector3D scale, position;
    struct aiQuaternion rotation;
    aiDecomposeMatrix(&node->node->mTransformation, &scale, &rotation, &position);
    const double tick = looped_tick(node->clip, time_s);
    sample_vector(keys->mScalingKeys, keys->mNumScalingKeys, tick, &scale);
    sample_rotation(keys->mRotationKeys, keys->mNumRotationKeys, tick, &rotation);
    sample_vector(keys->mPositionKeys, keys->mNumPositionKeys, tick, &position);

    glm_quat_mat4((versor){rotation.x, rotation.y, rotation.z, rotation.w}, to_parent);
    glm_scale(to_parent, (vec3){scale.x, scale.y, scale.z});
    glm_vec3_copy((vec3){position.x, position.y, position.z}, to_parent[3]);
}

void rig_node_to_model(const Rig *rig, int node, double time_s, mat4 to_model)
{
    glm_mat4_identity(to_model);
    for (; node != NO_NODE; node = rig->nodes[node].parent) {
        mat4 to_parent;
        node_to_parent(&rig->nodes[node], time_s, to_parent);
        glm_mat4_mul(to_parent, to_model, to_model);
    }
}
