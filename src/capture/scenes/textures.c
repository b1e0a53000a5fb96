#include "capture/scenes/textures.h"

#include "capture/scenes/motion.h"

#include <stdlib.h>

enum { SIZE = 256 }; // texels each way

// The sRGB colour and the alpha of a texel, from 0 to 1.
typedef vec4s Painter(int x, int y, uint32_t seed);

static vec4s opaque(vec3s colour, float brightness)
{
    return glms_vec4(glms_vec3_scale(colour, brightness), 1);
}

static float cell_value(int column, int row, uint32_t seed)
{
    return hash_to_unit(seed * 0x9e3779b9U + (uint32_t)(row * SIZE + column));
}

static float value_noise(int x, int y, int cell_size, uint32_t seed)
{
    const int cells = SIZE / cell_size;
    const int left = x / cell_size, right = (left + 1) % cells;
    const int top = y / cell_size, bottom = (top + 1) % cells;
    const float across = glm_smooth(fraction(x % cell_size, cell_size));
    return glm_lerp(
        glm_lerp(cell_value(left, top, seed), cell_value(right, top, seed), across),
        glm_lerp(cell_value(left, bottom, seed), cell_value(right, bottom, seed), across),
        glm_smooth(fraction(y % cell_size, cell_size)));
}

static float fractal_noise(int x, int y, uint32_t seed)
{
    return 0.3f * value_noise(x, y, 64, seed) + 0.3f * value_noise(x, y, 16, seed + 1) +
           0.4f * value_noise(x, y, 4, seed + 2);
}

static vec4s paint_grain(int x, int y, uint32_t seed)
{
    return opaque(grey(1), 0.55f + 0.45f * fractal_noise(x, y, seed));
}

static vec4s paint_chequer(int x, int y, uint32_t seed)
{
    const bool is_light = (x < SIZE / 2) == (y < SIZE / 2);
    return opaque(is_light ? xyz(0.95f, 0.92f, 0.86f) : xyz(0.2f, 0.23f, 0.28f),
                  0.8f + 0.2f * fractal_noise(x, y, seed));
}

static vec4s paint_bricks(int x, int y, uint32_t seed)
{
    enum { LENGTH = 64, HEIGHT = 32, MORTAR = 4 };
    const int course = y / HEIGHT, along = (x + course % 2 * LENGTH / 2) % SIZE;
    const bool is_mortar = along % LENGTH < MORTAR || y % HEIGHT < MORTAR;
    const vec3s brick = glms_vec3_lerp(xyz(0.55f, 0.25f, 0.18f), xyz(0.82f, 0.47f, 0.3f),
                                       cell_value(along / LENGTH, course, seed));
    return opaque(is_mortar ? xyz(0.88f, 0.84f, 0.76f) : brick,
                  0.8f + 0.2f * fractal_noise(x, y, seed));
}

static vec4s paint_stripes(int x, int y, uint32_t seed)
{
    const int chevron = x + abs(y - SIZE / 2) * 2 / 3;
    vec3s colour = y * 11 / SIZE % 2 ? grey(1) : xyz(0.95f, 0.3f, 0.1f);
    if (chevron < 112)
        colour = chevron < 96 ? xyz(1, 0.8f, 0.15f) : xyz(0.03f, 0.3f, 0.35f);
    return opaque(colour, 0.95f + 0.05f * cell_value(x, y, seed));
}

// A glyph is 3 by 5 random dots in a cell of 4 by 8.
static vec4s paint_glyphs(int x, int y, uint32_t seed)
{
    enum { DOT = 4 };
    const vec3s inks[] = {xyz(0.3f, 0.9f, 1), xyz(1, 0.75f, 0.2f), grey(1), xyz(1, 0.35f, 0.6f)};
    const int column = x / DOT, row = y / DOT, line = row / 8;
    const bool is_space = cell_value(column / 4, line, seed + 1) < 0.18f;
    const bool is_lit =
        !is_space && column % 4 < 3 && row % 8 < 5 && cell_value(column, row, seed) < 0.68f;
    return opaque(is_lit ? inks[line % COUNT_OF(inks)] : xyz(0.04f, 0.07f, 0.16f), 1);
}

static vec4s paint_lattice(int x, int y, uint32_t seed)
{
    enum { PITCH = 128, BAR = 40 };
    vec4s texel = paint_grain(x, y, seed);
    texel.w = (x + y) % PITCH < BAR || (x - y + SIZE) % PITCH < BAR ? 1 : 0;
    return texel;
}

int add_texture(Builder *builder, TextureKind kind)
{
    static Painter *const painters[] = {
        [TEXTURE_GRAIN] = paint_grain,   [TEXTURE_CHEQUER] = paint_chequer,
        [TEXTURE_BRICKS] = paint_bricks, [TEXTURE_STRIPES] = paint_stripes,
        [TEXTURE_GLYPHS] = paint_glyphs, [TEXTURE_LATTICE] = paint_lattice};
    uint8_t *rgba = builder->failed ? NULL : allocate((size_t)SIZE * SIZE, 4, builder->error);
    if (!rgba) {
        builder->failed = true;
        return NO_TEXTURE;
    }
    for (int i = 0; i < SIZE * SIZE; i++) {
        const vec4s texel = painters[kind](i % SIZE, i / SIZE, builder->seed);
        for (int channel = 0; channel < 4; channel++)
            rgba[4 * i + channel] = (uint8_t)lrintf(255 * texel.raw[channel]);
    }
    const int texture = scene_add_texture(builder->scene, rgba, SIZE, SIZE, builder->error);
    free(rgba);
    builder->failed = texture < 0;
    return texture;
}
