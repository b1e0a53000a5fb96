// A bicycle and two kites with nothing behind them, as an element for compositing.
#include "capture/scenes/sets.h"

enum { FRAME, REAR_WHEEL, FRONT_WHEEL, CRANKS, FIRST_KITE, KITE_COUNT = 2 };

// In the bicycle's space, where it faces +x.
static const vec3s REAR_HUB = {{-0.52f, 0, 0}}, FRONT_HUB = {{0.54f, 0, 0}};
static const vec3s BRACKET = {{-0.1f, -0.06f, 0}}, SEAT = {{-0.26f, 0.47f, 0}};
static const vec3s HEAD = {{0.37f, 0.5f, 0}}, CROWN = {{0.41f, 0.38f, 0}};

static void add_pipe(Builder *builder, vec3s from, vec3s to, float radius_m)
{
    add_tube(builder, (Tube){from, to, radius_m, radius_m, .sides = 10, .segments = 1});
    add_ball(builder, to, radius_m, 10);
}

static void add_frame(Builder *builder)
{
    const vec3s saddle = xyz(-0.3f, 0.6f, 0), stem = xyz(0.33f, 0.66f, 0);
    builder->colour = random_paint(builder);
    add_pipe(builder, BRACKET, SEAT, 0.018f);
    add_pipe(builder, SEAT, HEAD, 0.017f);
    add_pipe(builder, BRACKET, CROWN, 0.02f);
    add_pipe(builder, HEAD, CROWN, 0.021f);
    for (int side = -1; side <= 1; side += 2) {
        const vec3s offset = xyz(0, 0, 0.05f * (float)side);
        add_pipe(builder, SEAT, glms_vec3_add(REAR_HUB, offset), 0.009f);
        add_pipe(builder, BRACKET, glms_vec3_add(REAR_HUB, offset), 0.01f);
        add_pipe(builder, CROWN, glms_vec3_add(FRONT_HUB, offset), 0.012f);
    }
    builder->colour = grey(0.7f);
    add_pipe(builder, SEAT, saddle, 0.012f);
    add_pipe(builder, HEAD, stem, 0.012f);
    add_pipe(builder, stem, xyz(0.26f, 0.69f, 0.26f), 0.011f);
    add_pipe(builder, stem, xyz(0.26f, 0.69f, -0.26f), 0.011f);
    add_cable(builder, stem, SEAT, 0.1f, 0.003f);
    builder->colour = xyz(0.25f, 0.09f, 0.03f);
    add_ellipsoid(builder, saddle, xyz(0.13f, 0.028f, 0.07f), 16);
}

static void add_cranks(Builder *builder)
{
    builder->colour = grey(0.6f);
    add_wheel(builder, xyz(0, 0, 0.04f), 0.1f, 20);
    for (int side = -1; side <= 1; side += 2) {
        const vec3s pedal = glms_vec3_scale(xyz(0.16f, 0, 0.1f), (float)side);
        add_pipe(builder, xyz(0, 0, 0.5f * pedal.z), pedal, 0.009f);
        add_ellipsoid(builder, pedal, xyz(0.025f, 0.025f, 0.05f), 8);
    }
}

static void finish_kites(Builder *builder)
{
    Material lattice = textured(SATIN, add_texture(builder, TEXTURE_LATTICE));
    lattice.cut_out = lattice.two_sided = true;
    for (int kite = 0; kite < KITE_COUNT; kite++) {
        builder->colour = random_paint(builder);
        add_panel(builder, xyz(0, -0.36f, 0), xyz(0.3f, 0.36f, 0), xyz(-0.3f, 0.36f, 0),
                  (vec2s){{3, 3}});
        finish_object(builder, lattice);
    }
}

static void pose_part(Pose *pose, int part, vec3s pivot, float roll_rad)
{
    glm_translate_to(pose->objects[FRAME].to_world, pivot.raw, pose->objects[part].to_world);
    glm_rotate(pose->objects[part].to_world, -roll_rad, GLM_ZUP);
}

static void pose_cutout(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene, (void)shot;
    place(pose->objects[FRAME].to_world, xyz(0.25f * swing(frame, 240) - 0.1f, 0, 0),
          0.3f * swing(frame, 300) - 0.35f);
    pose_part(pose, REAR_WHEEL, REAR_HUB, cycle_rad(frame, 150));
    pose_part(pose, FRONT_WHEEL, FRONT_HUB, cycle_rad(frame, 150));
    pose_part(pose, CRANKS, BRACKET, cycle_rad(frame, 300));
    for (int kite = 0; kite < KITE_COUNT; kite++) {
        const float side = kite ? 1 : -1;
        const vec3s centre = xyz(side * (1.05f + 0.2f * swing(frame, 130)),
                                 0.5f + 0.12f * side * swing(frame, 90), -0.6f);
        place(pose->objects[FIRST_KITE + kite].to_world, centre, 0.6f * side * swing(frame, 110));
    }
    aim_camera(pose, xyz(0, 0.45f, 2.2f), xyz(0, 0.18f, 0));
    pose->sun.shadow_radius_m = 2;
    pose->sky.is_visible = false;
}

bool build_cutout(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_cutout;
    add_frame(&builder);
    finish_object(&builder, LACQUER);
    for (int wheel = REAR_WHEEL; wheel <= FRONT_WHEEL; wheel++) {
        builder.colour = grey(0.75f);
        add_wheel(&builder, grey(0), 0.35f, 36);
        finish_object(&builder, SATIN);
    }
    add_cranks(&builder);
    finish_object(&builder, METAL);
    finish_kites(&builder);
    return builder_finish(&builder);
}
