#include "tests/modules/rig.h"
#include "tests/support/test.h"

#include <stdlib.h>

#define START ((struct point){10, 10})

static void for_both_models(void (*check)(struct rig *rig))
{
    static const char *const models[] = {"nomad200", "xr4000"};

    for (int i = 0; i < 2; i++) {
        struct rig rig;

        rig_init(&rig, 1,
                 "<world width='20' height='20'/>" NO_NOISE
                 "<robot name='r' model='%s' x='10' y='10' heading='90'/>",
                 models[i]);
        check(&rig);
        rig_finish(&rig);
    }
}

#define TEST_BOTH_MODELS(name)                                                                     \
    static void check_##name(struct rig *rig);                                                     \
    TEST(name)                                                                                     \
    {                                                                                              \
        for_both_models(check_##name);                                                             \
    }                                                                                              \
    static void check_##name(struct rig *rig)

static struct point position(const struct rig *rig)
{
    return pose_position(rig_pose(rig));
}

static double distance_from(struct segment line, const struct rig *rig)
{
    return point_distance(segment_nearest(line, position(rig)), position(rig));
}

static enum mover_event run_until_event(struct rig *rig, struct point target)
{
    struct segment way = {position(rig), target};
    double deadline = rig_time(rig) + 60;
    enum mover_event event;

    do {
        event = rig_tick(rig);
        ck_assert_double_lt(distance_from(way, rig), 0.02);
        ck_assert_double_lt(rig_time(rig), deadline);
    } while (event == MOVER_NO_EVENT);
    return event;
}

static void hold_axes(struct rig *rig, struct move_axes_message axes, int ticks)
{
    for (int i = 0; i < ticks; i++) {
        ck_assert(mover_move_axes(&rig->mover, rig_time(rig), &axes));
        rig_tick(rig);
    }
}

TEST_BOTH_MODELS(speed_and_turn_drive_a_circle_even_when_scaled_down)
{
    rig_drive(rig, 2, 2, 2);

    struct point centre = pose_to_outer(rig_pose(rig), (struct point){0, 1});

    for (int i = 0; i < 12; i++) {
        rig_drive(rig, 2, 2, 1);
        ck_assert_double_eq_tol(point_distance(position(rig), centre), 1, 0.01);
    }
    ck_assert_double_eq_tol(rig->readings.odometry.forward, rig->mover.limits.speed, 1e-3);
}

TEST_BOTH_MODELS(axis_speeds_drive_a_straight_line_while_the_turret_turns)
{
    hold_axes(rig, (struct move_axes_message){0.3, -0.15, 0.5, false}, 200);
    ck_assert_double_lt(distance_from((struct segment){START, {14, 8}}, rig), 0.01);
    ck_assert_double_gt(position(rig).x, 12.4);
    ck_assert_double_eq_tol(rig->readings.odometry.turn, 0.5, 1e-9);
}

TEST_BOTH_MODELS(relative_axes_are_forward_and_left)
{
    hold_axes(rig, (struct move_axes_message){0, 0.2, 0, true}, 200);
    ck_assert_double_lt(position(rig).x, 8.5);
    ck_assert_double_eq_tol(position(rig).y, 10, 0.01);
}

TEST_BOTH_MODELS(any_absolute_point_is_reached_in_a_straight_line)
{
    srand48(1);
    for (int i = 0; i < 300; i++) {
        double reach = i % 3 == 0 ? 0.02 : 2;
        struct point p = point_add(START, point_polar(reach * drand48(), 7 * drand48()));
        struct pose target = {p.x, p.y, 7 * drand48()};

        ck_assert(mover_move_to(&rig->mover, target));
        ck_assert_int_eq(run_until_event(rig, p), MOVER_ARRIVED);
        ck_assert_double_le(point_distance(position(rig), p), 0.003);
        ck_assert_double_le(fabs(angle_wrap(rig_pose(rig).heading - target.heading)), 0.003);
    }
}

TEST_BOTH_MODELS(a_relative_point_is_given_from_where_the_robot_stands)
{
    ck_assert(mover_move_by(&rig->mover, (struct pose){2, 1, -1}));
    while (position(rig).y < 11) {
        ck_assert_int_eq(rig_tick(rig), MOVER_NO_EVENT);
    }
    ck_assert_double_eq_tol(rig_pose(rig).heading, M_PI / 2 - 0.5, 0.1); /* half of the turn */
    ck_assert_int_eq(run_until_event(rig, (struct point){9, 12}), MOVER_ARRIVED);
    ck_assert_double_le(point_distance(position(rig), (struct point){9, 12}), 0.003);
}

TEST_BOTH_MODELS(a_relative_turn_may_be_more_than_a_half_turn)
{
    ck_assert(mover_move_by(&rig->mover, (struct pose){0, 0, 2 * M_PI}));
    ck_assert_int_eq(run_until_event(rig, START), MOVER_ARRIVED);
    ck_assert_double_gt(rig_time(rig), 2 * M_PI / rig->mover.limits.turn);
    ck_assert_double_eq_tol(rig_pose(rig).heading, M_PI / 2, 0.003);
}

TEST_BOTH_MODELS(a_bumper_blocks_the_way_forward_but_not_the_way_back)
{
    mover_move_to(&rig->mover, (struct pose){10, 25, M_PI / 2});
    ck_assert_int_eq(run_until_event(rig, (struct point){10, 25}), MOVER_BLOCKED);
    mover_move_by(&rig->mover, (struct pose){-1, 0, 0});
    ck_assert_int_eq(run_until_event(rig, START), MOVER_ARRIVED);
}

TEST_BOTH_MODELS(the_base_stops_within_half_a_second_of_the_last_speed)
{
    int timeouts = 0;

    rig_drive(rig, 1, 1, 3);
    for (int i = 1; i < 9; i++) {
        timeouts += rig_tick(rig) == MOVER_TIMED_OUT;
    }
    ck_assert_int_eq(timeouts, 1);
    ck_assert(simulation_at_rest(rig->simulation));
}

TEST_BOTH_MODELS(limits_change_only_where_given_and_never_pass_the_models)
{
    const struct motion_limits *top = &rig->mover.model->limits;

    ck_assert(mover_set_limits(&rig->mover, &(struct motion_limits){.speed = 0.1, .turn = 99}));
    ck_assert(mover_set_limits(&rig->mover, &(struct motion_limits){.acceleration = 0.05}));
    ck_assert(!mover_set_limits(&rig->mover, &(struct motion_limits){.speed = 1, .turn = -1}));
    ck_assert(!mover_set_limits(&rig->mover, &(struct motion_limits){.speed = NAN}));
    ck_assert_double_eq(rig->mover.limits.turn, top->turn);
    rig_drive(rig, 1, 0, 1);
    ck_assert_double_eq_tol(rig->readings.odometry.forward, 0.05, 1e-6);
    rig_drive(rig, 1, 0, 3);
    ck_assert_double_eq_tol(rig->readings.odometry.forward, 0.1, 1e-6);
}

TEST_BOTH_MODELS(a_motion_that_is_no_number_brakes)
{
    rig_drive(rig, 0.3, 0, 1);
    ck_assert(!mover_move_speed(&rig->mover, rig_time(rig), &(struct move_speed_message){NAN, 0}));
    ck_assert(mover_command(&rig->mover).brake);
    ck_assert(!mover_move_to(&rig->mover, (struct pose){0, 0, INFINITY}));
    ck_assert(mover_command(&rig->mover).brake);
}
