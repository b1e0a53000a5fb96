#include "capture/model/materials.h"

#include <assimp/GltfMaterial.h>
#include <assimp/material.h>
#include <stdlib.h>
#include <string.h>

static const float paint_reflectance = 0.04f;
static const float brightest = 1e4f; // within the range of half floats

// The last three arguments are one of assimp's AI_MATKEY macros. Absurd values count as absent.
static float number_or(float fallback, const struct aiMaterial *material, const char *key,
                       unsigned type, unsigned index)
{
    float value = fallback;
    aiGetMaterialFloatArray(material, key, type, index, &value, NULL);
    return value >= 0 && value <= brightest ? value : fallback;
}

// Leaves `rgba` alone if the material has no such colour.
static void read_colour(vec4 rgba, const struct aiMaterial *material, const char *key,
                        unsigned type, unsigned index)
{
    struct aiColor4D colour;
    if (aiGetMaterialColor(material, key, type, index, &colour) != aiReturn_SUCCESS)
        return;
    const vec4 values = {colour.r, colour.g, colour.b, colour.a};
    for (int c = 0; c < 4; c++)
        rgba[c] = fminf(fmaxf(values[c], 0), brightest); // which also replaces NaN
}

static void read_texture_name(const struct aiMaterial *material, enum aiTextureType type,
                              struct aiString *name, unsigned *uv_set)
{
    aiGetMaterialTexture(material, type, 0, name, NULL, uv_set, NULL, NULL, NULL, NULL);
}

static void read_finish(const struct aiMaterial *from, Material *to)
{
    const float metallic = fminf(number_or(0, from, AI_MATKEY_METALLIC_FACTOR), 1);
    to->gloss = 1 - fminf(number_or(0.6f, from, AI_MATKEY_ROUGHNESS_FACTOR), 1);
    // glTF's default is a rough metal, which shows its base colour best if it is drawn as matt.
    to->specular = glm_lerp(paint_reflectance, 0.9f, metallic * to->gloss);

    int two_sided = 1; // OBJ does not say, and its winding is often careless
    aiGetMaterialIntegerArray(from, AI_MATKEY_TWOSIDED, &two_sided, NULL);
    to->two_sided = two_sided != 0;

    // The factor of an emissive texture would light the whole surface.
    vec4 emission = {0};
    if (aiGetMaterialTextureCount(from, aiTextureType_EMISSIVE) == 0)
        read_colour(emission, from, AI_MATKEY_COLOR_EMISSIVE);
    glm_vec3(emission, to->emission);
}

// Is false if the material asks to be blended, which the renderer cannot do.
static bool read_material(const struct aiMaterial *from, ModelMaterial *to)
{
    vec4 base = {1, 1, 1, 1};
    read_colour(base, from, AI_MATKEY_COLOR_DIFFUSE); // also glTF's base colour
    glm_vec3(base, to->material.base_colour);
    read_finish(from, &to->material);
    read_texture_name(from, aiTextureType_OPACITY, &to->recipe.mask, &to->uvs.set);
    read_texture_name(from, aiTextureType_DIFFUSE, &to->recipe.colour, &to->uvs.set);
    to->uvs.transform = (struct aiUVTransform){.mScaling = {1, 1}};
    aiGetMaterialUVTransform(from, AI_MATKEY_UVTRANSFORM_DIFFUSE(0), &to->uvs.transform);

    struct aiString mode = {0};
    aiGetMaterialString(from, AI_MATKEY_GLTF_ALPHAMODE, &mode);
    const bool masked = strcmp(mode.data, "MASK") == 0, blended = strcmp(mode.data, "BLEND") == 0;
    to->material.cut_out = masked || blended || to->recipe.mask.length > 0;
    to->recipe.alpha_cutoff =
        masked ? fminf(number_or(0.5f, from, AI_MATKEY_GLTF_ALPHACUTOFF) / base[3], 1) : 0.5f;
    return !blended;
}

static int find_or_add_texture(Scene *scene, const ModelSource *source,
                               const ModelMaterial *materials, unsigned index, Error *error)
{
    for (unsigned earlier = 0; earlier < index; earlier++)
        if (texture_recipes_equal(&materials[earlier].recipe, &materials[index].recipe))
            return materials[earlier].material.texture;
    return texture_add(scene, source, &materials[index].recipe, error);
}

ModelMaterial *materials_convert(Scene *scene, const ModelSource *source, Error *error)
{
    const struct aiScene *file = source->file;
    ModelMaterial *materials = allocate(file->mNumMaterials, sizeof *materials, error);
    if (!materials)
        return NULL;
    bool all_faithful = true;
    for (unsigned i = 0; i < file->mNumMaterials; i++) {
        all_faithful &= read_material(file->mMaterials[i], &materials[i]);
        materials[i].material.texture = find_or_add_texture(scene, source, materials, i, error);
        if (materials[i].material.texture < 0) {
            free(materials);
            return NULL;
        }
    }
    if (!all_faithful)
        source_warn(source, "blended materials are drawn solid, and cut out where their "
                            "texture's alpha is below 0.5");
    return materials;
}
