// The stages that go beyond the textbook resolves, and the promises of the default.
#include "unit/resolve/rig.h"

static const Window WINDOW = {0, 0, 64, 48};
static const Window INNER = {16, 12, 40, 28};

static double score(ResolveParams params, Scene *scene, int last)
{
    return played_psnr_db(params, scene, WINDOW, last, INNER);
}

// Of the history alone.
static double unfiltered_score(ResolveParams params, Scene *scene, int last)
{
    params.spatial_filter = 0;
    return score(params, scene, last);
}

static Hit drifting_waves(float x, float y, int time)
{
    Hit hit = grey_hit(0.5f + 0.25f * sinf(1.2f * (x - 0.4f * (float)time)) +
                       0.25f * sinf(0.9f * (y - 0.3f * (float)time)));
    hit.velocity_px = (Vec2){0.4f, 0.3f};
    return hit;
}

// How well one unjittered frame survives 16 shifts with nothing added.
static double shifted_psnr_db(HistoryFilter filter)
{
    ResolveParams params = plain_params();
    params.accumulate = ACCUMULATE_FIXED;
    params.history_filter = filter;
    Rig rig = rig_open(params);
    for (int time = 0; time <= 16; time++) {
        render_frame(&rig.frame, drifting_waves, WINDOW, time, (Vec2){0, 0});
        rig_push(&rig, &rig.frame);
    }
    const double result = psnr_db(&rig.output.colour, &rig.frame.colour, (Window){24, 20, 24, 16});
    rig_close(&rig);
    return result;
}

static void each_filter_blurs_less_than_the_last(void **state)
{
    assert_at_least(shifted_psnr_db(FILTER_BFECC), shifted_psnr_db(FILTER_BILINEAR) + 2);
    assert_near(shifted_psnr_db(FILTER_BFECC), shifted_psnr_db(FILTER_CATMULL_ROM), 1);
    assert_at_least(shifted_psnr_db(FILTER_LANCZOS), shifted_psnr_db(FILTER_CATMULL_ROM) + 2);
    assert_at_least(shifted_psnr_db(FILTER_OMOMS), shifted_psnr_db(FILTER_LANCZOS) + 3);
}

static void twice_the_resolution_blurs_less_in_motion(void **state)
{
    ResolveParams params = resolve_defaults;
    params.history_scale = HISTORY_1X;
    assert_at_least(unfiltered_score(resolve_defaults, drifting_waves, 24),
                    unfiltered_score(params, drifting_waves, 24) + 3);
}

static bool ball_has_velocity;

// A red ball that rolls over fine grass, at the grass's own depth.
static Hit ball_on_grass(float x, float y, int time)
{
    if (hypotf(x - 4 * (float)time, y - 24) < 9)
        return (Hit){{0.6f, 0.2f, 0, 1}, 10, {ball_has_velocity ? 4 : 0, 0}, {0, 0, 1}, 7};
    return (Hit){{cell_noise(x, y, 0.6f), cell_noise(y, x, 0.6f), 0, 1}, 10, {0, 0}, {0, 1, 0}, 1};
}

// How much of the grass's green is missing where the ball has been.
static double trail_ghost(ResolveParams params)
{
    return 0.5 - played_mean(params, ball_on_grass, WINDOW, 12, CHANNEL_G, (Window){26, 20, 10, 8});
}

static void id_and_normal_remove_a_trail_that_a_colour_box_cannot_see(void **state)
{
    ResolveParams params = plain_params();
    params.dilate = DILATE_NEAREST;
    params.rectify = RECTIFY_CLAMP;
    for (int moves = 0; moves < 2; moves++) {
        ball_has_velocity = moves;
        params.reject = REJECT_DEPTH;
        const double ghost = trail_ghost(params);
        assert_at_least(ghost, 0.1);
        // Without velocity, the strip that touches the ball in each frame cannot be told apart.
        for (params.reject = REJECT_NORMAL; params.reject <= REJECT_ID; params.reject <<= 1)
            assert_near(trail_ghost(params), 0, moves ? 0.05 : ghost / 2);
    }
    params.reject = REJECT_NORMAL;
    params.reject_normal_tolerance = 100;
    assert_at_least(trail_ghost(params), 0.1);
}

static float reactive_mask;

// Fine noise, in which a lamp goes off at frame 16.
static Hit lamp_scene(float x, float y, int time)
{
    const bool is_lamp = hypotf(x - 32, y - 24) < 12;
    Hit hit = grey_hit(!is_lamp ? 0.4f * cell_noise(x, y, 0.6f) : time < 16 ? 6 : 0.2f);
    hit.reactive = is_lamp ? reactive_mask : 0;
    return hit;
}

static const Window LAMP_CENTRE = {28, 20, 8, 8};

static void the_colour_test_follows_a_lamp(void **state)
{
    ResolveParams params = plain_params();
    assert_at_least(played_mean(params, lamp_scene, WINDOW, 16, CHANNEL_G, LAMP_CENTRE), 5);
    params.reject = REJECT_COLOUR;
    assert_near(played_mean(params, lamp_scene, WINDOW, 16, CHANNEL_G, LAMP_CENTRE), 0.2, 1e-6);
    params.reject_colour_tolerance = 50;
    assert_at_least(played_mean(params, lamp_scene, WINDOW, 16, CHANNEL_G, LAMP_CENTRE), 3);
}

static void the_reactive_mask_raises_the_blend(void **state)
{
    ResolveParams params = plain_params();
    params.accumulate = ACCUMULATE_FIXED;
    reactive_mask = 0.5f;
    const double wanted[] = {6, 6 - 0.25 * 5.8, 6 - 0.5 * 5.8};
    for (int i = 0; i < 3; i++) {
        params.reactive = 0.5f * (float)i;
        const double least_blend =
            played_mean(params, lamp_scene, WINDOW, 16, CHANNEL_G, LAMP_CENTRE);
        assert_at_most(least_blend, wanted[i] + 1e-4);
        assert_at_least(least_blend, i ? 1 : 5.99);
    }
    reactive_mask = 0;
}

static void the_network_puts_out_a_lamp_even_at_its_rim(void **state)
{
    Rig rig = rig_play(resolve_defaults, lamp_scene, WINDOW, 17);
    for (int p = 0; p < WINDOW.width * WINDOW.height; p++)
        assert_at_most(pixel_at(&rig.output.colour, CHANNEL_G, p % WINDOW.width, p / WINDOW.width),
                       0.8);
    rig_close(&rig);
}

static float wire_speed_px;

// Wires a fifth of a pixel wide and a thousand times as bright as their background.
static Hit bright_wires(float x, float y, int time)
{
    const float across = (x - wire_speed_px * (float)time + 0.31f * y) / 8;
    Hit hit = across - floorf(across) < 0.025f ? (Hit){{50, 50, 50, 1}, 2} : grey_hit(0.05f);
    hit.velocity_px.x = wire_speed_px;
    return hit;
}

// Over a whole cycle of the jitter, as a share of the true light.
static double wire_light(ResolveParams params)
{
    double sum = 0;
    for (int last = 16; last < 32; last++)
        sum += played_mean(params, bright_wires, WINDOW, last, CHANNEL_G, INNER);
    return sum / 16 / (0.025 * 50 + 0.975 * 0.05);
}

static void thin_bright_wires_keep_their_light(void **state)
{
    for (int moving = 0; moving < 2; moving++) {
        wire_speed_px = 0.37f * (float)moving;
        assert_near(wire_light(resolve_defaults), 1, 0.08);
    }
    ResolveParams boxed = resolve_defaults;
    boxed.rectify = RECTIFY_VARIANCE;
    assert_at_most(wire_light(boxed), wire_light(resolve_defaults) - 0.03);
}

static float brightness;

static Hit scaled_scene(float x, float y, int time)
{
    Hit hit = crossing_scene(x, y, time);
    for (int c = 0; c < CHANNEL_A; c++)
        hit.colour[c] *= brightness;
    return hit;
}

// Factors that are no powers of two round differently, and the network works in 16 bits.
static void the_result_scales_with_the_input_and_the_exposure(void **state)
{
    ResolveParams elaborate = resolve_defaults;
    elaborate.hdr = HDR_LUMA;
    elaborate.sharpen = 0.5f;
    elaborate.reject |= REJECT_COLOUR;
    for (int i = 0; i < 4; i++) {
        ResolveParams params = i < 2 ? resolve_defaults : elaborate;
        Rig usual = rig_play(params, crossing_scene, WINDOW, 12);
        brightness = i % 2 ? 100 : 0.01f;
        params.exposure = 1 / brightness;
        Rig scaled = rig_play(params, scaled_scene, WINDOW, 12);
        for (int p = 0; p < WINDOW.width * WINDOW.height; p++) {
            const int x = p % WINDOW.width, y = p / WINDOW.width;
            assert_near(pixel_at(&scaled.output.colour, CHANNEL_R, x, y) / brightness,
                        pixel_at(&usual.output.colour, CHANNEL_R, x, y), 4e-3);
        }
        rig_close(&usual);
        rig_close(&scaled);
    }
}

// Yellow, then a fine checker of red and green: inside their box, but far from the line between
// them.
static Hit yellow_then_checker(float x, float y, int time)
{
    const float is_red = (float)((lroundf(x) + lroundf(y)) % 2);
    return time == 0 ? (Hit){{1, 1, 0, 1}, 10} : (Hit){{is_red, 1 - is_red, 0, 1}, 10};
}

static void the_hull_catches_a_colour_that_the_box_lets_through(void **state)
{
    ResolveParams params = plain_params();
    params.accumulate = ACCUMULATE_FIXED;
    params.space = SPACE_RGB;
    params.rectify = RECTIFY_CLIP;
    assert_near(played_mean(params, yellow_then_checker, WINDOW, 1, CHANNEL_R, INNER), 1, 1e-6);
    params.rectify = RECTIFY_HULL;
    assert_near(played_mean(params, yellow_then_checker, WINDOW, 1, CHANNEL_R, INNER), 0.5, 0.02);
}

static void the_low_pass_smooths_only_young_pixels(void **state)
{
    ResolveParams with = resolve_defaults, without = resolve_defaults;
    with.reject = without.reject = 0;
    without.low_pass = 0;
    assert_at_least(score(with, crossing_scene, 0), score(without, crossing_scene, 0) + 1);
    assert_near(score(with, drifting_waves, 24), score(without, drifting_waves, 24), 0.1);
}

static Hit shaken_scene(float x, float y, int time)
{
    const float shake_px = 2 * (float)(time % 2);
    Hit hit = crossing_scene(x - shake_px, y, time);
    hit.velocity_px.x += 2 * shake_px - 2;
    return hit;
}

static void a_shaking_camera_keeps_its_history(void **state)
{
    assert_near(unfiltered_score(resolve_defaults, shaken_scene, 16),
                unfiltered_score(resolve_defaults, crossing_scene, 16), 0.3);
}

// The sky fills most of the picture, and has no vectors.
static Hit shaken_poles(float x, float y, int time)
{
    const float now_px = 3 * sinf(2.4f * (float)(time * time));
    const float before_px = 3 * sinf(2.4f * (float)((time - 1) * (time - 1)));
    const float across = x - now_px + 0.15f * y;
    if (across - 13 * floorf(across / 13) < 2.6f)
        return (Hit){{1, 1, 1, 1}, 4, {now_px - before_px, 0}};
    return (Hit){{0.1f, 0.1f, 0.1f, 1}, DEPTH_FAR};
}

static void a_bare_sky_does_not_hide_a_shake(void **state)
{
    assert_at_least(score(resolve_defaults, shaken_poles, 16),
                    input_psnr_db(shaken_poles, 16, INNER) + 10);
}

static void layers_still_add_up_to_the_beauty(void **state)
{
    Random random = {5};
    for (int trial = 0; trial < 60; trial++) {
        const ResolveParams params = trial ? random_params(&random) : resolve_defaults;
        Rig rig = rig_open(params);
        for (int time = 0; time < 5; time++) {
            render_frame(&rig.frame, crossing_scene, WINDOW, time, halton_jitter(time));
            split_into_layers(&rig.frame);
            rig_push(&rig, &rig.frame);
        }
        const Image *layers = rig.output.layers.images;
        for (int p = 0; p < 3 * WINDOW.width * WINDOW.height; p++) {
            const int c = p % 3, x = p / 3 % WINDOW.width, y = p / 3 / WINDOW.width;
            assert_near(pixel_at(&layers[0], c, x, y) + pixel_at(&layers[1], c, x, y),
                        pixel_at(&rig.output.colour, c, x, y),
                        params.mode == MODE_OFFLINE ? 1e-3 : 1e-4); // it keeps half floats
        }
        rig_close(&rig);
    }
}

static float debug_at(const Rig *rig, int layer, int x, int y)
{
    return plane_row(&rig->output.debug[layer], y)[x];
}

// A checker that drifts over the left half. On the right, a faint gradient does.
static Hit flat_and_sloping(float x, float y, int time)
{
    const float u = x - 0.3f * (float)time + 100, v = y - 0.2f * (float)time + 100;
    const float square = ((int)(u / 9) + (int)(v / 9)) % 2 ? 0.7f : 0.2f;
    Hit hit = grey_hit(x > 32 ? 0.5f + 0.002f * v : square);
    hit.velocity_px = (Vec2){0.3f, 0.2f};
    return hit;
}

// Checks that no others change.
static int count_flattened_pixels(ResolveParams params)
{
    params.spatial_filter = 0; // it follows, and would pass the change on to the neighbours
    Rig loose = rig_open(params);
    params.flat_tolerance = 0.01f;
    Rig kept = rig_open(params);
    for (int time = 0; time < 20; time++) {
        render_frame(&kept.frame, flat_and_sloping, WINDOW, time, halton_jitter(time));
        split_into_layers(&kept.frame);
        rig_push(&kept, &kept.frame);
        rig_push(&loose, &kept.frame);
    }
    int changed = 0;
    for (int i = 0; i < WINDOW.width * WINDOW.height; i++) {
        const int x = i % WINDOW.width, y = i / WINDOW.width;
        const Image *layers = kept.output.layers.images;
        const float got = pixel_at(&kept.output.colour, CHANNEL_G, x, y),
                    before = pixel_at(&loose.output.colour, CHANNEL_G, x, y);
        assert_near(pixel_at(&layers[0], CHANNEL_G, x, y) + pixel_at(&layers[1], CHANNEL_G, x, y),
                    got, 1e-5);
        assert_near(got, before, x > 34 ? 0 : 0.01 * got);
        assert_true(got == before || got == 0.2f || got == 0.7f);
        changed += fabsf(got - before) > 1e-4f;
    }
    rig_close(&kept);
    rig_close(&loose);
    return changed;
}

static void flat_areas_are_kept_flat_and_nothing_else_changes(void **state)
{
    ResolveParams params = resolve_defaults;
    count_flattened_pixels(params); // with the network, the filter leaves no ringing to remove
    params.reject = REJECT_DEPTH;
    assert_at_least(count_flattened_pixels(params), 10);
}

static void debug_layers_show_the_decisions(void **state)
{
    ResolveParams params = plain_params();
    params.debug_layers = params.fxaa_fallback = true;
    params.reject = REJECT_COLOUR;
    Rig rig = rig_play(params, lamp_scene, WINDOW, 16);
    const float at_lamp[DEBUG_COUNT] = {
        [DEBUG_BLEND] = 1, [DEBUG_SAMPLES] = 1, [DEBUG_REJECTION] = 1, [DEBUG_FXAA] = 1};
    for (int layer = 0; layer < DEBUG_COUNT; layer++)
        assert_near(debug_at(&rig, layer, 32, 24), at_lamp[layer], 1e-6);
    rig_close(&rig);

    params.reject = 0;
    params.rectify = RECTIFY_CLAMP;
    rig = rig_play(params, lamp_scene, WINDOW, 16);
    const float clamped[DEBUG_COUNT] = {
        [DEBUG_BLEND] = 1.0f / 17, [DEBUG_SAMPLES] = 17, [DEBUG_RECTIFIED] = 5.8f * sqrtf(3)};
    for (int layer = 0; layer < DEBUG_COUNT; layer++)
        assert_near(debug_at(&rig, layer, 32, 24), clamped[layer], 1e-4);
    rig_close(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_filter_blurs_less_than_the_last),
        cmocka_unit_test(twice_the_resolution_blurs_less_in_motion),
        cmocka_unit_test(id_and_normal_remove_a_trail_that_a_colour_box_cannot_see),
        cmocka_unit_test(the_colour_test_follows_a_lamp),
        cmocka_unit_test(the_reactive_mask_raises_the_blend),
        cmocka_unit_test(the_network_puts_out_a_lamp_even_at_its_rim),
        cmocka_unit_test(thin_bright_wires_keep_their_light),
        cmocka_unit_test(the_result_scales_with_the_input_and_the_exposure),
        cmocka_unit_test(the_hull_catches_a_colour_that_the_box_lets_through),
        cmocka_unit_test(the_low_pass_smooths_only_young_pixels),
        cmocka_unit_test(a_shaking_camera_keeps_its_history),
        cmocka_unit_test(a_bare_sky_does_not_hide_a_shake),
        cmocka_unit_test(layers_still_add_up_to_the_beauty),
        cmocka_unit_test(flat_areas_are_kept_flat_and_nothing_else_changes),
        cmocka_unit_test(debug_layers_show_the_decisions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
