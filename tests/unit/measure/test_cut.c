#include "measure/cut.h"
#include "support/pictures.h"

enum { CHANGE_TIME = 2, FRAME_COUNT = 4, NO_CUT = -1 };
static const Window WINDOW = {0, 0, 240, 136};

static Hit moving_noise(float x, float y, int time, float speed_px, float cell_px)
{
    Hit hit = grey_hit(cell_noise(x + 2000 - speed_px * (float)time, y + 50, cell_px));
    hit.velocity_px.x = speed_px;
    return hit;
}

static Hit other_texture(float x, float y, int time)
{
    return moving_noise(x, y + (time < CHANGE_TIME ? 0 : 500), time, 0, 5);
}

static Hit fast_pan(float x, float y, int time)
{
    return moving_noise(x, y, time, 100.3f, 1);
}

static Hit wrong_sign(float x, float y, int time)
{
    Hit hit = moving_noise(x, y, time, 20, 4);
    hit.velocity_px.x *= -1;
    return hit;
}

static Hit flashing(float x, float y, int time)
{
    static const float gains[FRAME_COUNT] = {1e6f, 1e-3f, 0, 1};
    return grey_hit(gains[time] * cell_noise(x + 9, y + 9, 4));
}

static Hit lone_speck(float x, float y, int time)
{
    return grey_hit(hypotf(x - 40 * (float)(time + 1), y - 60) < 8);
}

static Hit shower_of_sparks(float x, float y, int time)
{
    const float across = fmodf(x + 100 - 7 * (float)time, 31) - 15;
    const float down = fmodf(y + 100 + 5 * (float)time, 29) - 14;
    return grey_hit(hypotf(across, down) < 1.5f ? 8 : 0.2f + 0.001f * x);
}

// As from a path tracer: most of the light arrives in a fifth of the samples.
static float with_path_noise(float light, float x, float y, int time)
{
    return light * (cell_noise(x + 9 + 300 * (float)time, y + 9, 0.25f) < 0.2f ? 4 : 0.25f);
}

static Hit noisy_wall(float x, float y, int time)
{
    return grey_hit(with_path_noise(0.3f + 0.001f * x, x, y, time));
}

static Hit other_noisy_tiles(float x, float y, int time)
{
    const float tile = cell_noise(x + 9, y + (time < CHANGE_TIME ? 9 : 500), 12);
    return grey_hit(with_path_noise(tile * tile * tile, x, y, time));
}

static Hit wires_under_a_bare_sky(float x, float y, int time)
{
    const float across = x + 100 - 4.3f * (float)time + 0.3f * y;
    if (fmodf(across, 11) < 1.2f)
        return (Hit){{1, 1, 1, 1}, 4, {4.3f, 0}};
    return (Hit){{0.1f, 0.1f, 0.1f, 1}, DEPTH_FAR};
}

// The time of the only cut. The window moves by so much in each frame.
static int find_cut(Scene *scene, int window_step_px, bool forgets)
{
    Error error;
    Pool *pool = pool_create(3, &error);
    assert_non_null(pool);
    CutDetector *detector = cut_detector_create(pool, &error);
    assert_non_null(detector);
    Frame frame = {0};
    int cut_time = NO_CUT;
    for (int time = 0; time < FRAME_COUNT; time++) {
        Window window = WINDOW;
        window.x += window_step_px * time;
        window.height -= window_step_px * time;
        render_frame(&frame, scene, window, time, halton_jitter(time));
        if (forgets)
            cut_detector_forget(detector);
        if (cut_detector_next(detector, &frame)) {
            assert_int_equal(cut_time, NO_CUT);
            cut_time = time;
        }
    }
    frame_free(&frame);
    cut_detector_destroy(detector);
    pool_destroy(pool);
    return cut_time;
}

static void a_cut_needs_no_change_of_depth_or_vectors(void **state)
{
    assert_int_equal(find_cut(other_texture, 0, false), CHANGE_TIME);
}

static void noise_is_no_cut_and_hides_none(void **state)
{
    assert_int_equal(find_cut(noisy_wall, 0, false), NO_CUT);
    assert_int_equal(find_cut(other_noisy_tiles, 0, false), CHANGE_TIME);
}

static void thin_things_are_followed_over_a_sky_without_vectors(void **state)
{
    assert_int_equal(find_cut(wires_under_a_bare_sky, 0, false), NO_CUT);
}

static void windows_may_differ(void **state)
{
    assert_int_equal(find_cut(other_texture, 13, false), CHANGE_TIME);
}

static void a_forgotten_frame_is_not_compared(void **state)
{
    assert_int_equal(find_cut(other_texture, 0, true), NO_CUT);
}

static void changes_within_a_shot_are_not_cuts(void **state)
{
    Scene *const scenes[] = {fast_pan,   wrong_sign,       flashing,
                             lone_speck, shower_of_sparks, crossing_scene};
    for (int i = 0; i < COUNT_OF(scenes); i++)
        assert_int_equal(find_cut(scenes[i], 0, false), NO_CUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_needs_no_change_of_depth_or_vectors),
        cmocka_unit_test(noise_is_no_cut_and_hides_none),
        cmocka_unit_test(thin_things_are_followed_over_a_sky_without_vectors),
        cmocka_unit_test(windows_may_differ),
        cmocka_unit_test(a_forgotten_frame_is_not_compared),
        cmocka_unit_test(changes_within_a_shot_are_not_cuts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
