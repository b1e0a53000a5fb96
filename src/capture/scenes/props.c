#include "capture/scenes/props.h"

const Material MATT = {.base_colour = {1, 1, 1}};
const Material SATIN = {.base_colour = {1, 1, 1}, .specular = 0.04f, .gloss = 0.45f};
const Material LACQUER = {.base_colour = {1, 1, 1}, .specular = 0.06f, .gloss = 0.85f};
const Material METAL = {.base_colour = {1, 1, 1}, .specular = 0.7f, .gloss = 0.8f};

void finish_ground(Builder *builder, Material material, float tile_m)
{
    // Cells grow with distance: one huge quad would be interpolated poorly near the camera.
    enum { HALF = 8 };
    const float reach_m = 600;
    for (int row = -HALF; row <= HALF; row++) {
        for (int column = -HALF; column <= HALF; column++) {
            const float x = reach_m * powf(fraction(column, HALF), 3);
            const float z = -reach_m * powf(fraction(row, HALF), 3);
            add_vertex(builder, xyz(x, 0, z), xyz(0, 1, 0), x / tile_m, z / tile_m);
        }
    }
    join_grid(builder, 2 * HALF, 2 * HALF);
    add_object(
        builder,
        (Object){.mesh = finish_mesh(builder), .material = material, .casts_no_shadow = true});
}

void add_hills(Builder *builder, float distance_m, float height_m)
{
    enum { SEGMENTS = 160 };
    const vec3s phase = random_in_box(builder, grey(0), grey(TURN_RAD));
    builder->colour = xyz(0.05f, 0.1f, 0.08f);
    for (int row = 0; row <= 1; row++) {
        for (int i = 0; i <= SEGMENTS; i++) {
            const float angle = -cycle_rad(i, SEGMENTS);
            const float ridge = 0.55f + 0.25f * sinf(5 * angle + phase.x) +
                                0.14f * sinf(13 * angle + phase.y) +
                                0.06f * sinf(31 * angle + phase.z);
            const vec3s point = row ? around(angle, 1.2f * distance_m, ridge * height_m)
                                    : around(angle, distance_m, -1);
            add_vertex(builder, point, around(angle, -0.5f, 1), 0, 0);
        }
    }
    join_grid(builder, SEGMENTS, 1);
}

void add_fir(Builder *builder, vec3s foot, float height_m)
{
    enum { TIERS = 4 };
    builder->colour = xyz(0.1f, 0.06f, 0.03f);
    add_wire(builder, foot, xyz(foot.x, 0.3f * height_m, foot.z), 0.035f * height_m);
    builder->colour = random_blend(builder, xyz(0.015f, 0.07f, 0.03f), xyz(0.07f, 0.16f, 0.03f));
    for (int tier = 0; tier < TIERS; tier++) {
        const float up = fraction(tier, TIERS), skirt_m = height_m * (0.14f + 0.7f * up);
        add_tube(builder, (Tube){xyz(foot.x, skirt_m, foot.z),
                                 xyz(foot.x, skirt_m + 0.34f * height_m, foot.z),
                                 height_m * (0.22f - 0.16f * up), 0, .sides = 7, .segments = 1});
    }
}

void add_bunting(Builder *builder, vec3s from, vec3s to, int pennant_count)
{
    const float length_m = glms_vec3_distance(from, to), sag_m = 0.07f * length_m;
    const vec3s normal = glms_vec3_cross(glms_vec3_sub(to, from), xyz(0, 1, 0));
    builder->colour = grey(0.05f);
    add_cable(builder, from, to, sag_m, 0.001f * length_m);
    for (int i = 0; i < pennant_count; i++) {
        const vec3s left = cable_point(from, to, sag_m, fraction(4 * i, 4 * pennant_count));
        const vec3s right = cable_point(from, to, sag_m, fraction(4 * i + 3, 4 * pennant_count));
        vec3s tip = glms_vec3_center(left, right);
        tip.y -= length_m / (float)pennant_count;
        builder->colour = random_paint(builder);
        const int first = add_vertex(builder, left, normal, 0, 0);
        add_vertex(builder, tip, normal, 0, 0);
        add_vertex(builder, right, normal, 0, 0);
        add_triangle(builder, first, first + 1, first + 2);
        add_triangle(builder, first, first + 2, first + 1);
    }
}

void add_fence(Builder *builder, vec3s from, vec3s to, float height_m, float spacing_m)
{
    const int gaps = (int)ceilf(glms_vec3_distance(from, to) / spacing_m);
    for (int i = 0; i <= gaps; i++) {
        const vec3s foot = glms_vec3_lerp(from, to, fraction(i, gaps));
        const vec3s lean =
            random_in_box(builder, xyz(-0.015f, 0.96f, -0.015f), xyz(0.015f, 1.04f, 0.015f));
        add_wire(builder, foot, glms_vec3_add(foot, glms_vec3_scale(lean, height_m)),
                 0.22f * spacing_m);
    }
    for (int rail = 0; rail < 2; rail++) {
        const vec3s lift = xyz(0, height_m * (rail ? 0.78f : 0.28f), 0);
        add_wire(builder, glms_vec3_add(from, lift), glms_vec3_add(to, lift), 0.025f * height_m);
    }
}

void add_wheel(Builder *builder, vec3s centre, float radius_m, int spoke_count)
{
    const vec3s spoke_colour = builder->colour, axis = xyz(0, 0, 1);
    for (int i = 0; i < spoke_count; i++) {
        // Spokes leave the hub at a tangent, to alternate sides, so that they cross.
        const float angle = cycle_rad(i, spoke_count), side = i % 2 ? 0.08f : -0.08f;
        const vec3s hub = xyz(-side * sinf(angle), side * cosf(angle), side);
        const vec3s rim = xyz(0.9f * cosf(angle), 0.9f * sinf(angle), 0);
        add_wire(builder, glms_vec3_add(centre, glms_vec3_scale(hub, radius_m)),
                 glms_vec3_add(centre, glms_vec3_scale(rim, radius_m)), 0.007f * radius_m);
    }
    add_ball(builder, centre, 0.11f * radius_m, 12);
    add_torus(builder, centre, axis, 0.9f * radius_m, 0.03f * radius_m, 48, 6);
    builder->colour = grey(0.025f);
    add_torus(builder, centre, axis, 0.955f * radius_m, 0.045f * radius_m, 48, 6);
    builder->colour = spoke_colour;
}
