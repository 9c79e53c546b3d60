#include "modules/bringnear/lookout.h"
#include "modules/gonear/closing.h"
#include "modules/team/safety.h"
#include "tests/modules/pair.h"
#include "tests/support/test.h"

#define HALL(obstacles) "<world width='20' height='20'>" obstacles "</world>"
#define HULLS 0.575

struct errors {
    double range;
    double leader_bearing; /* degrees */
    double follower_bearing;
};

/* The leader is at (10, 10), and the follower to the west of it. Both have turned as told. */
static enum closing_state approach(const char *world, double range, struct errors errors)
{
    struct pair pair;
    struct lookout lookout;
    struct closing closing;
    enum closing_state state = CLOSING_DRIVING;

    pair_init(&pair, world, (struct pose){10, 10, radians(errors.leader_bearing)},
              (struct pose){10 - range, 10, radians(errors.follower_bearing)});
    lookout_start(&lookout, pair.rig.mover.model, range + errors.range - HULLS, &pair.rig.readings);
    closing_start(&closing, pair.mover.model, CLOSING_SPEED, range + errors.range, 0.265,
                  pair.readings.odometry.pose);
    while (state == CLOSING_DRIVING && rig_time(&pair.rig) < 60) {
        struct propose_speed_reply proposal = lookout_propose(&lookout, &pair.rig.readings);
        struct move_axes_message motion = {0};

        state = closing_step(&closing, &pair.readings, &proposal, &motion);
        pair_step(&pair, NULL, &motion);
    }
    if (state == CLOSING_ARRIVED) {
        ck_assert_double_lt(pair_gap(&pair), FOLLOWING_GAP + 0.1);
        ck_assert_double_eq_tol(closing.leader.gap, pair_gap(&pair), 0.04);
    }
    pair_finish(&pair);
    return state;
}

TEST(the_approach_succeeds_at_every_extreme_of_the_operators_error)
{
    static const double ranges[] = {0.7, 1.2, 2, 3};

    for (int i = 0; i < 4 * 8; i++) {
        struct errors errors = {i & 1 ? 0.2 : -0.2, i & 2 ? 10 : -10, i & 4 ? 10 : -10};

        ck_assert_int_eq(approach(HALL(""), ranges[i / 8], errors), CLOSING_ARRIVED);
    }
}

TEST(a_post_beside_the_leader_is_not_taken_for_it)
{
    ck_assert_int_eq(approach(HALL("<circle x='10' y='11' radius='0.265'/>"), 3,
                              (struct errors){.follower_bearing = 10}),
                     CLOSING_ARRIVED);
}

TEST(a_crate_between_the_robots_is_an_obstacle)
{
    ck_assert_int_eq(approach(HALL("<polygon points='8.3,9.5 8.7,9.5 8.7,10.5 8.3,10.5'/>"), 3,
                              (struct errors){0}),
                     CLOSING_OBSTACLE);
}

TEST(a_wall_where_the_leader_is_said_to_be_is_an_obstacle_if_the_leader_sees_nobody)
{
    ck_assert_int_eq(approach(HALL("<polygon points='9.55,8 9.6,8 9.6,12 9.55,12'/>"), 2,
                              (struct errors){.range = -0.2}),
                     CLOSING_OBSTACLE);
}

TEST(a_follower_sent_the_wrong_way_passes_by)
{
    ck_assert_int_eq(approach(HALL(""), 3, (struct errors){.follower_bearing = -45}),
                     CLOSING_PASSED_BY);
}

static double speed_with(struct propose_speed_reply proposal)
{
    struct pair pair;
    struct closing closing;
    struct move_axes_message motion;

    pair_init(&pair, HALL("") NO_NOISE, (struct pose){10, 10, 0}, (struct pose){7, 10, 0});
    closing_start(&closing, pair.mover.model, 0.3, 3, 0.265, pair.readings.odometry.pose);
    ck_assert_int_eq(closing_step(&closing, &pair.readings, &proposal, &motion), CLOSING_DRIVING);
    pair_finish(&pair);
    return motion.x;
}

TEST(the_speed_is_the_mean_of_both_proposals_once_the_leader_has_one)
{
    ck_assert_double_eq_tol(speed_with((struct propose_speed_reply){.seen = false}), 0.3, 1e-9);
    ck_assert_double_eq_tol(speed_with((struct propose_speed_reply){true, 2.4, M_PI, 0.1}), 0.2,
                            1e-9);
}
