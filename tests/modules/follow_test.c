#include "modules/follow/pursuit.h"
#include "tests/modules/pair.h"
#include "tests/support/test.h"

#define HALL(obstacles) "<world width='20' height='20'>" obstacles "</world>"

TEST(the_branches_of_the_turning_law_meet)
{
    ck_assert_double_eq_tol(facing_speed(0.6999), 0.735, 0.001);
    ck_assert_double_eq_tol(facing_speed(-0.7001), -0.735, 0.001);
}

TEST(the_branches_of_the_closing_law_meet_and_a_short_gap_backs_away)
{
    double knee = 0.6 * 0.15;

    ck_assert_double_eq_tol(closing_speed(FOLLOWING_GAP + knee - 1e-5), 0.072, 0.001);
    ck_assert_double_eq_tol(closing_speed(FOLLOWING_GAP + knee + 1e-5), 0.072, 0.001);
    ck_assert_double_eq_tol(closing_speed(FOLLOWING_GAP - knee), -0.072, 0.001);
}

TEST(an_obstacle_pushes_away_from_its_sensor_and_the_leader_does_not)
{
    struct infrared_message infrared = {.count = 24, .values = {[0] = 4000, [6] = 3000, [9] = 499}};
    struct point push = avoiding_velocity(&infrared, &(struct sighting_message){.gap = 0.2});

    ck_assert_double_eq_tol(push.x, 0, 1e-9);
    ck_assert_double_eq_tol(push.y, -0.05, 1e-9);
}

static void start(struct pair *pair, const char *world)
{
    pair_init(pair, world, (struct pose){10, 10, 0}, (struct pose){9.175, 10, 0});
    pair_track(pair);
}

static void lead(struct pair *pair, double forward, double turn, double seconds)
{
    for (long i = lround(seconds / CONTROL_PERIOD); i > 0; i--) {
        struct move_axes_message motion = pursuit_step(pair->mover.model, PURSUIT_SPEED,
                                                       &pair->readings, &pair->followers.sighting);

        pair_step(pair, &(struct move_speed_message){forward, turn}, &motion);
        ck_assert(pair->in_sight);
    }
}

TEST(the_follower_keeps_its_gap_and_faces_the_leader_through_starts_turns_and_stops)
{
    struct pair pair;

    start(&pair, HALL(""));
    lead(&pair, 0.4, 0, 5);
    lead(&pair, 0.3, 0.5, 5);
    lead(&pair, 0, 0, 10);
    ck_assert_double_gt(pair.least_gap, 0.15);
    ck_assert_double_lt(pair.widest_gap, 0.4);
    ck_assert_double_eq_tol(pose_bearing(pair_follower(&pair), pose_position(pair_leader(&pair))),
                            0, 0.25);
    pair_finish(&pair);
}

TEST(the_follower_does_not_dance_behind_a_leader_at_rest)
{
    struct pair pair;

    start(&pair, HALL(""));
    lead(&pair, 0, 0, 30);
    ck_assert_double_lt(pair.widest_gap - pair.least_gap, 0.02);
    ck_assert_double_eq(pair_follower(&pair).heading, 0);
    pair_finish(&pair);
}

TEST(the_follower_gives_way_to_a_leader_that_comes_back)
{
    struct pair pair;

    start(&pair, HALL(""));
    lead(&pair, -0.2, 0, 5);
    ck_assert_double_gt(pair.least_gap, 0.15);
    pair_finish(&pair);
}

/* Manrich, figure 4.32. The straight way to the leader leads through the crate's corner. */
TEST(the_follower_rounds_a_corner_that_the_leader_has_turned)
{
    struct pair pair;

    start(&pair, HALL("<polygon points='9,10.4 10.6,10.4 10.6,12 9,12'/>"));
    lead(&pair, 0.2, 0, 5);
    lead(&pair, 0, M_PI / 4, 2);
    lead(&pair, 0.2, 0, 12);
    ck_assert_double_gt(pair_follower(&pair).y, 11.3);
    ck_assert_double_lt(pair.widest_gap, 0.6);
    pair_finish(&pair);
}
