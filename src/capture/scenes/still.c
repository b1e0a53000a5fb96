// A still life of test patterns. Only the jitter differs from frame to frame.
#include "capture/scenes/sets.h"

// Its rays narrow without limit towards the centre.
static void add_siemens_star(Builder *builder, vec3s centre, float radius_m)
{
    enum { RAYS = 72 };
    const vec3s normal = xyz(0, 0, 1);
    for (int ray = 0; ray < RAYS; ray++) {
        builder->colour = grey(ray % 2 ? 0.85f : 0.02f);
        const int first = add_vertex(builder, centre, normal, 0, 0);
        for (int edge = 0; edge < 2; edge++) {
            const float angle = cycle_rad(ray + edge, RAYS);
            const vec3s spoke = xyz(radius_m * cosf(angle), radius_m * sinf(angle), 0);
            add_vertex(builder, glms_vec3_add(centre, spoke), normal, 0, 0);
        }
        add_triangle(builder, first, first + 1, first + 2);
    }
    builder->colour = xyz(0.75f, 0.2f, 0.03f);
    add_torus(builder, centre, normal, radius_m, 0.05f, 64, 8);
}

static void add_still_life(Builder *builder)
{
    add_siemens_star(builder, xyz(-1.25f, 1.2f, 0), 1.15f);
    builder->colour = grey(0.8f);
    add_wheel(builder, xyz(1.5f, 0.95f, 0.3f), 0.95f, 48);
    add_fence(builder, xyz(-9, 0, -1), xyz(14, 0, -9), 1.3f, 0.16f);
    add_bunting(builder, xyz(-7, 3.7f, -2), xyz(7, 3.9f, -4), 44);
    builder->colour = grey(0.1f);
    add_post(builder, xyz(-7, 0, -2), 3.7f, 0.04f);
    add_post(builder, xyz(7, 0, -4), 3.9f, 0.04f);
    for (int i = 0; i < 5; i++) {
        const float radius_m = random_between(builder, 0.12f, 0.28f);
        builder->colour = random_paint(builder);
        add_ball(builder, xyz(1.1f * (float)(i - 2), radius_m, i % 2 ? 1.7f : 1.1f), radius_m, 28);
    }
}

static void pose_still(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene, (void)frame, (void)shot;
    aim_camera(pose, xyz(0.7f, 1.6f, 5.8f), xyz(0, 1.15f, 0));
    pose->sky.haze_per_m = 0.004f;
}

bool build_still(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_still;
    add_still_life(&builder);
    finish_object(&builder, LACQUER);
    add_hills(&builder, 200, 25);
    finish_object(&builder, MATT);
    builder.colour = grey(0.7f);
    finish_ground(&builder, textured(MATT, add_texture(&builder, TEXTURE_CHEQUER)), 1);
    return builder_finish(&builder);
}
