#include "modules/fields/navigator.h"
#include "modules/follow/pursuit.h"
#include "tests/modules/pair.h"
#include "tests/support/test.h"

#define ROOM(obstacles) "<world width='10' height='8'>" obstacles "</world>"

static struct navigator navigator;

TEST(the_pull_is_constant_until_the_last_metre)
{
    ck_assert_double_eq_tol(attraction((struct point){0, 3}, 3).y, 2, 1e-9);
    ck_assert_double_eq_tol(attraction((struct point){0, 0.25}, 0.25).y, 0.5, 1e-9);
}

TEST(an_echo_repels_unless_it_is_the_followers_and_less_near_the_waypoint)
{
    const struct robot_model *model = robot_model_find("nomad200");
    struct readings_message readings = {.sonar.count = 16};
    struct circle behind = {{-0.825, 0}, 0.31};

    for (int i = 0; i < 16; i++) {
        readings.sonar.ranges[i] = i == 4 ? 0.5F : i == 8 ? 0.31F : 10;
    }
    double push = 1.2e7 * (1 / 500.0 - 1 / 5000.0) / (500.0 * 500.0);

    ck_assert_double_eq_tol(repulsion(model, &readings, behind, 3).x, 0, 1e-9);
    ck_assert_double_eq_tol(repulsion(model, &readings, behind, 3).y, -push, 1e-9);
    ck_assert_double_eq_tol(repulsion(model, &readings, behind, 0.5).y, -push / 2, 1e-9);
    ck_assert_double_gt(repulsion(model, &readings, (struct circle){{0.825, 0}, 0.31}, 3).x, 0.3);
}

TEST(the_harder_the_turn_the_slower_the_drive)
{
    struct speed_limits thesis = {0.1, 0.003, 0.2};
    struct move_speed_message ahead = speeds_for_force((struct point){2, 0}, thesis);
    struct move_speed_message aside = speeds_for_force(point_polar(2, -M_PI / 4), thesis);
    struct move_speed_message behind = speeds_for_force((struct point){-2, 0}, thesis);

    ck_assert_double_eq_tol(ahead.forward, 0.1, 1e-9);
    ck_assert_double_eq_tol(ahead.turn, 0, 1e-9);
    ck_assert_double_eq_tol(aside.forward, sqrt(0.1 * 0.003), 1e-9);
    ck_assert_double_eq_tol(aside.turn, -0.1, 1e-9);
    ck_assert_double_eq_tol(behind.forward, 0.003, 1e-9);
    ck_assert_double_eq_tol(behind.turn, 0.2, 1e-9);
}

static enum floor floor_at(double x, double y)
{
    return navigator.memory.cells[memory_cell(&navigator.memory, (struct point){x, y})];
}

TEST(the_memory_keeps_an_obstacle_in_place_as_it_scrolls_until_a_cone_sees_through_it)
{
    struct echo echo = {.width = radians(25), .range = 1, .fixed = true};

    memory_init(&navigator.memory, (struct point){0, 0});
    memory_add(&navigator.memory, &echo);
    memory_centre(&navigator.memory, (struct point){4, -3});
    ck_assert_int_eq(floor_at(0.5, 0), FLOOR_EMPTY);
    ck_assert_int_eq(floor_at(1, 0), FLOOR_BLOCKED);
    ck_assert_int_eq(floor_at(1.5, 0), FLOOR_UNKNOWN);
    echo.range = 2;
    memory_add(&navigator.memory, &echo);
    ck_assert_int_eq(floor_at(1, 0), FLOOR_EMPTY);
}

TEST(the_memory_follows_a_robot_that_starts_far_from_the_origin)
{
    struct point far = {-300, 500};

    memory_init(&navigator.memory, (struct point){0, 0});
    memory_centre(&navigator.memory, far);
    ck_assert_int_eq(memory_cell(&navigator.memory, far), MEMORY_CELLS / 2 + MEMORY_SIDE / 2);
}

static void start(struct pair *pair, const char *world)
{
    pair_init(pair, world, (struct pose){2, 4, 0}, (struct pose){1.175, 4, 0});
    pair_track(pair);
    navigator_init(&navigator, pair->rig.mover.model, NAVIGATOR_DEFAULTS);
}

static enum navigation lead(struct pair *pair, double x, double y, double follower_speed)
{
    enum navigation state = NAVIGATION_DRIVING;

    navigator_start(&navigator, (struct point){x, y});
    while (state == NAVIGATION_DRIVING && rig_time(&pair->rig) < 600) {
        struct move_speed_message speeds = {0};
        struct move_axes_message motion = pursuit_step(pair->mover.model, follower_speed,
                                                       &pair->readings, &pair->followers.sighting);

        state = navigator_step(&navigator, &pair->rig.readings, &pair->leaders.sighting,
                               pair->followers.sighting.gap, &speeds);
        pair_step(pair, &speeds, &motion);
        ck_assert(pair->in_sight);
    }
    ck_assert_double_lt(pair->widest_gap, 0.7);
    if (state == NAVIGATION_ARRIVED) {
        ck_assert_double_lt(hypot(pair_leader(pair).x - x, pair_leader(pair).y - y), 0.2);
    }
    return state;
}

static enum navigation leg(const char *world, double x, double y, double follower_speed)
{
    struct pair pair;

    start(&pair, world);

    enum navigation state = lead(&pair, x, y, follower_speed);

    pair_finish(&pair);
    return state;
}

TEST(the_leader_leaves_the_local_minimum_inside_a_bay)
{
    ck_assert_int_eq(leg(ROOM("<polygon points='4,2.5 6,2.5 6,5.5 4,5.5 4,5.3 5.8,5.3 5.8,2.7 "
                              "4,2.7'/>"),
                         8, 4, PURSUIT_SPEED),
                     NAVIGATION_ARRIVED);
}

TEST(the_leader_finds_a_door)
{
    ck_assert_int_eq(leg(ROOM("<polygon points='5,0 5.2,0 5.2,6 5,6'/>"
                              "<polygon points='5,7 5.2,7 5.2,8 5,8'/>"),
                         8, 3, PURSUIT_SPEED),
                     NAVIGATION_ARRIVED);
}

TEST(a_door_that_only_the_leader_would_fit_is_no_way)
{
    ck_assert_int_eq(leg(ROOM("<polygon points='5,0 5.2,0 5.2,3.7 5,3.7'/>"
                              "<polygon points='5,4.3 5.2,4.3 5.2,8 5,8'/>"),
                         8, 4, PURSUIT_SPEED),
                     NAVIGATION_STUCK);
}

TEST(a_leader_that_may_only_turn_slowly_also_drives_slowly)
{
    struct navigator_settings settings = NAVIGATOR_DEFAULTS;

    settings.limits = (struct speed_limits){.forward = 0.5, .creep = 0.1, .turn = 0.2};
    navigator_init(&navigator, robot_model_find("nomad200"), settings);
    ck_assert_double_eq_tol(navigator.settings.limits.forward, 0.1, 1e-9);
    ck_assert_double_eq_tol(navigator.settings.limits.creep, 0.02, 1e-9);
}

TEST(a_waypoint_in_a_corner_is_reached)
{
    ck_assert_int_eq(leg(ROOM(""), 9.6, 7.6, PURSUIT_SPEED), NAVIGATION_ARRIVED);
}

TEST(the_leader_keeps_to_the_pace_of_a_slow_follower)
{
    ck_assert_int_eq(leg(ROOM(""), 6, 4, 0.05), NAVIGATION_ARRIVED);
}

TEST(the_leader_waits_for_a_follower_that_stays_behind_and_then_gives_up)
{
    ck_assert_int_eq(leg(ROOM(""), 6, 4, 0), NAVIGATION_DESERTED);
}

TEST(the_leader_goes_back_past_the_follower_without_touching_it)
{
    struct pair pair;

    start(&pair, ROOM(""));
    ck_assert_int_eq(lead(&pair, 6, 4, PURSUIT_SPEED), NAVIGATION_ARRIVED);
    ck_assert_int_eq(lead(&pair, 2, 4, PURSUIT_SPEED), NAVIGATION_ARRIVED);
    ck_assert_double_gt(pair.least_gap, 0.1);
    pair_finish(&pair);
}

TEST(the_leader_does_not_drive_into_a_follower_that_will_not_give_way)
{
    ck_assert_int_ne(leg(ROOM(""), 1.175, 4, 0), NAVIGATION_ARRIVED);
}
