#include "capture/model/textures.h"

#include "capture/model/bitmap.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ALPHA = 3, OPAQUE = 255 };

// Undoes a URI's %20 and the like, and Windows's backslashes, in place.
static void normalise_name(char *name)
{
    char *out = name;
    for (const char *in = name; *in; in++) {
        if (in[0] == '%' && isxdigit((unsigned char)in[1]) && isxdigit((unsigned char)in[2])) {
            *out++ = (char)strtol((char[]){in[1], in[2], '\0'}, NULL, 16);
            in += 2;
        } else {
            *out++ = *in == '\\' ? '/' : *in;
        }
    }
    *out = '\0';
}

// Exporters often leave the folders of the artist's machine in a name, so the last try is without.
static bool read_external(const char *model_path, const struct aiString *name, Texture *texture,
                          Error *error)
{
    struct aiString normal = *name;
    normalise_name(normal.data);
    const char *name_slash = strrchr(normal.data, '/'), *model_slash = strrchr(model_path, '/');
    const int folder_length = model_slash ? (int)(model_slash + 1 - model_path) : 0;
    const char *const tries[] = {name->data, normal.data,
                                 name_slash ? name_slash + 1 : normal.data};
    for (int i = 0; i < COUNT_OF(tries); i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s%s", tries[i][0] == '/' ? 0 : folder_length, model_path,
                 tries[i]);
        if (access(path, F_OK) == 0)
            return bitmap_read(path, texture, error);
    }
    return error_fail(error, "it is missing");
}

// assimp names the pictures within a file "*0", "*1" and so on. While one is still compressed,
// its height is 0 and its width counts bytes.
static bool read_embedded(const struct aiScene *file, const char *name, Texture *texture,
                          Error *error)
{
    const unsigned long index = strtoul(name + 1, NULL, 10);
    if (index >= file->mNumTextures || file->mTextures[index]->mHeight != 0)
        return error_fail(error, "it is missing");
    const struct aiTexture *embedded = file->mTextures[index];
    return bitmap_decode((const uint8_t *)embedded->pcData, embedded->mWidth, texture, error);
}

// Without pixels if there is no name, or after a warning.
static Texture read_picture(const ModelSource *source, const struct aiString *name)
{
    Texture picture = {0};
    Error cause;
    if (name->length == 0 ||
        (name->data[0] == '*' ? read_embedded(source->file, name->data, &picture, &cause)
                              : read_external(source->path, name, &picture, &cause)))
        return picture;
    source_warn(source, "the texture %s is left out: %s; supply it as PNG or JPEG", name->data,
                cause.message);
    free(picture.rgba);
    return (Texture){0};
}

static uint8_t *texel(const Texture *picture, int x, int y)
{
    return picture->rgba + 4 * ((size_t)y * (size_t)picture->width + (size_t)x);
}

static bool is_opaque(const Texture *picture)
{
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            if (texel(picture, x, y)[ALPHA] != OPAQUE)
                return false;
    return true;
}

// A mask's coverage is its alpha, or its grey level if it has none. It may be the picture itself.
static void take_alpha(const Texture *picture, const Texture *mask)
{
    const int channel = is_opaque(mask) ? 0 : ALPHA;
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            texel(picture, x, y)[ALPHA] = texel(mask, x * mask->width / picture->width,
                                                y * mask->height / picture->height)[channel];
}

static void paint_white(const Texture *picture)
{
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            memset(texel(picture, x, y), OPAQUE, ALPHA);
}

// Stretches each side of the cutoff over half of the range.
static void centre_cutoff(const Texture *picture, float cutoff)
{
    uint8_t centred[OPAQUE + 1];
    for (int code = 0; code <= OPAQUE; code++) {
        const float alpha = (float)code / OPAQUE;
        const float above = cutoff < 1 ? (alpha - cutoff) / (1 - cutoff) : 1;
        centred[code] = (uint8_t)lroundf(alpha < cutoff ? 127 * alpha / cutoff : 128 + 127 * above);
    }
    for (int y = 0; y < picture->height; y++)
        for (int x = 0; x < picture->width; x++)
            texel(picture, x, y)[ALPHA] = centred[texel(picture, x, y)[ALPHA]];
}

int texture_add(Scene *scene, const ModelSource *source, const TextureRecipe *recipe, Error *error)
{
    const Texture colour = read_picture(source, &recipe->colour);
    const Texture mask = read_picture(source, &recipe->mask);
    const Texture *picture = colour.rgba ? &colour : &mask;
    if (!picture->rgba)
        return NO_TEXTURE;
    if (mask.rgba)
        take_alpha(picture, &mask);
    if (!colour.rgba)
        paint_white(picture);
    centre_cutoff(picture, recipe->alpha_cutoff);
    const int number =
        scene_add_texture(scene, picture->rgba, picture->width, picture->height, error);
    free(colour.rgba);
    free(mask.rgba);
    return number;
}

bool texture_recipes_equal(const TextureRecipe *a, const TextureRecipe *b)
{
    return strcmp(a->colour.data, b->colour.data) == 0 && strcmp(a->mask.data, b->mask.data) == 0 &&
           a->alpha_cutoff == b->alpha_cutoff;
}
