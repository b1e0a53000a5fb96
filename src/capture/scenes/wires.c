// Power lines over farmland, late in the day.
#include "capture/scenes/sets.h"

enum { PYLON_COUNT = 6, PYLON_STOREYS = 9, ARM_COUNT = 3 };

static const float STOREY_M = 2.7f;

static vec3s pylon_foot(int pylon)
{
    return xyz(-41 + 27 * (float)pylon, 0, -12 - 42 * (float)pylon);
}

static vec3s pylon_corner(int pylon, int storey, int corner)
{
    const float below_top = 1 - fraction(storey, PYLON_STOREYS);
    const float radius_m = 0.55f + 3.6f * below_top * below_top;
    return glms_vec3_add(pylon_foot(pylon),
                         around(cycle_rad(2 * corner + 1, 8), radius_m, STOREY_M * (float)storey));
}

// Arms are at the top storeys; side is -1 or 1.
static vec3s arm_tip(int pylon, int arm, int side)
{
    const float reach_m = arm == 1 ? 6 : 4.6f;
    return glms_vec3_add(pylon_foot(pylon), xyz((float)side * reach_m,
                                                STOREY_M * (float)(PYLON_STOREYS - 1 - arm), 0));
}

static void add_pylon(Builder *builder, int pylon)
{
    for (int storey = 0; storey < PYLON_STOREYS; storey++) {
        for (int corner = 0; corner < 4; corner++) {
            const vec3s low = pylon_corner(pylon, storey, corner);
            const vec3s high = pylon_corner(pylon, storey + 1, corner);
            const vec3s next_high = pylon_corner(pylon, storey + 1, corner + 1);
            add_wire(builder, low, high, 0.13f);
            add_wire(builder, high, next_high, 0.06f);
            add_wire(builder, low, next_high, 0.06f);
            add_wire(builder, pylon_corner(pylon, storey, corner + 1), high, 0.06f);
        }
    }
}

static void add_arm(Builder *builder, int pylon, int arm, int side)
{
    const vec3s tip = arm_tip(pylon, arm, side), drop = xyz(0, -1, 0);
    for (int strut = 0; strut < 4; strut++) {
        const int storey = PYLON_STOREYS - arm - strut / 2, corner = 2 + side + strut % 2;
        add_wire(builder, pylon_corner(pylon, storey, corner), tip, 0.06f);
    }
    const vec3s clamp = glms_vec3_add(tip, drop);
    add_wire(builder, tip, clamp, 0.11f);
    if (pylon > 0)
        add_cable(builder, clamp, glms_vec3_add(arm_tip(pylon - 1, arm, side), drop), 2.6f, 0.05f);
}

static void add_power_line(Builder *builder)
{
    builder->colour = xyz(0.07f, 0.07f, 0.08f);
    for (int pylon = 0; pylon < PYLON_COUNT; pylon++) {
        add_pylon(builder, pylon);
        for (int arm = 0; arm < ARM_COUNT; arm++) {
            add_arm(builder, pylon, arm, -1);
            add_arm(builder, pylon, arm, 1);
        }
    }
}

static void add_telegraph_line(Builder *builder)
{
    const vec3s span = xyz(1.2f, 0, -15);
    vec3s top = xyz(6.5f, 7, 4);
    builder->colour = xyz(0.09f, 0.05f, 0.03f);
    for (int pole = 0; pole < 8; pole++, top = glms_vec3_add(top, span)) {
        add_post(builder, xyz(top.x, 0, top.z), top.y + 0.4f, 0.1f);
        add_wire(builder, xyz(top.x - 1, top.y, top.z), xyz(top.x + 1, top.y, top.z), 0.06f);
        for (int wire = 0; wire < 4 && pole > 0; wire++) {
            const vec3s end = xyz(top.x - 0.9f + 0.6f * (float)wire, top.y, top.z);
            add_cable(builder, end, glms_vec3_sub(end, span), 0.6f, 0.014f);
        }
    }
}

static void add_chain_link(Builder *builder, vec3s from, vec3s to, float height_m)
{
    enum { DIAMONDS = 180, DIAMONDS_HIGH = 10, DIAMONDS_A_POST = 15 };
    const vec3s lift = xyz(0, height_m, 0);
    builder->colour = xyz(0.42f, 0.44f, 0.46f);
    for (int i = 0; i <= DIAMONDS; i++) {
        const vec3s foot = glms_vec3_lerp(from, to, fraction(i, DIAMONDS));
        if (i % DIAMONDS_A_POST == 0)
            add_post(builder, foot, height_m + 0.1f, 0.035f);
        if (i + DIAMONDS_HIGH > DIAMONDS)
            continue;
        const vec3s ahead = glms_vec3_lerp(from, to, fraction(i + DIAMONDS_HIGH, DIAMONDS));
        add_wire(builder, foot, glms_vec3_add(ahead, lift), 0.007f);
        add_wire(builder, ahead, glms_vec3_add(foot, lift), 0.007f);
    }
    add_wire(builder, glms_vec3_add(from, lift), glms_vec3_add(to, lift), 0.02f);
}

static void add_countryside(Builder *builder)
{
    builder->colour = xyz(0.85f, 0.82f, 0.75f);
    add_fence(builder, xyz(-5.5f, 0, 3), xyz(-1.5f, 0, -45), 1.15f, 0.2f);
    add_fence(builder, xyz(-40, 0, -12), xyz(-4, 0, -15), 1.15f, 0.2f);
    for (int i = 0; i < 60; i++) {
        const vec3s tree = random_in_box(builder, xyz(-170, 5, -170), xyz(170, 11, -85));
        add_fir(builder, xyz(tree.x, 0, tree.z), tree.y);
    }
    add_hills(builder, 420, 48);
}

static void pose_wires(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene, (void)shot;
    const float pan = swing(frame, 480);
    aim_camera(pose, xyz(0.9f * pan - 0.3f, 1.6f, 4), xyz(9 * pan - 3, 6.6f, -30));
    pose->sun = (Sun){{-0.8f, 0.3f, 0.3f}, {2.8f, 1.85f, 0.95f}, {0, 0, -12}, 20};
    pose->sky = (Sky){.is_visible = true,
                      .zenith = {0.05f, 0.17f, 0.52f},
                      .horizon = {1.15f, 0.72f, 0.42f},
                      .ground = {0.14f, 0.12f, 0.06f},
                      .cloud_cover = 0.4f,
                      .haze_per_m = 0.0012f};
}

bool build_wires(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_wires;
    add_power_line(&builder);
    add_telegraph_line(&builder);
    add_chain_link(&builder, xyz(2, 0, 7), xyz(4.6f, 0, -30), 2);
    finish_object(&builder, SATIN);
    add_countryside(&builder);
    finish_object(&builder, MATT);
    const Material earth = textured(MATT, add_texture(&builder, TEXTURE_GRAIN));
    builder.colour = xyz(0.55f, 0.4f, 0.25f);
    add_panel(&builder, xyz(-3.2f, 0.03f, 8), xyz(4, 0, 0), xyz(7, 0, -120), (vec2s){{2, 60}});
    finish_object(&builder, earth);
    builder.colour = xyz(0.24f, 0.33f, 0.06f);
    finish_ground(&builder, earth, 4);
    return builder_finish(&builder);
}
