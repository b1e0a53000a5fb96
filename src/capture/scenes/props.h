// Things and materials that several scenes use.
#pragma once

#include "capture/scenes/motion.h"
#include "capture/scenes/shapes.h"
#include "capture/scenes/textures.h"

// These take their colour from the vertices.
extern const Material MATT, SATIN, LACQUER, METAL;

static inline Material textured(Material material, int texture)
{
    material.texture = texture;
    return material;
}

// An object of its own: level ground, out to the horizon. Its texture repeats every tile_m.
void finish_ground(Builder *builder, Material material, float tile_m);

// The rest add to the pending mesh. These three choose their own colours.
void add_hills(Builder *builder, float distance_m, float height_m); // all round the origin
void add_fir(Builder *builder, vec3s foot, float height_m);
void add_bunting(Builder *builder, vec3s from, vec3s to, int pennant_count);

// Pickets and two rails.
void add_fence(Builder *builder, vec3s from, vec3s to, float height_m, float spacing_m);
// About the z axis: a dark tyre, and spokes in the current colour.
void add_wheel(Builder *builder, vec3s centre, float radius_m, int spoke_count);
