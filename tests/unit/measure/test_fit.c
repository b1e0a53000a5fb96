#include "measure/fit.h"
#include "support/pictures.h"

// A pan over noise.
typedef struct {
    Vec2 speed_px;
    Vec2 stored_scale; // what the true velocity is multiplied by
    float exposure;
    JitterSequence jitter;
    int jitter_offset;
    bool hides_jitter;
    int frame_count;
    int window_step_px;
    Window window;
} Shot;

static const Shot PAN = {.speed_px = {2.3f, -1.4f},
                         .stored_scale = {1, 1},
                         .exposure = 1,
                         .jitter = {JITTER_HALTON, 16},
                         .frame_count = 6,
                         .window = {0, 0, 96, 64}};

static Shot shot; // a Scene takes no context

static Hit pan(float x, float y, int time)
{
    x += 2000 - shot.speed_px.x * (float)time;
    y += 2000 - shot.speed_px.y * (float)time;
    Hit hit = grey_hit(shot.exposure * cell_noise(0.8f * x + 0.6f * y, 0.8f * y - 0.6f * x, 3));
    hit.velocity_px =
        (Vec2){shot.speed_px.x * shot.stored_scale.x, shot.speed_px.y * shot.stored_scale.y};
    return hit;
}

static Fit fit_shot(FitEffort effort)
{
    Error error;
    const Conventions native = conventions_complete(&source_defaults.conventions, SOURCE_NATIVE);
    Fitter *fitter = fitter_create(effort, &native, shot.window, &error);
    assert_non_null(fitter);
    Frame frame = {0};
    for (int time = 0; time < shot.frame_count; time++) {
        Window window = shot.window;
        window.x -= shot.window_step_px * time;
        window.height += shot.window_step_px * time;
        render_frame(&frame, pan, window, time, jitter_at(shot.jitter, time + shot.jitter_offset));
        frame.jitter_known = !shot.hides_jitter;
        if (shot.hides_jitter)
            frame.jitter_px = (Vec2){0, 0};
        assert_true(fitter_add(fitter, &frame, time, &error));
    }
    const Fit fit = fitter_fit(fitter);
    frame_free(&frame);
    fitter_destroy(fitter);
    return fit;
}

static int start_from_pan(void **state)
{
    shot = PAN;
    return 0;
}

static void assert_velocity(Fit fit, VelocityUnits units, Vec2 scale, float tolerance)
{
    assert_true(fit.velocity.differs);
    assert_int_equal(fit.velocity.conventions.velocity_units, units);
    assert_near(fit.velocity.conventions.velocity_scale.x, scale.x, tolerance);
    assert_near(fit.velocity.conventions.velocity_scale.y, scale.y, tolerance);
}

static void right_conventions_stand(void **state)
{
    for (int effort = FIT_QUICK; effort <= FIT_THOROUGH; effort++) {
        const Fit fit = fit_shot(effort);
        assert_false(fit.velocity.differs);
        assert_int_equal(fit.velocity.verdict, VERDICT_SURE);
        assert_int_equal(fit.jitter.kind, JITTER_FIT_AS_GIVEN);
    }
}

static void exposure_and_windows_do_not_matter(void **state)
{
    shot.stored_scale = (Vec2){-1, 1};
    shot.window_step_px = 3;
    for (int i = 0; i < 2; i++) {
        shot.exposure = i ? 1e9f : 1e-9f;
        assert_velocity(fit_shot(FIT_QUICK), UNITS_PIXELS, (Vec2){-1, 1}, 0);
    }
}

static void a_fast_pan_gives_a_scale_for_each_axis(void **state)
{
    shot.window = (Window){0, 0, 320, 120};
    shot.speed_px = (Vec2){100, 11};
    shot.stored_scale = (Vec2){1 / 1.3f, -1 / 0.7f};
    assert_velocity(fit_shot(FIT_THOROUGH), UNITS_PIXELS, (Vec2){1.3f, -0.7f}, 0.02f);
}

static void an_axis_without_motion_is_untested(void **state)
{
    shot.speed_px.y = 0;
    const Fit fit = fit_shot(FIT_THOROUGH);
    assert_false(fit.velocity.axis_untested[0]);
    assert_true(fit.velocity.axis_untested[1]);
}

static void a_sequence_is_found_along_with_wrong_units(void **state)
{
    shot.stored_scale = (Vec2){2.0f / 96, -2.0f / 64};
    shot.jitter = (JitterSequence){JITTER_SOBOL, 8};
    shot.jitter_offset = 3;
    shot.hides_jitter = true;
    shot.frame_count = 12;
    const Fit fit = fit_shot(FIT_THOROUGH);
    assert_velocity(fit, UNITS_NDC, (Vec2){1, -1}, 0);
    assert_int_equal(fit.jitter.sequence.kind, JITTER_SOBOL);
    assert_int_equal(fit.jitter.sequence.phases, 8);
    assert_int_equal(fit.jitter.offset, 3);
    assert_false(fit.jitter.phases_assumed);
}

static void it_says_when_it_cannot_tell(void **state)
{
    shot.speed_px = (Vec2){0, 0};
    shot.jitter.kind = JITTER_NONE;
    const Fit still = fit_shot(FIT_THOROUGH);
    assert_int_equal(still.velocity.verdict, VERDICT_NO_SIGNAL);
    assert_int_equal(still.jitter.verdict, VERDICT_NO_SIGNAL);
    shot.exposure = 0;
    assert_int_equal(fit_shot(FIT_THOROUGH).velocity.verdict, VERDICT_NO_DETAIL);
    shot = PAN;
    shot.window = (Window){0, 0, 1, 1};
    assert_int_equal(fit_shot(FIT_THOROUGH).velocity.verdict, VERDICT_NO_DETAIL);
    shot.frame_count = 1;
    assert_int_equal(fit_shot(FIT_THOROUGH).velocity.verdict, VERDICT_TOO_FEW_FRAMES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(right_conventions_stand, start_from_pan),
        cmocka_unit_test_setup(exposure_and_windows_do_not_matter, start_from_pan),
        cmocka_unit_test_setup(a_fast_pan_gives_a_scale_for_each_axis, start_from_pan),
        cmocka_unit_test_setup(an_axis_without_motion_is_untested, start_from_pan),
        cmocka_unit_test_setup(a_sequence_is_found_along_with_wrong_units, start_from_pan),
        cmocka_unit_test_setup(it_says_when_it_cannot_tell, start_from_pan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
