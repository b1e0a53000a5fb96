// Simple solids and sheets. Each is added to the builder's pending mesh, in its current colour.
#pragma once

#include "capture/scenes/builder.h"

// It faces along right x up. A texture stands upright on it, and repeats so many times each way.
void add_panel(Builder *builder, vec3s corner, vec3s right, vec3s up, vec2s repeats);
void add_box(Builder *builder, vec3s least, vec3s most);
void add_ellipsoid(Builder *builder, vec3s centre, vec3s radii, int sides);
void add_ball(Builder *builder, vec3s centre, float radius, int sides);
void add_torus(Builder *builder, vec3s centre, vec3s axis, float radius, float tube_radius,
               int segments, int sides);

// Open at both ends.
typedef struct {
    vec3s from, to;
    float from_radius, to_radius;
    int sides, segments;
} Tube;
void add_tube(Builder *builder, Tube tube);

// A tube with as few triangles as will do for something about a pixel wide.
void add_wire(Builder *builder, vec3s from, vec3s to, float radius);
void add_post(Builder *builder, vec3s foot, float height, float radius);

// The point at t, from 0 to 1, along a cable whose middle hangs `sag` below its ends.
vec3s cable_point(vec3s from, vec3s to, float sag, float t);
void add_cable(Builder *builder, vec3s from, vec3s to, float sag, float radius);
