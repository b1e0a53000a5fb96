// A courtyard in which the picture changes while the surfaces stand still.
#include "capture/scenes/sets.h"

enum { ROTOR, SCROLLING_SCREEN, VIDEO_SCREEN, LAMP };
enum { SCROLL_FRAMES = 120, BLINK_FRAMES = 12 };

static const float WALL_Z = -2;
static const vec3s ROTOR_HUB = {{-3.1f, 3.1f, 1}}, LAMP_CENTRE = {{0.6f, 2.75f, -1.7f}};
static const vec3s SCREEN_CORNERS[] = {{{-1.9f, 1.3f, -1.88f}}, {{1.1f, 1.3f, -1.88f}}};
static const vec2s SCREEN_SIZE_M = {{2, 1.2f}};

// A wind pump's, about the z axis.
static void add_rotor(Builder *builder)
{
    enum { SAILS = 12 };
    builder->colour = xyz(0.8f, 0.8f, 0.76f);
    add_wheel(builder, grey(0), 0.9f, 2 * SAILS);
    for (int i = 0; i < SAILS; i++) {
        const float angle = cycle_rad(i, SAILS);
        const vec3s outward = xyz(cosf(angle), sinf(angle), 0);
        builder->colour = i % 2 ? grey(0.8f) : xyz(0.02f, 0.35f, 0.38f);
        add_panel(builder, glms_vec3_scale(outward, 0.4f), glms_vec3_scale(outward, 0.75f),
                  xyz(-0.2f * outward.y, 0.2f * outward.x, 0.08f), GLMS_VEC2_ONE);
    }
}

static void finish_screens(Builder *builder)
{
    Material screen = {.texture = add_texture(builder, TEXTURE_GLYPHS), .emission = {2, 2, 2}};
    for (int i = 0; i < COUNT_OF(SCREEN_CORNERS); i++) {
        add_panel(builder, SCREEN_CORNERS[i], xyz(SCREEN_SIZE_M.x, 0, 0),
                  xyz(0, SCREEN_SIZE_M.y, 0), (vec2s){{1, 0.75f}});
        screen.hides_scroll = SCROLLING_SCREEN + i == VIDEO_SCREEN;
        finish_object(builder, screen);
    }
}

static void add_fittings(Builder *builder)
{
    builder->colour = grey(0.03f);
    for (int i = 0; i < COUNT_OF(SCREEN_CORNERS); i++) {
        const vec3s corner = SCREEN_CORNERS[i];
        add_box(
            builder, xyz(corner.x - 0.06f, corner.y - 0.06f, WALL_Z),
            glms_vec3_add(corner, xyz(SCREEN_SIZE_M.x + 0.06f, SCREEN_SIZE_M.y + 0.06f, -0.01f)));
    }
    add_wire(builder, LAMP_CENTRE, xyz(LAMP_CENTRE.x, LAMP_CENTRE.y + 0.2f, WALL_Z), 0.03f);
    add_fence(builder, xyz(-0.5f, 0, 0.6f), xyz(9, 0, 0.6f), 0.9f, 0.11f);
    for (int leg = 0; leg < 3; leg++) {
        const vec3s top = xyz(ROTOR_HUB.x, ROTOR_HUB.y, ROTOR_HUB.z - 0.3f);
        add_wire(builder, top, glms_vec3_add(top, around(cycle_rad(leg, 3), 0.5f, -top.y)), 0.03f);
    }
    builder->colour = xyz(0.7f, 0.66f, 0.58f);
    add_box(builder, xyz(-20, 3.6f, WALL_Z - 0.3f), xyz(20, 3.75f, WALL_Z + 0.1f));
    add_bunting(builder, xyz(-2, 3.6f, WALL_Z + 0.15f), xyz(5.5f, 3.8f, 0.6f), 26);
}

// Each loop of the scroll counts as a shot, so its offset stays small and yet never wraps between
// a frame and the one before it. The texture repeats, so no cut is seen.
static int scroll_loop(int frame)
{
    return frame / SCROLL_FRAMES;
}

static void pose_shadows(const Scene *scene, int frame, int shot, Pose *pose)
{
    (void)scene;
    place(pose->objects[ROTOR].to_world, ROTOR_HUB, 0.2f);
    glm_rotate(pose->objects[ROTOR].to_world, cycle_rad(frame, 200), GLM_ZUP);
    const float scroll = fraction(frame - shot * SCROLL_FRAMES, SCROLL_FRAMES);
    pose->objects[SCROLLING_SCREEN].uv_scroll[0] = scroll;
    pose->objects[VIDEO_SCREEN].uv_scroll[1] = scroll;
    pose->objects[LAMP].emission = frame_in_cycle(frame, BLINK_FRAMES) < BLINK_FRAMES / 2 ? 1 : 0;

    aim_camera(pose, xyz(1.2f, 1.7f, 7.2f), xyz(-0.3f, 1.85f, WALL_Z));
    pose->sun =
        (Sun){{0.25f * swing(frame, 360) - 0.35f, 0.55f, 0.7f}, {1.9f, 1.6f, 1.2f}, {0, 1, 0}, 8};
}

bool build_shadows(Scene *scene, unsigned seed, Error *error)
{
    Builder builder = builder_start(scene, seed, error);
    scene->pose = pose_shadows;
    scene->shot_of = scroll_loop;
    add_rotor(&builder);
    Material sails = SATIN;
    sails.two_sided = true;
    finish_object(&builder, sails);
    finish_screens(&builder);
    add_ball(&builder, LAMP_CENTRE, 0.16f, 20);
    finish_object(&builder, (Material){.base_colour = {0.15f, 0.01f, 0.01f},
                                       .emission = {9, 0.15f, 0.05f},
                                       .reactive = 1});
    add_fittings(&builder);
    finish_object(&builder, SATIN);
    add_panel(&builder, xyz(-20, 0, WALL_Z), xyz(40, 0, 0), xyz(0, 3.6f, 0), (vec2s){{28, 3.5f}});
    finish_object(&builder, textured(MATT, add_texture(&builder, TEXTURE_BRICKS)));
    builder.colour = xyz(0.7f, 0.64f, 0.54f);
    finish_ground(&builder, textured(MATT, add_texture(&builder, TEXTURE_GRAIN)), 2);
    return builder_finish(&builder);
}
