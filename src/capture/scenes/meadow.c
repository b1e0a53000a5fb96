// A walk round a flagpole on a breezy day.
#include "capture/scenes/sets.h"
#include "capture/scenes/walker.h"

enum { WALKER, FLAG, GRASS };
enum { BLADE_COUNT = 14000, FLOWER_COUNT = 260, STRIDE_FRAMES = 28, LAP_FRAMES = 336 };

static const vec3s POLE_FOOT = {{0.7f, 0, -2}};

static void finish_flag(Builder *builder)
{
    enum { COLUMNS = 32, ROWS = 16 };
    for (int row = 0; row <= ROWS; row++) {
        for (int column = 0; column <= COLUMNS; column++) {
            const float u = fraction(column, COLUMNS), v = fraction(row, ROWS);
            const vec3s offset = xyz(0.03f + 1.7f * u, 2.25f + v - 0.15f * u * u, 0);
            builder->sway = u;
            add_vertex(builder, glms_vec3_add(POLE_FOOT, offset), xyz(0, 0, 1), u, v);
        }
    }
    join_grid(builder, COLUMNS, ROWS);
    Material cloth = textured(MATT, add_texture(builder, TEXTURE_STRIPES));
    cloth.two_sided = true;
    finish_object(builder, cloth);
}

// In a wedge before the camera, and thinning with distance. y is the plant's height.
static vec3s random_plant(Builder *builder)
{
    const vec3s draw = random_in_box(builder, xyz(-1, 0.12f, 0), xyz(1, 0.34f, 1));
    const float distance_m = 2 + draw.z * (4 + 11 * draw.z);
    return xyz(draw.x * (1 + 0.85f * distance_m), draw.y, 5 - distance_m);
}

// Returns its tip. Its normal leans up, so that the sward is lit softly, like the ground.
static vec3s add_blade(Builder *builder, vec3s plant)
{
    const vec3s lean = random_in_box(builder, xyz(-0.08f, 0, -0.08f), xyz(0.12f, 0, 0.08f));
    const vec3s tip = glms_vec3_add(plant, lean), normal = xyz(5 * lean.x, 1, 0.5f);
    const vec3s green = random_blend(builder, xyz(0.09f, 0.28f, 0.02f), xyz(0.45f, 0.52f, 0.07f));
    const float half_width_m = 0.011f;
    builder->sway = 0;
    builder->colour = glms_vec3_scale(green, 0.35f);
    const int first = add_vertex(builder, xyz(plant.x - half_width_m, 0, plant.z), normal, 0, 0);
    add_vertex(builder, xyz(plant.x + half_width_m, 0, plant.z), normal, 0, 0);
    builder->sway = 3 * plant.y;
    builder->colour = green;
    add_vertex(builder, tip, normal, 0, 0);
    add_triangle(builder, first, first + 1, first + 2);
    return tip;
}

static void finish_grass(Builder *builder)
{
    const vec3s petals[] = {grey(0.95f), xyz(0.95f, 0.7f, 0.03f), xyz(0.85f, 0.05f, 0.03f)};
    for (int i = 0; i < BLADE_COUNT; i++)
        add_blade(builder, random_plant(builder));
    for (int i = 0; i < FLOWER_COUNT; i++) {
        vec3s plant = random_plant(builder);
        plant.y += 0.1f;
        const vec3s tip = add_blade(builder, plant);
        builder->colour = petals[i % COUNT_OF(petals)];
        add_ellipsoid(builder, tip, xyz(0.026f, 0.016f, 0.026f), 5);
    }
    add_object(builder,
               (Object){.mesh = finish_mesh(builder), .material = MATT, .casts_no_shadow = true});
}

static void add_surroundings(Builder *builder)
{
    builder->colour = grey(0.85f);
    add_post(builder, POLE_FOOT, 3.35f, 0.028f);
    add_fence(builder, xyz(-22, 0, -9), xyz(22, 0, -14), 1.1f, 0.22f);
    for (int i = 0; i < 44; i++) {
        const vec3s tree = random_in_box(builder, xyz(-75, 4, -80), xyz(75, 9, -38));
        add_fir(builder, xyz(tree.x, 0, tree.z), tree.y);
    }
    add_hills(builder, 300, 50);
}

static void pose_meadow(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene, (void)shot;
    const float lap_rad = cycle_rad(frame, LAP_FRAMES) + 3.7f;
    place(pose->objects[WALKER].to_world, glms_vec3_add(POLE_FOOT, around(lap_rad, 2.6f, 0)),
          lap_rad + GLM_PIf);
    pose_walker(pose->joints, cycle_rad(frame, STRIDE_FRAMES));

    Wave *flag = pose->objects[FLAG].waves, *grass = pose->objects[GRASS].waves;
    flag[0] = (Wave){{0, 0.05f, 0.2f}, {5, 1.5f, 0}, -cycle_rad(frame, 30)};
    flag[1] = (Wave){{0.015f, 0.015f, 0.05f}, {11, -4, 0}, -cycle_rad(frame, 19)};
    grass[0] = (Wave){{0.04f, 0, 0.015f}, {1.1f, 0, 0.6f}, -cycle_rad(frame, 64)};
    grass[1] = (Wave){{0.01f, 0, 0.008f}, {7, 0, -5}, -cycle_rad(frame, 27)};

    aim_camera(pose, xyz(0.4f * swing(frame, 400), 1.25f, 5), xyz(0.1f, 1.35f, -2));
    pose->sun = (Sun){{-0.55f, 0.6f, 0.55f}, {1.9f, 1.65f, 1.25f}, {0, 1, -3}, 9};
    pose->sky.haze_per_m = 0.002f;
    pose->sky.turn_rad = 0.05f * swing(frame, 1200);
}

bool build_meadow(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_meadow;
    scene->joint_count = WALKER_JOINT_COUNT;
    add_walker(&builder);
    finish_object(&builder, SATIN);
    finish_flag(&builder);
    finish_grass(&builder);
    add_surroundings(&builder);
    finish_object(&builder, MATT);
    builder.colour = xyz(0.16f, 0.3f, 0.04f);
    finish_ground(&builder, textured(MATT, add_texture(&builder, TEXTURE_GRAIN)), 2);
    return builder_finish(&builder);
}
