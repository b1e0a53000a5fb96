#include "capture/scenes/walker.h"

#include "capture/scenes/shapes.h"

// The body, then four joints for each side. A limb's lower joint follows its upper one.
enum { BODY, HIP, KNEE, SHOULDER, ELBOW, JOINTS_A_SIDE = 4 };

static const float HIP_M = 0.92f, KNEE_M = 0.5f, SHOULDER_M = 1.42f, ELBOW_M = 1.14f;
static const vec3s SKIN = {{0.62f, 0.36f, 0.24f}}, COAT = {{0.95f, 0.42f, 0.02f}};

// Gives the vertices from `first` on to two joints, blending between them around a height.
static void bind(Builder *builder, int first, int upper, int lower, float bend_m)
{
    for (int i = first; i < builder->pending.vertex_count; i++) {
        Vertex *vertex = &builder->pending.vertices[i];
        vertex->joints[0] = (uint16_t)upper;
        vertex->joints[1] = (uint16_t)lower;
        vertex->weights[0] = glm_smoothstep(bend_m - 0.08f, bend_m + 0.08f, vertex->position[1]);
        vertex->weights[1] = 1 - vertex->weights[0];
    }
}

static void add_limb(Builder *builder, vec3s root, float end_height_m, float radius_m)
{
    add_ball(builder, root, radius_m, 12);
    add_tube(builder, (Tube){root, xyz(root.x, end_height_m, root.z), radius_m, 0.6f * radius_m,
                             .sides = 12, .segments = 14});
}

static void add_side(Builder *builder, int side)
{
    const float outward = side ? -1 : 1;
    const int offset = side * JOINTS_A_SIDE;

    int first = builder->pending.vertex_count;
    builder->colour = xyz(0.03f, 0.07f, 0.2f);
    add_limb(builder, xyz(0.09f * outward, HIP_M, 0), 0.06f, 0.092f);
    builder->colour = xyz(0.1f, 0.04f, 0.02f);
    add_ellipsoid(builder, xyz(0.09f * outward, 0.055f, 0.05f), xyz(0.06f, 0.055f, 0.14f), 12);
    bind(builder, first, HIP + offset, KNEE + offset, KNEE_M);

    first = builder->pending.vertex_count;
    builder->colour = COAT;
    add_limb(builder, xyz(0.22f * outward, SHOULDER_M, 0), 0.88f, 0.064f);
    builder->colour = SKIN;
    add_ball(builder, xyz(0.22f * outward, 0.85f, 0), 0.048f, 10);
    bind(builder, first, SHOULDER + offset, ELBOW + offset, ELBOW_M);
}

void add_walker(Builder *builder)
{
    const int first = builder->pending.vertex_count;
    builder->colour = COAT;
    add_ellipsoid(builder, xyz(0, 1.3f, 0), xyz(0.21f, 0.23f, 0.135f), 20);
    add_ellipsoid(builder, xyz(0, 1.1f, 0), xyz(0.19f, 0.27f, 0.135f), 20);
    builder->colour = xyz(0.02f, 0.25f, 0.3f);
    add_ellipsoid(builder, xyz(0, 1.27f, -0.19f), xyz(0.16f, 0.23f, 0.12f), 16);
    builder->colour = SKIN;
    add_ellipsoid(builder, xyz(0, 1.64f, 0.015f), xyz(0.095f, 0.125f, 0.105f), 16);
    builder->colour = xyz(0.75f, 0.6f, 0.32f);
    add_ellipsoid(builder, xyz(0, 1.71f, 0.01f), xyz(0.21f, 0.014f, 0.22f), 16);
    add_ellipsoid(builder, xyz(0, 1.73f, 0.01f), xyz(0.105f, 0.08f, 0.11f), 16);
    bind(builder, first, BODY, BODY, 0);
    add_side(builder, 0);
    add_side(builder, 1);
}

// A positive angle swings what hangs below the pivot forward.
static void hinge(mat4 parent, float pivot_height_m, float angle_rad, mat4 joint)
{
    glm_mat4_copy(parent, joint);
    glm_rotate_at(joint, (vec3){0, pivot_height_m, 0}, -angle_rad, GLM_XUP);
}

void pose_walker(mat4 joints[WALKER_JOINT_COUNT], float stride_rad)
{
    glm_translate_make(joints[BODY], (vec3){0, 0.02f * (cosf(2 * stride_rad) - 1), 0});
    for (int side = 0; side < 2; side++) {
        const int offset = side * JOINTS_A_SIDE;
        const float phase = stride_rad + GLM_PIf * (float)side;
        const float forward = sinf(phase), lifted = 0.5f + 0.5f * cosf(phase + 0.6f);
        hinge(joints[BODY], HIP_M, 0.1f + 0.42f * forward, joints[HIP + offset]);
        hinge(joints[HIP + offset], KNEE_M, -0.95f * lifted * lifted, joints[KNEE + offset]);
        hinge(joints[BODY], SHOULDER_M, -0.45f * forward, joints[SHOULDER + offset]);
        hinge(joints[SHOULDER + offset], ELBOW_M, 0.45f - 0.25f * forward, joints[ELBOW + offset]);
    }
}
