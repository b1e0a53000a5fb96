#include "capture/model/meshes.h"

#include <stdlib.h>

int mesh_triangle_count(const struct aiMesh *mesh)
{
    int count = 0;
    for (unsigned i = 0; i < mesh->mNumFaces; i++)
        count += mesh->mFaces[i].mNumIndices == 3;
    return count;
}

float mesh_unit(const struct aiMesh *mesh)
{
    float reach = 0;
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        const struct aiVector3D at = mesh->mVertices[i];
        reach = fmaxf(fmaxf(reach, fabsf(at.x)), fmaxf(fabsf(at.y), fabsf(at.z)));
    }
    return isnormal(reach) ? ldexpf(1, ilogbf(reach)) : 1; // a power of two divides exactly
}

static float finite_or(float value, float fallback)
{
    return isfinite(value) ? value : fallback;
}

// assimp's v runs up, and its transform turns about the texture's middle. Its own step for this
// gets glTF's rotations wrong.
static void map_uv(struct aiVector3D stored, const struct aiUVTransform *transform, vec2 uv)
{
    const float cosine = cosf(transform->mRotation), sine = sinf(transform->mRotation);
    const struct aiVector2D scale = transform->mScaling, shift = transform->mTranslation;
    const float u = scale.x * stored.x, v = scale.y * (1 - stored.y);
    const float offset_u = shift.x - scale.x * (1 - cosine - sine) / 2;
    const float offset_v = 1 - shift.y - scale.y * (3 + sine - cosine) / 2;
    uv[0] = finite_or(cosine * u - sine * v + offset_u, 0);
    uv[1] = finite_or(sine * u + cosine * v + offset_v, 0);
}

static bool read_vertex(const struct aiMesh *mesh, unsigned index, const UvMapping *uvs,
                        Vertex *vertex)
{
    const struct aiVector3D position = mesh->mVertices[index];
    *vertex = (Vertex){.position = {position.x, position.y, position.z}, .colour = {1, 1, 1}};
    if (uvs->set < AI_MAX_NUMBER_OF_TEXTURECOORDS && mesh->mTextureCoords[uvs->set])
        map_uv(mesh->mTextureCoords[uvs->set][index], &uvs->transform, vertex->uv);
    if (mesh->mColors[0]) {
        const struct aiColor4D colour = mesh->mColors[0][index];
        const vec3 rgb = {colour.r, colour.g, colour.b};
        for (int c = 0; c < 3; c++)
            vertex->colour[c] = glm_clamp_zo(finite_or(rgb[c], 1));
    }
    return glm_vec3_isvalid(vertex->position);
}

// Unlike glm_vec3_normalize(), it suits the tiniest faces. False if the vector has no direction.
static bool make_unit(vec3 vector)
{
    const double x = vector[0], y = vector[1], z = vector[2], length = sqrt(x * x + y * y + z * z);
    const bool has_direction = length > 0 && isfinite(length);
    for (int axis = 0; axis < 3; axis++)
        vector[axis] = has_direction ? (float)(vector[axis] / length) : 0;
    return has_direction;
}

static void add_face_normal(Vertex *vertices, const unsigned corners[3])
{
    vec3 edges[2], normal;
    for (int i = 0; i < 2; i++) {
        glm_vec3_sub(vertices[corners[i + 1]].position, vertices[corners[0]].position, edges[i]);
        make_unit(edges[i]);
    }
    glm_vec3_cross(edges[0], edges[1], normal);
    for (int i = 0; i < 3; i++)
        glm_vec3_add(vertices[corners[i]].normal, normal, vertices[corners[i]].normal);
}

// The file's normal where it is usable, and otherwise the mean of the faces' around the vertex.
static void read_normals(const struct aiMesh *mesh, Vertex *vertices)
{
    for (unsigned i = 0; i < mesh->mNumFaces; i++)
        if (mesh->mFaces[i].mNumIndices == 3)
            add_face_normal(vertices, mesh->mFaces[i].mIndices);
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        const struct aiVector3D stored =
            mesh->mNormals ? mesh->mNormals[i] : (struct aiVector3D){0};
        vec3 normal = {stored.x, stored.y, stored.z};
        if (make_unit(normal))
            glm_vec3_copy(normal, vertices[i].normal);
        else if (!make_unit(vertices[i].normal))
            vertices[i].normal[1] = 1;
    }
}

// A vertex keeps its heaviest joints.
static void offer_joint(Vertex *vertex, unsigned joint, float weight)
{
    int lightest = 0;
    for (int i = 1; i < JOINTS_PER_VERTEX; i++)
        if (vertex->weights[i] < vertex->weights[lightest])
            lightest = i;
    if (finite_or(weight, 0) > vertex->weights[lightest]) {
        vertex->joints[lightest] = (uint16_t)joint;
        vertex->weights[lightest] = weight;
    }
}

static void read_skin(const struct aiMesh *mesh, Vertex *vertices)
{
    for (unsigned joint = 0; joint < mesh->mNumBones; joint++) {
        const struct aiBone *bone = mesh->mBones[joint];
        for (unsigned i = 0; i < bone->mNumWeights; i++)
            offer_joint(&vertices[bone->mWeights[i].mVertexId], joint, bone->mWeights[i].mWeight);
    }
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        if (glm_vec4_max(vertices[i].weights) == 0)
            offer_joint(&vertices[i], mesh->mNumBones, 1);
        glm_vec4_divs(vertices[i].weights, glm_vec4_hadd(vertices[i].weights), vertices[i].weights);
    }
}

static bool read_vertices(const struct aiMesh *mesh, const UvMapping *uvs, Vertex *vertices,
                          Error *error)
{
    if (mesh->mNumBones >= UINT16_MAX)
        return error_fail(error, "the mesh '%s' has %u bones; split it", mesh->mName.data,
                          mesh->mNumBones);
    const float unit = mesh_unit(mesh);
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        if (!read_vertex(mesh, i, uvs, &vertices[i]))
            return error_fail(error, "the mesh '%s' has a vertex that is not finite; mend it",
                              mesh->mName.data);
        glm_vec3_divs(vertices[i].position, unit, vertices[i].position);
    }
    read_normals(mesh, vertices);
    if (mesh->mNumBones > 0)
        read_skin(mesh, vertices);
    return true;
}

static void read_indices(const struct aiMesh *mesh, uint32_t *indices)
{
    for (unsigned i = 0; i < mesh->mNumFaces; i++)
        for (int corner = 0; mesh->mFaces[i].mNumIndices == 3 && corner < 3; corner++)
            *indices++ = mesh->mFaces[i].mIndices[corner];
}

int mesh_add(Scene *scene, const struct aiMesh *mesh, const UvMapping *uvs, Error *error)
{
    const int index_count = 3 * mesh_triangle_count(mesh);
    Vertex *vertices = allocate(mesh->mNumVertices, sizeof *vertices, error);
    uint32_t *indices = allocate((size_t)index_count, sizeof *indices, error);
    int number = -1;
    if (vertices && indices && read_vertices(mesh, uvs, vertices, error)) {
        read_indices(mesh, indices);
        number =
            scene_add_mesh(scene, vertices, (int)mesh->mNumVertices, indices, index_count, error);
    }
    free(vertices);
    free(indices);
    return number;
}
