// Rigid motions, and the bodies that are found in a frame, against a camera whose move is known.
#include "resolve/offline/bodies.h"
#include "unit/resolve/rig.h"

static const Window WINDOW = {-8, 4, 160, 96};
static const Vec2 AXIS_PX = {72, 52};
static const float FOCAL_PX = 150;

// In the camera's space: a turn about the upright, and then a shift.
typedef struct {
    float turn_rad, shift[3];
} Move;

static const Move DOLLY = {0.01f, {0.12f, -0.03f, 0.2f}}, SWERVE = {-0.04f, {-0.1f, 0.08f, -0.1f}};

static PointMotion moved(Move move, Vec2 from_px, float depth)
{
    const float x = (from_px.x - AXIS_PX.x) * depth / FOCAL_PX;
    const float y = (from_px.y - AXIS_PX.y) * depth / FOCAL_PX;
    const float to[3] = {cosf(move.turn_rad) * x + sinf(move.turn_rad) * depth + move.shift[0],
                         y + move.shift[1],
                         cosf(move.turn_rad) * depth - sinf(move.turn_rad) * x + move.shift[2]};
    return (PointMotion){
        from_px,
        {AXIS_PX.x + FOCAL_PX * to[0] / to[2], AXIS_PX.y + FOCAL_PX * to[1] / to[2]},
        1 / depth,
        to[2] / depth};
}

static PointMotion random_point(Move move, float nearest, float farthest, Random *random)
{
    const Vec2 from_px = {random_between(random, 0, 150), random_between(random, 4, 100)};
    return moved(move, from_px, random_between(random, nearest, farthest));
}

static RigidMotion fitted_to(Move move, float nearest, float farthest, bool knows_depth)
{
    Random random = {1};
    RigidFit fit = {.centre_px = AXIS_PX, .unit_px = 80, .unit_depth = 5};
    for (int i = 0; i < 40; i++) {
        PointMotion point = random_point(move, nearest, farthest, &random);
        point.depth_ratio = knows_depth ? point.depth_ratio : 0;
        rigid_fit_add(&fit, &point);
    }
    return rigid_fit_solve(&fit);
}

static void assert_lands(const RigidMotion *motion, PointMotion point)
{
    const Vec2 found_px = rigid_motion_apply(motion, point).to_px;
    assert_near(found_px.x, point.to_px.x, 0.005);
    assert_near(found_px.y, point.to_px.y, 0.005);
}

static void a_fit_foretells_the_parallax_of_other_points(void **state)
{
    const RigidMotion blind = fitted_to(DOLLY, 3, 9, false), full = fitted_to(DOLLY, 3, 9, true);
    Random random = {2};
    for (int i = 0; i < 50; i++) {
        const PointMotion point = random_point(DOLLY, 1.5f, 40, &random);
        assert_lands(&blind, point);
        assert_lands(&full, point);
        assert_near(rigid_motion_apply(&full, point).depth_ratio, point.depth_ratio, 1e-3);
    }
}

static void a_plane_alone_is_fitted_and_what_it_leaves_open_stays_tame(void **state)
{
    const RigidMotion motion = fitted_to(DOLLY, 5, 5, false);
    Random random = {2};
    for (int i = 0; i < 50; i++) {
        PointMotion point = random_point(DOLLY, 5, 5, &random);
        assert_lands(&motion, point);
        point.inverse_depth = 0;
        assert_near(rigid_motion_apply(&motion, point).to_px.x, point.to_px.x, 0.5);
    }
}

static void rough_vectors_do_not_shrink_a_fit_without_depth(void **state)
{
    Random random = {1};
    RigidFit fit = {.centre_px = AXIS_PX, .unit_px = 80, .unit_depth = 5};
    for (int i = 0; i < 40; i++) {
        PointMotion point = random_point(DOLLY, 3, 9, &random);
        point.to_px.x += random_between(&random, -BODY_TOLERANCE_PX, BODY_TOLERANCE_PX);
        point.depth_ratio = 0;
        rigid_fit_add(&fit, &point);
    }
    const RigidMotion motion = rigid_fit_solve(&fit);
    assert_near(rigid_motion_apply(&motion, moved(DOLLY, AXIS_PX, 5)).depth_ratio, 1, 0.02);
}

static void no_points_give_rest(void **state)
{
    const RigidMotion motion =
        rigid_fit_solve(&(RigidFit){.centre_px = AXIS_PX, .unit_px = 80, .unit_depth = 5});
    for (int i = 0; i < RIGID_TERMS; i++)
        assert_near(motion.term[i / 4][i % 4], AT_REST.term[i / 4][i % 4], 0);
}

static void motions_chain_and_invert(void **state)
{
    const RigidMotion first = fitted_to(DOLLY, 3, 9, true), second = fitted_to(SWERVE, 3, 9, true);
    const RigidMotion both = rigid_motion_then(&first, &second);
    RigidMotion back;
    assert_true(rigid_motion_invert(&first, &back));
    Random random = {2};
    for (int i = 0; i < 50; i++) {
        const PointMotion point = random_point(DOLLY, 2, 20, &random);
        const float depth = point.depth_ratio / point.inverse_depth;
        assert_lands(&both, (PointMotion){point.from_px, moved(SWERVE, point.to_px, depth).to_px,
                                          point.inverse_depth});
        assert_lands(&back, (PointMotion){point.to_px, point.from_px, 1 / depth});
    }
    assert_false(
        rigid_motion_invert(&(RigidMotion){{{1, 0, 0, 0}, {2, 0, 0, 0}, {0, 0, 1}}}, &back));
}

static Vec2 place_of(float x, float y)
{
    return (Vec2){x + 0.5f, y + 0.5f};
}

static Hit hit_of(Move move, float x, float y, float depth)
{
    const PointMotion point = moved(move, place_of(x, y), depth);
    return (Hit){
        {1, 1, 1, 1}, depth, {point.from_px.x - point.to_px.x, point.from_px.y - point.to_px.y}};
}

static Hit floor_alone(float x, float y, int time)
{
    return hit_of(DOLLY, x, y, 1 / (0.05f + 0.003f * y));
}

static Hit posts_on_a_floor(float x, float y, int time)
{
    return cell_noise(x, 0, 3) < 0.15f ? hit_of(DOLLY, x, y, 1.5f + cell_noise(x, 9, 3))
                                       : floor_alone(x, y, time);
}

static Hit ball_among_posts(float x, float y, int time)
{
    const float from_middle = hypotf(x - 50, y - 50) / 25;
    return from_middle < 1 ? hit_of(SWERVE, x, y, 3 - 0.5f * sqrtf(1 - from_middle * from_middle))
                           : posts_on_a_floor(x, y, time);
}

static Hit swarm(float x, float y, int time)
{
    return (Hit){{1, 1, 1, 1}, 5, {9 * cell_noise(x, y, 1), 9 * cell_noise(y, x + 500, 1)}};
}

static Bodies bodies_of(Scene *scene)
{
    static BodyProbes probes;
    Frame frame = {0};
    Bodies bodies;
    render_frame(&frame, scene, WINDOW, 0, (Vec2){0.3f, -0.2f});
    find_bodies(&frame, &probes, &bodies);
    frame_free(&frame);
    return bodies;
}

static bool has_point(const RigidMotion *body, Move move, float x, float y, float depth)
{
    const PointMotion point = moved(move, place_of(x, y), depth);
    return body_has_point(body, &point, 1);
}

static void a_floor_is_one_body(void **state)
{
    const Bodies bodies = bodies_of(floor_alone);
    assert_int_equal(bodies.count, 1);
    assert_true(has_point(bodies.fitted, DOLLY, 140, 90, floor_alone(140, 90, 0).depth));
}

static void a_world_at_rest_is_one_body_at_every_depth(void **state)
{
    const Bodies bodies = bodies_of(posts_on_a_floor);
    assert_int_equal(bodies.count, 1);
    assert_true(has_point(bodies.fitted, DOLLY, 20, 30, 1));
    assert_true(has_point(bodies.fitted, DOLLY, 130, 80, 500));
}

static void what_moves_in_it_is_a_second_body(void **state)
{
    const Bodies bodies = bodies_of(ball_among_posts);
    assert_int_equal(bodies.count, 2);
    assert_true(has_point(&bodies.fitted[0], DOLLY, 50, 50, 4));
    assert_false(has_point(&bodies.fitted[0], SWERVE, 50, 50, 2.5f));
    assert_true(has_point(&bodies.fitted[1], SWERVE, 50, 50, 2.5f));
    assert_true(has_point(&bodies.fitted[1], SWERVE, 50, 50, 3.5f)); // its far side
}

static void a_swarm_has_no_body(void **state)
{
    assert_int_equal(bodies_of(swarm).count, 0);
}

static int depth_kind, velocity_kind;

static Hit degenerate_scene(float x, float y, int time)
{
    const float depths[] = {1,
                            DEPTH_FAR,
                            1e-38f,
                            1e-44f,
                            time % 2 ? 1e-30f : 1e7f,
                            powf(1e-6f, (float)time),
                            cell_noise(x, y, 4) < 0.5f ? 1e-44f : DEPTH_FAR};
    const Vec2 velocities_px[] = {{0, 0},
                                  {0.3f, 1},
                                  {VELOCITY_LIMIT_PX, -VELOCITY_LIMIT_PX},
                                  {x - 9, y - 7},  // all came from one point
                                  {0, y - 7},      // from one line
                                  {2 * x - 20, 0}, // from its mirror image
                                  {-900 * x, -900 * y}};
    return (Hit){
        {cell_noise(x, y, 0.7f), 0.5f, 0, 1}, depths[depth_kind], velocities_px[velocity_kind]};
}

static void degenerate_depth_and_vectors_give_means_of_the_samples(void **state)
{
    const Window windows[] = {{0, 0, 1, 1}, {0, 0, 40, 1}, {0, 0, 1, 40}, {0, 0, 21, 14}};
    ResolveParams params = offline_params();
    params.radius = 3;
    params.reject = REJECT_DEPTH; // with no gain of light
    for (int i = 0; i < 7 * 7 * COUNT_OF(windows); i++) {
        const Window window = windows[i / (7 * 7)];
        depth_kind = i % 7;
        velocity_kind = i / 7 % 7;
        Rig rig = rig_play(params, degenerate_scene, window, 3);
        FOR_EACH_PIXEL (x, y, window) {
            assert_near(pixel_at(&rig.output.colour, CHANNEL_R, x, y), 0.5, 0.5001);
            assert_near(pixel_at(&rig.output.colour, CHANNEL_G, x, y), 0.5, 1e-6);
        }
        rig_close(&rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fit_foretells_the_parallax_of_other_points),
        cmocka_unit_test(a_plane_alone_is_fitted_and_what_it_leaves_open_stays_tame),
        cmocka_unit_test(rough_vectors_do_not_shrink_a_fit_without_depth),
        cmocka_unit_test(no_points_give_rest),
        cmocka_unit_test(motions_chain_and_invert),
        cmocka_unit_test(a_floor_is_one_body),
        cmocka_unit_test(a_world_at_rest_is_one_body_at_every_depth),
        cmocka_unit_test(what_moves_in_it_is_a_second_body),
        cmocka_unit_test(a_swarm_has_no_body),
        cmocka_unit_test(degenerate_depth_and_vectors_give_means_of_the_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
