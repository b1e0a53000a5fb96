// What the offline resolve gains by knowing the future, and what it must not take from it.
#include "unit/resolve/rig.h"

static const Window WINDOW = {0, 0, 64, 48};
static const Window INNER = {16, 12, 36, 28};

static double score(ResolveParams params, Scene *scene, int frame)
{
    return played_psnr_db(params, scene, WINDOW, frame, INNER);
}

static void the_first_frame_is_nearly_as_clean_as_later_ones(void **state)
{
    assert_at_least(score(offline_params(), crossing_scene, 0),
                    score(resolve_defaults, crossing_scene, 0) + 1);
    assert_at_least(score(offline_params(), crossing_scene, 0),
                    score(offline_params(), crossing_scene, 12) - 3);
}

// A wall that the camera closes in on, so that no two steps are alike.
static Hit nearing_wall(float x, float y, int time)
{
    const float depth = 1 - 0.03f * (float)time, depth_before = depth + 0.03f;
    const Vec2 on_wall = {(x - 32) * depth, (y - 24) * depth};
    Hit hit =
        grey_hit(cell_noise(on_wall.x + 0.2f * on_wall.y, on_wall.y - 0.2f * on_wall.x, 2.3f));
    hit.depth = depth;
    hit.velocity_px = (Vec2){x - 32 - on_wall.x / depth_before, y - 24 - on_wall.y / depth_before};
    return hit;
}

static void backward_vectors_are_inverted(void **state)
{
    // The first frame has only later ones to go by, and history has only the frame itself.
    assert_at_least(score(offline_params(), nearing_wall, 0),
                    score(resolve_defaults, nearing_wall, 0) + 4);
}

static const float JUMP_PX = 7;
static float square_side_px;

// A textured square that leaps to and fro, over a still wall.
static Hit leaping_square(float x, float y, int time)
{
    const float left = x - JUMP_PX * (float)(time % 2);
    Hit hit = grey_hit(cell_noise(left + 0.3f * y, y, 1.9f));
    hit.velocity_px.x = time % 2 ? JUMP_PX : -JUMP_PX;
    hit.depth = 2;
    hit.id = 1;
    return fmaxf(fabsf(left - 30), fabsf(y - 24)) < square_side_px / 2 ? hit : grey_hit(0.5f);
}

static void a_body_is_followed_however_it_leaps(void **state)
{
    square_side_px = 16;
    const Window square = {24, 18, 13, 13};
    assert_at_least(played_psnr_db(offline_params(), leaping_square, WINDOW, 8, square),
                    input_psnr_db(leaping_square, 8, square) + 8);
}

static Hit leaping_square_once_red(float x, float y, int time)
{
    Hit hit = leaping_square(x, y, time);
    hit.colour[CHANNEL_R] = time == 1 ? hit.id : 0;
    return hit;
}

static double share_from_the_past(bool has_forward_vectors)
{
    ResolveParams params = offline_params();
    params.radius = 1;
    params.reject = REJECT_ID;
    Rig rig = rig_open(params);
    for (int time = 1; time <= 3; time++) {
        render_frame(&rig.frame, leaping_square_once_red, WINDOW, time, halton_jitter(time));
        if (has_forward_vectors)
            add_forward_vectors(&rig.frame, (Vec2){time % 2 ? -JUMP_PX : JUMP_PX, 0});
        rig_push(&rig, &rig.frame);
    }
    const double share = pixel_at(&rig.output.colour, CHANNEL_R, 30, 24);
    rig_close(&rig);
    return share;
}

static void forward_vectors_follow_what_no_guess_could(void **state)
{
    square_side_px = 2.2f; // too small to count as a body
    assert_at_most(share_from_the_past(false), 0.02);
    assert_at_least(share_from_the_past(true), 0.06);
}

static int lamp_on_frames;

// In fine noise, a lamp that is lit from frame 10.
static Hit blinking_lamp(float x, float y, int time)
{
    const bool is_lit = time >= 10 && time < 10 + lamp_on_frames;
    return grey_hit(hypotf(x - 32, y - 24) > 12 ? 0.4f * cell_noise(x, y, 0.6f)
                    : is_lit                    ? 6
                                                : 0.2f);
}

static void a_lamp_glows_neither_early_nor_late(void **state)
{
    const Window lamp = {25, 17, 15, 15};
    for (lamp_on_frames = 1; lamp_on_frames <= 5; lamp_on_frames += 4) {
        const int frames[] = {9, 10, 10 + lamp_on_frames};
        for (int i = 0; i < COUNT_OF(frames); i++)
            assert_near(
                played_mean(offline_params(), blinking_lamp, WINDOW, frames[i], CHANNEL_G, lamp),
                i == 1 ? 6 : 0.2, 0.02);
    }
}

static Hit moving_shadow(float x, float y, int time)
{
    return grey_hit((0.7f + 0.2f * cell_noise(x, y, 1.7f)) *
                    (x + 0.2f * y < 15 + 2 * (float)time ? 0.2f : 1));
}

static void a_moving_shadow_stays_sharp(void **state)
{
    ResolveParams blind = offline_params();
    blind.reject = REJECT_DEPTH;
    assert_at_most(score(blind, moving_shadow, 10), score(offline_params(), moving_shadow, 10) - 3);
    assert_at_least(score(offline_params(), moving_shadow, 10), 30);
}

// A green square that crosses red noise at 6 px a frame.
static Hit occluder_scene(float x, float y, int time)
{
    const bool is_square = fabsf(x - 6 * (float)time) < 5 && fabsf(y - 24) < 10;
    return is_square ? (Hit){{0.5f, 1, 0, 1}, 2, {6, 0}, .id = 2}
                     : (Hit){{cell_noise(x, y, 0.6f), 0, 0, 1}, 10};
}

static double occluder_ghost(unsigned tests)
{
    ResolveParams params = offline_params();
    params.reject = tests;
    return played_mean(params, occluder_scene, WINDOW, 8, CHANNEL_G, (Window){10, 18, 30, 12});
}

// In some frames its motion passes for parallax, and it is one body with the wall.
static void an_occluder_leaves_no_ghost_whatever_the_tests(void **state)
{
    const unsigned tests[] = {0, REJECT_DEPTH, REJECT_ID, resolve_defaults.reject};
    for (int i = 0; i < COUNT_OF(tests); i++)
        assert_near(occluder_ghost(tests[i]), 0, 0.003);
}

static void depth_or_id_keeps_the_hidden_wall_out_of_an_occluder(void **state)
{
    const Window square = {45, 17, 7, 15};
    ResolveParams params = offline_params();
    params.reject = REJECT_DEPTH;
    assert_at_least(played_mean(params, occluder_scene, WINDOW, 8, CHANNEL_G, square), 0.92);
    params.reject = REJECT_ID;
    assert_near(played_mean(params, occluder_scene, WINDOW, 8, CHANNEL_G, square), 1, 1e-6);
}

static float flash_mask;

static Hit masked_flash(float x, float y, int time)
{
    Hit hit = grey_hit(time == 8 ? 1 : 0);
    hit.reactive = time == 8 ? flash_mask : 0;
    return hit;
}

static void the_reactive_mask_is_a_floor_under_the_frame_itself(void **state)
{
    ResolveParams params = offline_params();
    params.reject = 0;
    const float masks[] = {0.3f, 0.6f, 1};
    for (int i = 0; i < COUNT_OF(masks); i++) {
        flash_mask = masks[i];
        assert_at_least(played_debug_mean(params, masked_flash, WINDOW, 8, DEBUG_BLEND, INNER),
                        flash_mask);
    }
    assert_near(played_mean(params, masked_flash, WINDOW, 8, CHANNEL_G, INNER), 1, 1e-6);
    assert_near(played_mean(params, masked_flash, WINDOW, 9, CHANNEL_G, INNER), 0, 0);
    params.reactive = 0;
    assert_at_most(played_debug_mean(params, masked_flash, WINDOW, 8, DEBUG_BLEND, INNER), 0.6);
    assert_at_least(played_mean(params, masked_flash, WINDOW, 9, CHANNEL_G, INNER), 0.003);
}

static float background_speed_px;

// A quarter of a pixel wide, over transparency.
static Hit thin_wires(float x, float y, int time)
{
    const float across = (x - 0.37f * (float)time + 0.31f * y) / 9;
    return across - floorf(across) < 0.025f
               ? (Hit){{50, 50, 50, 1}, 2, {0.37f, 0}}
               : (Hit){.depth = DEPTH_FAR, .velocity_px.x = background_speed_px};
}

static void thin_wires_survive_with_their_alpha(void **state)
{
    for (int slides = 0; slides < 2; slides++) {
        background_speed_px = slides ? 0 : 0.37f;
        const double alpha = played_mean(offline_params(), thin_wires, WINDOW, 8, CHANNEL_A, INNER);
        assert_near(alpha / 0.025, 1, slides ? 0.3 : 0.12);
        assert_near(played_mean(offline_params(), thin_wires, WINDOW, 8, CHANNEL_G, INNER),
                    50 * alpha, 1e-4);
    }
}

// Rails a third of a pixel wide, which cross a patterned wall that moves the other way.
static Hit railing(float x, float y, int time)
{
    const float t = (float)time, across = (x - 1.37f * t + 0.11f * y) / 5.3f;
    if (across - floorf(across) < 0.33f / 5.3f)
        return (Hit){{0.9f, 0.9f, 0.9f, 1}, 2, {1.37f, 0}};
    return (Hit){{0.3f * cloud_noise(x + 0.4f * t, y, 6), 0.1f, 0.1f, 1}, 10, {-0.4f, 0}};
}

static void a_railing_thinner_than_a_pixel_stays_whole_as_it_crosses_a_wall(void **state)
{
    assert_at_least(score(offline_params(), railing, 8), input_psnr_db(railing, 8, INNER) + 10);
    assert_at_least(score(offline_params(), railing, 8), score(resolve_defaults, railing, 8) + 2);
}

// Two sets of wires, which sway each in its own way. Together they pass for one body with parallax,
// and none is wide enough to show how its depth changes.
static Hit swaying_wires(float x, float y, int time)
{
    for (int set = 0; set < 2; set++) {
        const float rate = set ? 0.9f : 1.3f, reach_px = set ? 6 : -4;
        const float now_px = reach_px * sinf(rate * (float)time);
        const float across = x - now_px + (set ? 0.3f : -0.2f) * y;
        if (across - 9 * floorf(across / 9) < 0.4f)
            return (Hit){{1, 1, 1, 1},
                         set ? 4 : 3.3f,
                         {now_px - reach_px * sinf(rate * (float)(time - 1)), 0}};
    }
    return (Hit){{0.1f, 0.1f, 0.1f, 1}, DEPTH_FAR};
}

static void wires_are_followed_without_a_smooth_surface(void **state)
{
    const Window window = {0, 0, 128, 64}, middle = {16, 8, 96, 48};
    assert_at_least(played_psnr_db(offline_params(), swaying_wires, window, 9, middle),
                    input_psnr_db(swaying_wires, 9, middle) + 9);
}

static float reed_shift_px(float y, int time)
{
    const float ripple_px = 2 * sinf(0.3f * (float)time + 0.2f * y);
    return ripple_px + 3 * sinf(2.4f * (float)(time * time));
}

// They ripple, so they are no body. The sky fills most of the picture, and has no vectors.
static Hit shaken_reeds(float x, float y, int time)
{
    const float across = x - reed_shift_px(y, time);
    if (across - 13 * floorf(across / 13) < 2.6f)
        return (Hit){{1, 1, 1, 1}, 4, {reed_shift_px(y, time) - reed_shift_px(y, time - 1), 0}};
    return (Hit){{0.1f, 0.1f, 0.1f, 1}, DEPTH_FAR};
}

static void a_shaking_camera_is_followed_under_a_bare_sky(void **state)
{
    const Window window = {0, 0, 128, 64}, middle = {16, 8, 96, 48};
    assert_at_least(played_psnr_db(offline_params(), shaken_reeds, window, 9, middle),
                    input_psnr_db(shaken_reeds, 9, middle) + 6.5);
}

// Bars that hide two fifths of a wall. All is one grey, so every sample counts alike.
static Hit grey_fence(float x, float y, int time)
{
    const float across = (x - 1.37f * (float)time + 0.11f * y) / 5.3f;
    const bool is_bar = across - floorf(across) < 0.4f;
    return (Hit){{0.5f, 0.5f, 0.5f, 1}, is_bar ? 2 : 10, {is_bar ? 1.37f : -0.4f, 0}};
}

// In a pixel that a bar partly covers, the wall is missing from the frames in which another hid it.
// Only depth tells that those saw past the first.
static void what_a_fence_hid_is_made_up_for_at_its_edges(void **state)
{
    ResolveParams params = offline_params();
    const double filled = played_debug_mean(params, grey_fence, WINDOW, 8, DEBUG_SAMPLES, INNER);
    params.reject = REJECT_SHADING;
    const double unfilled = played_debug_mean(params, grey_fence, WINDOW, 8, DEBUG_SAMPLES, INNER);
    assert_at_least(filled, unfilled + 0.5);
}

static Vec2 whip_px;

static Hit whip_pan(float x, float y, int time)
{
    const float u = x - whip_px.x * (float)time, v = y - whip_px.y * (float)time;
    Hit hit = grey_hit(cell_noise(u + 0.2f * v, v - 0.2f * u, 3.1f));
    hit.velocity_px = whip_px;
    return hit;
}

// What all frames within a radius of 3 see, at 300 pixels a frame along a strip.
static double gain_in_whip_pan_db(Vec2 velocity_px, bool is_upright)
{
    ResolveParams params = offline_params();
    params.radius = 3;
    whip_px = velocity_px;
    const Window strip = is_upright ? (Window){0, 0, 12, 2000} : (Window){0, 0, 2000, 12};
    const Window seen = is_upright ? (Window){2, 920, 8, 160} : (Window){920, 2, 160, 8};
    return played_psnr_db(params, whip_pan, strip, 3, seen) - input_psnr_db(whip_pan, 3, seen);
}

static void motion_of_300_pixels_a_frame_is_followed(void **state)
{
    const double slow_db = gain_in_whip_pan_db((Vec2){3, 0}, false);
    assert_at_least(slow_db, 6);
    assert_at_least(gain_in_whip_pan_db((Vec2){300, 0}, false), slow_db - 1);
    assert_at_least(gain_in_whip_pan_db((Vec2){0, -300}, true), slow_db - 1);
}

static Hit lit_column(float x, float y, int time)
{
    return grey_hit(fabsf(x) < 0.5f ? 1 : 0);
}

static void pixel_filters_have_their_shapes(void **state)
{
    const struct {
        PixelFilter filter;
        float width_px, shares[2]; // its integral over its own pixel, and over the next
    } known[] = {{PIXEL_BOX, NAN, {1, 0}},
                 {PIXEL_BOX, 2, {0.5f, 0.25f}},
                 {PIXEL_GAUSSIAN, NAN, {0.7782f, 0.1109f}},
                 {PIXEL_GAUSSIAN, 4, {0.4454f, 0.2542f}},
                 {PIXEL_BLACKMAN_HARRIS, NAN, {0.7628f, 0.1186f}}};
    for (int i = 0; i < COUNT_OF(known); i++) {
        ResolveParams params = offline_params();
        params.low_pass = 0;
        params.pixel_filter = known[i].filter;
        params.pixel_filter_width_px = known[i].width_px;
        Rig rig = rig_play(params, lit_column, (Window){-4, -4, 9, 9}, 8);
        for (int x = -1; x <= 1; x++)
            assert_near(pixel_at(&rig.output.colour, CHANNEL_R, x, 0), known[i].shares[x != 0],
                        1e-3);
        rig_close(&rig);
    }
}

static Hit slope_scene(float x, float y, int time)
{
    return grey_hit(y > 20 + x / 7 ? 1 : 0);
}

static void fxaa_and_debug_layers_see_a_lone_frame_for_what_it_is(void **state)
{
    ResolveParams params = offline_params();
    params.fxaa_fallback = params.debug_layers = true;
    params.low_pass = 0;
    Rig lone = rig_open(params);
    render_frame(&lone.frame, slope_scene, WINDOW, 0, (Vec2){0, 0});
    for (int time = 0; time <= lone.lookahead; time++)
        rig_push(&lone, time ? NULL : &lone.frame);
    params.mode = MODE_FXAA;
    Rig fxaa = rig_open(params);
    rig_push(&fxaa, &lone.frame);
    assert_near(plane_row(&lone.output.debug[DEBUG_SAMPLES], 5)[5], 1, 0);
    assert_true(images_identical(&lone.output.colour, &fxaa.output.colour));
    rig_close(&lone);
    rig_close(&fxaa);

    params.mode = MODE_OFFLINE;
    Rig rig = rig_play(params, slope_scene, WINDOW, 8);
    assert_near(plane_row(&rig.output.debug[DEBUG_SAMPLES], 5)[5], 16, 0);
    assert_near(plane_row(&rig.output.debug[DEBUG_REJECTION], 5)[5], 0, 1e-5);
    assert_near(plane_row(&rig.output.debug[DEBUG_FXAA], 5)[5], 0, 0);
    rig_close(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_frame_is_nearly_as_clean_as_later_ones),
        cmocka_unit_test(backward_vectors_are_inverted),
        cmocka_unit_test(a_body_is_followed_however_it_leaps),
        cmocka_unit_test(forward_vectors_follow_what_no_guess_could),
        cmocka_unit_test(a_lamp_glows_neither_early_nor_late),
        cmocka_unit_test(a_moving_shadow_stays_sharp),
        cmocka_unit_test(an_occluder_leaves_no_ghost_whatever_the_tests),
        cmocka_unit_test(depth_or_id_keeps_the_hidden_wall_out_of_an_occluder),
        cmocka_unit_test(the_reactive_mask_is_a_floor_under_the_frame_itself),
        cmocka_unit_test(thin_wires_survive_with_their_alpha),
        cmocka_unit_test(a_railing_thinner_than_a_pixel_stays_whole_as_it_crosses_a_wall),
        cmocka_unit_test(wires_are_followed_without_a_smooth_surface),
        cmocka_unit_test(a_shaking_camera_is_followed_under_a_bare_sky),
        cmocka_unit_test(what_a_fence_hid_is_made_up_for_at_its_edges),
        cmocka_unit_test(motion_of_300_pixels_a_frame_is_followed),
        cmocka_unit_test(pixel_filters_have_their_shapes),
        cmocka_unit_test(fxaa_and_debug_layers_see_a_lone_frame_for_what_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
