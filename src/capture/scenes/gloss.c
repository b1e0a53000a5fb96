// Lacquer and polished metal on a marble terrace at dusk.
#include "capture/scenes/sets.h"

enum { RINGS };

static const vec3s RINGS_CENTRE = {{0, 1.3f, 0}};
static const vec3s GOLD = {{1, 0.6f, 0.16f}};

static void add_rings(Builder *builder)
{
    builder->colour = GOLD;
    for (int ring = 0; ring < 5; ring++) {
        const float radius_m = 1 - 0.12f * (float)ring;
        add_torus(builder, grey(0), around(1.3f * (float)ring, 1, 0.45f * (float)ring), radius_m,
                  0.028f, 56, 8);
    }
    builder->colour = grey(0.6f);
    add_ball(builder, grey(0), 0.3f, 32);
}

static void add_lacquered_balls(Builder *builder)
{
    static const vec3s balls[] = {{{-2, 0.6f, 0.3f}},     {{2.1f, 0.7f, -0.4f}},
                                  {{1.2f, 0.28f, 1.6f}},  {{-0.9f, 0.22f, 1.9f}},
                                  {{-3.9f, 0.5f, -1.8f}}, {{4.2f, 0.45f, -2}}};
    for (int i = 0; i < COUNT_OF(balls); i++) {
        builder->colour = random_paint(builder);
        add_ball(builder, balls[i], balls[i].y, 36);
    }
    builder->colour = grey(0.02f);
    add_tube(builder, (Tube){grey(0), xyz(0, 0.32f, 0), 0.55f, 0.03f, .sides = 32, .segments = 1});
}

static void add_metalwork(Builder *builder)
{
    builder->colour = grey(0.5f);
    for (int i = 0; i < 44; i++) {
        const vec3s bead = random_in_box(builder, xyz(-4, 0.04f, -2), xyz(4, 0.09f, 3));
        add_ball(builder, bead, bead.y, 12);
    }
    builder->colour = GOLD;
    add_fence(builder, xyz(-14, 0, -5), xyz(14, 0, -5), 1.1f, 0.14f);
}

// Two objects: posts with cables, and bulbs of about a pixel.
static void finish_festoons(Builder *builder)
{
    enum { SPANS = 5, BULBS_A_SPAN = 12 };
    const float sag_m = 0.7f, height_m = 3.4f;
    vec3s tops[SPANS + 1];
    builder->colour = grey(0.02f);
    for (int i = 0; i <= SPANS; i++) {
        tops[i] = xyz(glm_lerp(-14, 14, fraction(i, SPANS)), height_m, -5);
        add_post(builder, xyz(tops[i].x, 0, tops[i].z), height_m, 0.04f);
        if (i > 0)
            add_cable(builder, tops[i - 1], tops[i], sag_m, 0.01f);
    }
    finish_object(builder, SATIN);
    for (int span = 0; span < SPANS; span++) {
        for (int i = 1; i < BULBS_A_SPAN; i++)
            add_ball(builder,
                     cable_point(tops[span], tops[span + 1], sag_m, fraction(i, BULBS_A_SPAN)),
                     0.035f, 6);
    }
    finish_object(builder, (Material){.emission = {40, 22, 7}});
}

static void pose_gloss(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene, (void)shot;
    place(pose->objects[RINGS].to_world, RINGS_CENTRE, cycle_rad(frame, 360));
    const float dolly = swing(frame, 400);
    aim_camera(pose, xyz(1.8f * dolly - 0.6f, 1.55f, 5.8f), xyz(0.5f * dolly, 1.05f, 0));
    pose->sun = (Sun){{0.75f, 0.42f, 0.35f}, {2.4f, 1.7f, 1.1f}, {0, 0, -1}, 9};
    pose->sky = (Sky){.is_visible = true,
                      .zenith = {0.005f, 0.015f, 0.06f},
                      .horizon = {0.08f, 0.19f, 0.36f},
                      .ground = {0.25f, 0.19f, 0.14f},
                      .cloud_cover = 0,
                      .haze_per_m = 0.002f};
}

bool build_gloss(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_gloss;
    add_rings(&builder);
    finish_object(&builder, METAL);
    add_lacquered_balls(&builder);
    finish_object(&builder, LACQUER);
    add_metalwork(&builder);
    finish_object(&builder, METAL);
    finish_festoons(&builder);
    add_hills(&builder, 150, 18);
    finish_object(&builder, MATT);
    builder.colour = grey(0.6f);
    finish_ground(&builder, textured(LACQUER, add_texture(&builder, TEXTURE_CHEQUER)), 1.2f);
    return builder_finish(&builder);
}
