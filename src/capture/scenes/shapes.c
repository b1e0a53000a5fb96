#include "capture/scenes/shapes.h"

#include "capture/scenes/motion.h"

static vec3s moved(vec3s point, vec3s direction, float distance)
{
    return glms_vec3_add(point, glms_vec3_scale(direction, distance));
}

// The unit vector at right angles to a unit axis, so many turns anticlockwise about it.
static vec3s radial(vec3s axis, float turns)
{
    const vec3s other = fabsf(axis.y) < 0.9f ? xyz(0, 1, 0) : xyz(0, 0, 1);
    const vec3s first = glms_vec3_normalize(glms_vec3_cross(other, axis));
    return moved(glms_vec3_scale(first, cosf(TURN_RAD * turns)), glms_vec3_cross(axis, first),
                 sinf(TURN_RAD * turns));
}

void add_panel(Builder *builder, vec3s corner, vec3s right, vec3s up, vec2s repeats)
{
    const vec3s normal = glms_vec3_cross(right, up);
    for (int row = 0; row <= 1; row++) {
        for (int column = 0; column <= 1; column++) {
            const float u = (float)column, v = (float)row;
            add_vertex(builder, moved(moved(corner, right, u), up, v), normal, u * repeats.x,
                       (1 - v) * repeats.y);
        }
    }
    join_grid(builder, 1, 1);
}

void add_box(Builder *builder, vec3s least, vec3s most)
{
    const vec3s size = glms_vec3_sub(most, least);
    const vec3s edges[] = {xyz(size.x, 0, 0), xyz(0, size.y, 0), xyz(0, 0, size.z)};
    for (int axis = 0; axis < 3; axis++) {
        const vec3s first = edges[(axis + 1) % 3], second = edges[(axis + 2) % 3];
        add_panel(builder, least, second, first, GLMS_VEC2_ONE);
        add_panel(builder, glms_vec3_add(least, edges[axis]), first, second, GLMS_VEC2_ONE);
    }
}

void add_ellipsoid(Builder *builder, vec3s centre, vec3s radii, int sides)
{
    const int rows = sides / 2;
    for (int row = 0; row <= rows; row++) {
        const float v = fraction(row, rows);
        for (int side = 0; side <= sides; side++) {
            const float u = fraction(side, sides);
            const vec3s unit = around(TURN_RAD * u, sinf(GLM_PIf * v), -cosf(GLM_PIf * v));
            add_vertex(builder, glms_vec3_add(centre, glms_vec3_mul(unit, radii)),
                       glms_vec3_div(unit, radii), u, 1 - v);
        }
    }
    join_grid(builder, sides, rows);
}

void add_ball(Builder *builder, vec3s centre, float radius, int sides)
{
    add_ellipsoid(builder, centre, xyz(radius, radius, radius), sides);
}

void add_torus(Builder *builder, vec3s centre, vec3s axis, float radius, float tube_radius,
               int segments, int sides)
{
    axis = glms_vec3_normalize(axis);
    for (int side = 0; side <= sides; side++) {
        const float v = fraction(side, sides);
        for (int segment = 0; segment <= segments; segment++) {
            const float u = fraction(segment, segments);
            const vec3s outward = radial(axis, u);
            const vec3s normal =
                moved(glms_vec3_scale(outward, cosf(TURN_RAD * v)), axis, sinf(TURN_RAD * v));
            add_vertex(builder, moved(moved(centre, outward, radius), normal, tube_radius), normal,
                       u, v);
        }
    }
    join_grid(builder, segments, sides);
}

void add_tube(Builder *builder, Tube tube)
{
    const vec3s axis = glms_vec3_normalize(glms_vec3_sub(tube.to, tube.from));
    const float taper =
        (tube.from_radius - tube.to_radius) / glms_vec3_distance(tube.from, tube.to);
    for (int ring = 0; ring <= tube.segments; ring++) {
        const float v = fraction(ring, tube.segments);
        const vec3s centre = glms_vec3_lerp(tube.from, tube.to, v);
        const float radius = glm_lerp(tube.from_radius, tube.to_radius, v);
        for (int side = 0; side <= tube.sides; side++) {
            const float u = fraction(side, tube.sides);
            const vec3s outward = radial(axis, u);
            add_vertex(builder, moved(centre, outward, radius), moved(outward, axis, taper), u, v);
        }
    }
    join_grid(builder, tube.sides, tube.segments);
}

void add_wire(Builder *builder, vec3s from, vec3s to, float radius)
{
    add_tube(builder, (Tube){from, to, radius, radius, .sides = 3, .segments = 1});
}

void add_post(Builder *builder, vec3s foot, float height, float radius)
{
    const vec3s top = xyz(foot.x, foot.y + height, foot.z);
    add_tube(builder, (Tube){foot, top, radius, radius, .sides = 8, .segments = 1});
    add_ball(builder, top, 1.3f * radius, 8);
}

vec3s cable_point(vec3s from, vec3s to, float sag, float t)
{
    return moved(glms_vec3_lerp(from, to, t), xyz(0, -1, 0), 4 * sag * t * (1 - t));
}

void add_cable(Builder *builder, vec3s from, vec3s to, float sag, float radius)
{
    enum { SEGMENTS = 14 };
    for (int i = 0; i < SEGMENTS; i++)
        add_wire(builder, cable_point(from, to, sag, fraction(i, SEGMENTS)),
                 cable_point(from, to, sag, fraction(i + 1, SEGMENTS)), radius);
}
