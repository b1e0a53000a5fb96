#include "capture/model/model.h"

#include "capture/model/materials.h"
#include "capture/model/meshes.h"
#include "capture/model/rig.h"

#include <stdlib.h>

enum {
    ORBIT_FRAMES = 20 * SCENE_FRAMES_PER_SECOND,
    BOUNDS_SAMPLES = 32, // moments of the animation; more load slower, and miss less of its reach
};
static const float orbit_start_rad = 0.5f, orbit_elevation_rad = 0.3f;

// Ties an object or a joint to a node.
typedef struct {
    int node;
    mat4 mesh_to_node;
} Binding;

// A scene's state. The model is moved and scaled into the ball of radius 1 about the origin, so
// that the camera, shadows and depths are alike whatever units the file is in.
typedef struct {
    ModelSource source;
    Rig rig;
    Binding *objects; // a skinned one has NO_NODE, as only its joints move it
    Binding *joints;
    mat4 to_world;
} Model;

static void free_model(void *state)
{
    Model *model = state;
    rig_free(&model->rig);
    source_close(&model->source);
    free(model->objects);
    free(model->joints);
    free(model);
}

static void mesh_to_world(Model *model, Binding *binding, double time_s, mat4 to_world)
{
    rig_node_to_model(&model->rig, binding->node, time_s, to_world);
    glm_mat4_mul(to_world, binding->mesh_to_node, to_world);
    glm_mat4_mul(model->to_world, to_world, to_world);
}

static void pose_model(const Scene *scene, double time_s, Pose *pose)
{
    Model *model = scene->state;
    for (int i = 0; i < scene->object_count; i++)
        if (model->objects[i].node != NO_NODE)
            mesh_to_world(model, &model->objects[i], time_s, pose->objects[i].to_world);
    for (int i = 0; i < scene->joint_count; i++)
        mesh_to_world(model, &model->joints[i], time_s, pose->joints[i]);
}

// The animation starts at frame 1.
static void pose_frame(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)shot;
    pose_model(scene, (double)(frame - 1) / SCENE_FRAMES_PER_SECOND, pose);

    const float turns = (float)((frame - 1) % ORBIT_FRAMES) / ORBIT_FRAMES;
    const float azimuth_rad = orbit_start_rad + 2 * GLM_PIf * turns;
    const float distance_m = 1 / sinf(pose->camera.vertical_fov_rad / 2); // the ball just fits
    const float level_m = distance_m * cosf(orbit_elevation_rad);
    glm_vec3_copy((vec3){level_m * sinf(azimuth_rad), distance_m * sinf(orbit_elevation_rad),
                         level_m * cosf(azimuth_rad)},
                  pose->camera.eye);
    pose->sun.shadow_radius_m = 1.1f;
    glm_vec3_copy((vec3){0.8f, 0.75f, 0.65f},
                  pose->sun.colour); // so that white paint keeps its shape
}

// Adding the objects ------------------------------------------------------------------------------

typedef struct {
    Scene *scene;
    Model *model;
    ModelMaterial *materials;
    int *added_meshes; // for each of the file's: its number in the scene plus 1, or 0
} Builder;

static bool add_joints(const Builder *builder, const struct aiMesh *mesh, Binding unskinned,
                       Error *error)
{
    Binding *joints = builder->model->joints + builder->scene->joint_count;
    for (unsigned i = 0; i < mesh->mNumBones; i++) {
        const struct aiBone *bone = mesh->mBones[i];
        joints[i].node = rig_find(&builder->model->rig, &bone->mName);
        if (joints[i].node == NO_NODE)
            return error_fail(error, "the bone '%s' is not in its scene; export the skeleton too",
                              bone->mName.data);
        matrix_from_assimp(&bone->mOffsetMatrix, joints[i].mesh_to_node);
        glm_mat4_mul(joints[i].mesh_to_node, unskinned.mesh_to_node, joints[i].mesh_to_node);
    }
    joints[mesh->mNumBones] = unskinned;
    builder->scene->joint_count += (int)mesh->mNumBones + 1;
    return true;
}

static bool add_object(const Builder *builder, int node, unsigned mesh_index, Error *error)
{
    Scene *scene = builder->scene;
    const struct aiMesh *mesh = builder->model->source.file->mMeshes[mesh_index];
    if (mesh_triangle_count(mesh) == 0)
        return true;
    const ModelMaterial *material = &builder->materials[mesh->mMaterialIndex];
    const bool skinned = mesh->mNumBones > 0;
    int *added = &builder->added_meshes[mesh_index];
    if (!*added)
        *added = mesh_add(scene, mesh, &material->uvs, error) + 1;
    if (!*added)
        return false;

    const Object object = {.mesh = *added - 1,
                           .material = material->material,
                           .first_joint = skinned ? scene->joint_count : 0};
    Binding binding = {node, GLM_MAT4_IDENTITY_INIT};
    glm_scale_uni(binding.mesh_to_node, mesh_unit(mesh));
    builder->model->objects[scene->object_count] = skinned ? (Binding){.node = NO_NODE} : binding;
    return (!skinned || add_joints(builder, mesh, binding, error)) &&
           scene_add_object(scene, object, error) >= 0;
}

static bool allocate_objects(Model *model, Error *error)
{
    size_t objects = 0, bones = 0;
    for (int i = 0; i < model->rig.node_count; i++) {
        const struct aiNode *node = model->rig.nodes[i].node;
        objects += node->mNumMeshes;
        for (unsigned m = 0; m < node->mNumMeshes; m++)
            bones += model->source.file->mMeshes[node->mMeshes[m]]->mNumBones;
    }
    model->objects = allocate(objects, sizeof *model->objects, error);
    model->joints = allocate(bones + objects, sizeof *model->joints, error);
    return model->objects && model->joints;
}

static bool add_objects(Scene *scene, Model *model, Error *error)
{
    const Builder builder = {
        scene, model, materials_convert(scene, &model->source, error),
        allocate(model->source.file->mNumMeshes, sizeof *builder.added_meshes, error)};
    bool ok = builder.materials && builder.added_meshes && allocate_objects(model, error);
    for (int i = 0; ok && i < model->rig.node_count; i++) {
        const struct aiNode *node = model->rig.nodes[i].node;
        for (unsigned m = 0; ok && m < node->mNumMeshes; m++)
            ok = add_object(&builder, i, node->mMeshes[m], error);
    }
    free(builder.materials);
    free(builder.added_meshes);
    if (ok && scene->object_count == 0)
        return error_fail(error, "it has no triangles to draw; export its surfaces as meshes");
    return ok;
}

// Framing -----------------------------------------------------------------------------------------

static void skin_position(Vertex *vertex, mat4 *joints, vec3 position)
{
    glm_vec3_zero(position);
    for (int i = 0; i < JOINTS_PER_VERTEX; i++) {
        vec3 moved;
        glm_mat4_mulv3(joints[vertex->joints[i]], vertex->position, 1, moved);
        glm_vec3_muladds(moved, vertex->weights[i], position);
    }
}

// False if a vertex is not finite.
static bool grow_bounds(const Scene *scene, const Pose *pose, vec3 bounds[2])
{
    const Model *model = scene->state;
    for (int i = 0; i < scene->object_count; i++) {
        const Mesh *mesh = &scene->meshes[scene->objects[i].mesh];
        for (int v = 0; v < mesh->vertex_count; v++) {
            Vertex *vertex = &mesh->vertices[v];
            vec3 position;
            if (model->objects[i].node == NO_NODE)
                skin_position(vertex, pose->joints + scene->objects[i].first_joint, position);
            else
                glm_mat4_mulv3(pose->objects[i].to_world, vertex->position, 1, position);
            if (!glm_vec3_isvalid(position))
                return false;
            glm_vec3_minv(bounds[0], position, bounds[0]);
            glm_vec3_maxv(bounds[1], position, bounds[1]);
        }
    }
    return true;
}

// The box that the model stays in through its animation.
static bool measure_bounds(const Scene *scene, vec3 bounds[2], Error *error)
{
    const double length_s = ((const Model *)scene->state)->rig.longest_clip_s;
    Pose pose;
    bool ok = pose_create(&pose, scene, error);
    glm_aabb_invalidate(bounds);
    for (int i = 0; ok && i < (length_s > 0 ? BOUNDS_SAMPLES : 1); i++) {
        pose_model(scene, length_s * i / BOUNDS_SAMPLES, &pose);
        if (!grow_bounds(scene, &pose, bounds))
            ok = error_fail(error, "a transform or an animation key is not finite; mend it");
    }
    pose_free(&pose);
    return ok;
}

static bool fit_into_unit_ball(const Scene *scene, Model *model, Error *error)
{
    vec3 bounds[2], size, centre;
    if (!measure_bounds(scene, bounds, error))
        return false;
    glm_vec3_sub(bounds[1], bounds[0], size);
    const float diagonal = hypotf(hypotf(size[0], size[1]), size[2]), scale = 2 / diagonal;
    if (!isnormal(scale))
        return error_fail(error, "it is %g units across, which cannot be framed; scale it",
                          diagonal);
    glm_vec3_lerp(bounds[0], bounds[1], 0.5f, centre);
    glm_scale_make(model->to_world, (vec3){scale, scale, scale});
    glm_vec3_scale(centre, -scale, model->to_world[3]);
    return true;
}

bool model_load(Scene *scene, const char *path, ModelListener listener, Error *error)
{
    Model *model = allocate(1, sizeof *model, error);
    if (!model)
        return false;
    glm_mat4_identity(model->to_world);
    *scene = (Scene){.pose = pose_frame, .state = model, .free_state = free_model};
    const bool ok = source_open(&model->source, path, listener, error) &&
                    rig_create(&model->rig, &model->source, error) &&
                    add_objects(scene, model, error) && fit_into_unit_ball(scene, model, error);
    if (!ok)
        error_prefix(error, "%s", path);
    return ok;
}
