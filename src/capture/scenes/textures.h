// Procedural textures. All of them tile.
#pragma once

#include "capture/scenes/builder.h"

typedef enum {
    TEXTURE_GRAIN,   // mottled grey, for earth, turf and tarmac
    TEXTURE_CHEQUER, // two by two marble tiles
    TEXTURE_BRICKS,
    TEXTURE_STRIPES, // a flag
    TEXTURE_GLYPHS,  // lines of coloured lettering on black
    TEXTURE_LATTICE, // diagonal bars with nothing between them, for a cut-out
} TextureKind;

// Returns the number for Material.texture. The builder's seed varies the details.
int add_texture(Builder *builder, TextureKind kind);
