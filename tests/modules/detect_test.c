#include "modules/detect/fit.h"
#include "tests/modules/pair.h"
#include "tests/support/test.h"

#define HALL "<world width='20' height='20'/>"
#define HULLS 0.575

/* The leader's readings, with nothing in range but at sensor 4 and its neighbour 5. */
static struct readings_message two_echoes(double sonar, double next_sonar, double infrared,
                                          double next_infrared)
{
    struct readings_message readings = {.sonar.count = 16, .infrared.count = 16};

    for (int i = 0; i < 16; i++) {
        readings.sonar.ranges[i] = i == 4 ? sonar : i == 5 ? next_sonar : 10;
        readings.infrared.values[i] = i == 4 ? infrared : i == 5 ? next_infrared : 0.6;
    }
    return readings;
}

static void assert_fix(struct readings_message readings, double gap, double offset)
{
    struct fix fix = fix_from_ranges(robot_model_find("nomad200"), &readings, 4);

    ck_assert_double_eq_tol(fix.gap, gap, 1e-4);
    ck_assert_double_eq_tol(fix.bearing, M_PI / 2 + offset, 1e-3);
}

TEST(equal_sonars_put_the_robot_half_way_between_them)
{
    assert_fix(two_echoes(0.4, 0.4, 0.6, 0.6), 0.34, 0.196);
}

TEST(a_longer_neighbour_draws_the_bearing_less_and_never_pushes_it_away)
{
    assert_fix(two_echoes(0.4, 0.5, 0.6, 0.6), 0.3525, 0.0655);

    struct readings_message alone = two_echoes(0.4, 10, 0.6, 0.6);

    ck_assert_double_eq(fix_from_ranges(robot_model_find("nomad200"), &alone, 4).bearing, M_PI / 2);
}

TEST(infrared_takes_over_where_the_sonars_are_too_near)
{
    assert_fix(two_echoes(0.14, 0.14, 0.08, 0.16), 0.06, 0);
    assert_fix(two_echoes(0.14, 0.14, 0.08, 0.08), 0.04, M_PI / 16);
}

/* Both robots face along x, and the follower is in this direction from the leader. */
static void place(struct pair *pair, double gap, double direction)
{
    struct point follower = point_add((struct point){10, 10}, point_polar(HULLS + gap, direction));

    pair_init(pair, HALL NO_NOISE, (struct pose){10, 10, 0},
              (struct pose){follower.x, follower.y, 0});
}

TEST(infrared_signals_give_the_gap_and_the_bearing_all_round)
{
    for (int angle = 0; angle < 360; angle += 7) {
        struct pair pair;

        place(&pair, 0.3, radians(angle + 180));

        struct fix fix = fix_from_signals(&pair.readings.infrared, ring_index(24, radians(angle)));

        ck_assert_double_eq_tol(fix.gap, 0.3, 0.02);
        ck_assert_double_eq_tol(angle_wrap(fix.bearing - radians(angle)), 0, 0.08);
        pair_finish(&pair);
    }
}

TEST(fitting_the_hull_sharpens_the_sonars_fix_all_round)
{
    const struct robot_model *model = robot_model_find("nomad200");
    double worst_unfitted = 0;

    for (int angle = 0; angle < 360; angle += 7) {
        struct pair pair;

        place(&pair, 0.25, radians(angle));

        struct fix fix = fix_from_ranges(model, &pair.rig.readings, ring_index(16, radians(angle)));

        worst_unfitted = fmax(worst_unfitted, fabs(angle_wrap(fix.bearing - radians(angle))));
        ck_assert_double_lt(fit_hull(model, &pair.rig.readings.sonar, 0.31, &fix), 0.1);
        ck_assert_double_eq_tol(fix.gap, 0.25, 0.01);
        ck_assert_double_eq_tol(angle_wrap(fix.bearing - radians(angle)), 0, 0.04);
        pair_finish(&pair);
    }
    ck_assert_double_gt(worst_unfitted, 0.08);
}

TEST(trackers_keep_to_the_partner_through_a_door_whose_posts_are_nearer)
{
    struct pair pair;

    pair_init(&pair,
              "<world width='10' height='4'><polygon points='5,0 5.2,0 5.2,1.55 5,1.55'/>"
              "<polygon points='5,2.45 5.2,2.45 5.2,4 5,4'/></world>",
              (struct pose){3, 2, 0}, (struct pose){2.1, 2, 0});
    pair_track(&pair);
    while (pair_follower(&pair).x < 7) {
        pair_step(&pair, &(struct move_speed_message){0.3, 0},
                  &(struct move_axes_message){.x = 0.3});
        ck_assert(pair.in_sight);
        ck_assert_double_lt(
            point_distance(pair.leaders.sighting.position, pose_position(pair_follower(&pair))),
            0.15);
        ck_assert_double_lt(
            point_distance(pair.followers.sighting.position, pose_position(pair_leader(&pair))),
            0.15);
    }
    ck_assert_double_eq_tol(pair.followers.sighting.velocity.x, 0.3, 0.05);
    pair_finish(&pair);
}

TEST(a_partner_that_stays_out_of_range_is_lost_after_three_seconds)
{
    struct pair pair;
    double last_seen = 0;

    place(&pair, 0.25, M_PI);
    pair_track(&pair);
    while (pair.in_sight && rig_time(&pair.rig) < 20) {
        pair_step(&pair, &(struct move_speed_message){0.3, 0}, NULL);
        last_seen = pair.followers.sighting.seen ? rig_time(&pair.rig) : last_seen;
    }
    ck_assert_double_gt(last_seen, 1.5);
    ck_assert_double_eq_tol(rig_time(&pair.rig) - last_seen, 3, 0.15);
    pair_finish(&pair);
}
