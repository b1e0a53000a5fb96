// Three cars on a round track, seen first from alongside and then from behind.
#include "capture/scenes/sets.h"

enum { CAR_COUNT = 3, LAP_FRAMES = 250, CUT_FRAME = 17 };
enum { SHOT_ALONGSIDE, SHOT_BEHIND };

static const float TRACK_RADIUS_M = 40, HALF_WIDTH_M = 5;

// It faces +x.
static void add_car(Builder *builder, vec3s paint)
{
    builder->colour = paint;
    add_ellipsoid(builder, xyz(0.1f, 0.42f, 0), xyz(2, 0.27f, 0.42f), 24);
    add_ellipsoid(builder, xyz(-0.2f, 0.33f, 0), xyz(0.85f, 0.2f, 0.75f), 16);
    add_ellipsoid(builder, xyz(-0.65f, 0.62f, 0), xyz(0.7f, 0.33f, 0.18f), 16);
    add_box(builder, xyz(-2, 0.98f, -0.7f), xyz(-1.55f, 1.03f, 0.7f));
    builder->colour = grey(0.9f);
    add_box(builder, xyz(1.7f, 0.17f, -0.85f), xyz(2.1f, 0.21f, 0.85f));
    add_ball(builder, xyz(0.15f, 0.78f, 0), 0.16f, 14);
    for (int i = 0; i < 4; i++) {
        const vec3s hub = xyz(i / 2 ? 1.2f : -1.25f, 0.35f, i % 2 ? 0.8f : -0.8f);
        builder->colour = grey(0.015f);
        add_torus(builder, hub, xyz(0, 0, 1), 0.22f, 0.13f, 20, 8);
        add_wire(builder, hub, xyz(hub.x - 0.3f, 0.45f, 0), 0.02f);
        add_wire(builder, xyz(-1.5f, 0.45f, 0), xyz(-1.6f - 0.3f * (float)(i > 1), 1, 0.6f * hub.z),
                 0.015f);
        builder->colour = grey(0.7f);
        add_ellipsoid(builder, hub, xyz(0.15f, 0.15f, 0.12f), 10);
    }
}

// A level band round the track, measured outward from its middle. Alternate dashes are left out.
static void add_band(Builder *builder, float inner_m, float outer_m, float height_m, bool is_dashed)
{
    enum { SEGMENTS = 160 };
    for (int i = 0; i < SEGMENTS; i += is_dashed ? 2 : 1) {
        for (int corner = 0; corner < 4; corner++) {
            const vec3s point = around(cycle_rad(i + corner / 2, SEGMENTS),
                                       TRACK_RADIUS_M + (corner % 2 ? outer_m : inner_m), height_m);
            add_vertex(builder, point, xyz(0, 1, 0), point.x / 3, point.z / 3);
        }
        join_grid(builder, 1, 1);
    }
}

static void add_track(Builder *builder)
{
    builder->colour = xyz(0.12f, 0.12f, 0.13f);
    add_band(builder, -HALF_WIDTH_M, HALF_WIDTH_M, 0.01f, false);
    builder->colour = grey(1);
    add_band(builder, -0.07f, 0.07f, 0.02f, true);
    for (int side = 0; side < 2; side++) {
        const float inner_m = side ? HALF_WIDTH_M : -HALF_WIDTH_M - 0.8f;
        builder->colour = grey(1);
        add_band(builder, inner_m, inner_m + 0.8f, 0.02f, false);
        builder->colour = xyz(0.9f, 0.04f, 0.03f);
        add_band(builder, inner_m, inner_m + 0.8f, 0.03f, true);
    }
}

static void add_trackside(Builder *builder)
{
    enum { BAYS = 40 };
    const float fence_m = TRACK_RADIUS_M + HALF_WIDTH_M + 2.5f;
    for (int bay = 0; bay < BAYS; bay++) {
        const float from_rad = cycle_rad(bay, BAYS), to_rad = cycle_rad(bay + 1, BAYS);
        builder->colour = grey(0.85f);
        add_fence(builder, around(from_rad, fence_m, 0), around(to_rad, fence_m, 0), 1.3f, 0.3f);
        add_post(builder, around(from_rad, fence_m, 0), 3.8f, 0.06f);
        add_bunting(builder, around(from_rad, fence_m, 3.7f), around(to_rad, fence_m, 3.7f), 14);
    }
    for (int i = 0; i < 90; i++) {
        const vec3s tree = random_in_box(builder, xyz(0, 5, 58), xyz(TURN_RAD, 10, 100));
        add_fir(builder, around(tree.x, tree.z, 0), tree.y);
    }
    add_hills(builder, 320, 55);
}

static vec3s on_track(int frame, float ahead_m, float outward_m, float height_m)
{
    return around(cycle_rad(frame, LAP_FRAMES) + ahead_m / TRACK_RADIUS_M,
                  TRACK_RADIUS_M + outward_m, height_m);
}

static int chase_shot(int frame)
{
    return frame < CUT_FRAME ? SHOT_ALONGSIDE : SHOT_BEHIND;
}

static void pose_chase(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene;
    for (int car = 0; car < CAR_COUNT; car++) {
        const float ahead_m = 3 * (float)(car - 1) + 1.2f * swing(frame, 70 + 23 * car);
        const float lane_m = 2.6f * (float)((car + 1) % CAR_COUNT - 1);
        const vec3s position = on_track(frame, ahead_m, lane_m, 0.01f);
        place(pose->objects[car].to_world, position, atan2f(position.x, position.z));
    }
    if (shot == SHOT_ALONGSIDE)
        aim_camera(pose, on_track(frame, 3.5f, -9.5f, 1.7f), on_track(frame, 1, 0, 0.9f));
    else
        aim_camera(pose, on_track(frame, -9, 2.5f, 1.7f), on_track(frame, 3, 0, 0.7f));
    glm_vec3_copy(on_track(frame, 0, 0, 0).raw, pose->sun.shadow_centre);
    pose->sun.shadow_radius_m = 18;
    pose->sky.haze_per_m = 0.002f;
}

bool build_chase(Scene *scene, unsigned seed, Error *error)
{
    const vec3s liveries[CAR_COUNT] = {xyz(0.8f, 0.03f, 0.02f), xyz(0.02f, 0.2f, 0.8f),
                                       xyz(0.95f, 0.6f, 0.02f)};
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_chase;
    scene->shot_of = chase_shot;
    for (int car = 0; car < CAR_COUNT; car++) {
        add_car(&builder, liveries[car]);
        finish_object(&builder, LACQUER);
    }
    add_trackside(&builder);
    finish_object(&builder, MATT);
    const Material ground = textured(MATT, add_texture(&builder, TEXTURE_GRAIN));
    add_track(&builder);
    add_object(
        &builder,
        (Object){.mesh = finish_mesh(&builder), .material = ground, .casts_no_shadow = true});
    builder.colour = xyz(0.17f, 0.33f, 0.05f);
    finish_ground(&builder, ground, 4);
    return builder_finish(&builder);
}
