#include "tests/modules/rig.h"
#include "tests/support/test.h"

#define ROOM "<world width='8' height='8'/>"
#define HALL "<world width='50' height='50'/>"
#define NOMAD(place) "<robot name='nomad' model='nomad200' " place "/>"
#define THEUS(place) "<robot name='theus' model='xr4000' " place "/>"

struct spread {
    double sum;
    double squares;
    int count;
};

static void spread_add(struct spread *spread, double error)
{
    spread->sum += error;
    spread->squares += error * error;
    spread->count++;
}

/* Both bounds are about four standard errors. */
static void assert_spread(const struct spread *spread, double deviation)
{
    double tolerance = deviation / sqrt(spread->count);

    ck_assert_double_eq_tol(spread->sum / spread->count, 0, 4 * tolerance);
    ck_assert_double_eq_tol(sqrt(spread->squares / spread->count), deviation, 3 * tolerance);
}

TEST(sonar_measures_from_its_ring_and_anticlockwise)
{
    struct rig rig;

    rig_init(&rig, 1, ROOM NO_NOISE NOMAD("x='2' y='3' heading='90'"));
    ck_assert_int_eq(rig.readings.sonar.count, 16);
    ck_assert_double_eq_tol(rig.readings.sonar.ranges[0], 5 - 0.205, 1e-5);
    ck_assert_double_eq_tol(rig.readings.sonar.ranges[4], 2 - 0.205, 1e-5);
    ck_assert_double_eq_tol(rig.readings.sonar.ranges[12], 6 - 0.205, 1e-5);
    rig_finish(&rig);
}

TEST(sonar_hears_a_post_anywhere_in_its_25_degree_cone)
{
    for (int angle = 12; angle <= 13; angle++) {
        struct point post = point_polar(3, radians(angle));
        struct rig rig;

        rig_init(&rig, 1,
                 "<world width='50' height='50'><circle x='%f' y='%f' radius='0.01'/></world>" //
                 NO_NOISE NOMAD("x='19.795' y='20'"),
                 20 + post.x, 20 + post.y);
        ck_assert_double_eq_tol(rig.readings.sonar.ranges[0], angle == 12 ? 2.99 : 10, 1e-4);
        rig_finish(&rig);
    }
}

TEST(the_leader_sees_the_other_hull_down_to_each_sensors_least_range)
{
    struct rig rig;

    rig_init(&rig, 1, ROOM NO_NOISE NOMAD("x='3' y='4'") THEUS("x='3.625' y='4'"));
    ck_assert_double_eq_tol(rig.readings.sonar.ranges[0], 0.13, 1e-6);
    ck_assert_double_eq_tol(rig.readings.infrared.values[0], 0.08, 1e-6); /* 0.05, rounded up */
    ck_assert_double_eq_tol(rig.readings.infrared.values[8], 0.6, 1e-6);
    rig_finish(&rig);
}

TEST(the_followers_sonar_is_off_until_it_is_switched_on)
{
    struct rig rig;

    rig_init(&rig, 1, ROOM THEUS("x='3' y='4'"));
    ck_assert_int_eq(rig.readings.sonar.count, 0);
    simulation_switch_sonar(rig.simulation, 0, true);
    rig_tick(&rig);
    ck_assert_int_eq(rig.readings.sonar.count, 24);
    rig_finish(&rig);
}

/* What the follower's sensors make of the leader at a gap and a bearing. */
static struct infrared_message signals_of_leader(double gap, double bearing)
{
    struct point p = point_polar(0.575 + gap, bearing);
    struct rig rig;

    rig_init(&rig, 1, ROOM NO_NOISE THEUS("x='4' y='4'") NOMAD("x='%.9f' y='%.9f'"), 4 + p.x,
             4 + p.y);
    rig_finish(&rig);
    return rig.readings.infrared;
}

TEST(the_infrared_signal_falls_with_the_gap_and_off_the_axis)
{
    double gain = signals_of_leader(0.2, 0).values[0] / 4000;

    ck_assert_double_eq_tol(gain, 0.76, 1e-5);
    ck_assert_double_eq_tol(signals_of_leader(0.5, 0).values[0], gain * 4000 * exp(-2), 0.01);
    ck_assert_double_eq_tol(signals_of_leader(0.2, 0.2).values[0],
                            gain * 4000 / (1 + pow(200, 3.3) / (1e8 / 3)), 0.01);
    ck_assert_double_gt(signals_of_leader(0.89, 0).values[0], 0);
    ck_assert_double_eq(signals_of_leader(0.91, 0).values[0], 0);
}

TEST(infrared_gains_rise_over_each_group_of_four)
{
    double peaks[5];

    for (int i = 0; i < 5; i++) {
        peaks[i] = signals_of_leader(0.2, ring_bearing(24, i)).values[i];
    }
    ck_assert(peaks[0] < peaks[1] && peaks[1] < peaks[2] && peaks[2] < peaks[3]);
    ck_assert_double_eq_tol(peaks[4], peaks[0], 0.01);
}

TEST(a_wall_reflects_infrared_and_hides_the_robot_behind_it)
{
    struct infrared_message seen[2];

    for (int i = 0; i < 2; i++) {
        struct rig rig;

        rig_init(&rig, 1,
                 "<world width='8' height='8'><polygon points='4.51,0 4.52,0 4.52,8 4.51,8'/>"
                 "</world>" NO_NOISE THEUS("x='4' y='4'") NOMAD("x='%f' y='4'"),
                 i ? 4.8 : 7);
        seen[i] = rig.readings.infrared;
        rig_finish(&rig);
    }
    ck_assert_double_eq_tol(seen[0].values[0], 0.76 * 4000, 0.01);
    ck_assert_mem_eq(seen[0].values, seen[1].values, sizeof seen[0].values);
}

TEST(range_noise_has_the_stated_spread)
{
    struct spread sonar = {0};
    struct spread infrared = {0};
    struct rig rig;

    rig_init(&rig, 1, ROOM THEUS("x='7.49' y='4'") NOMAD("x='2.205' y='1'"));
    for (int i = 0; i < 10000; i++) {
        struct readings_message leader;

        rig_tick(&rig);
        simulation_sense(rig.simulation, 1, &leader);
        spread_add(&sonar, leader.sonar.ranges[8] - 2);
        spread_add(&infrared, rig.readings.infrared.values[0] / (0.76 * 4000) - 1);
    }
    assert_spread(&sonar, 0.01 * 2 + 0.005);
    assert_spread(&infrared, 0.03);
    rig_finish(&rig);
}

TEST(odometry_drifts_with_the_root_of_the_way)
{
    struct spread distance = {0};
    struct spread heading = {0};

    for (int seed = 0; seed < 400; seed++) {
        struct rig rig;

        rig_init(&rig, seed, HALL THEUS("x='20' y='20'"));
        rig_drive(&rig, 0.5, 0, 8);

        double root = sqrt(rig_pose(&rig).x - 20);

        spread_add(&distance, (rig.readings.odometry.pose.x - rig_pose(&rig).x) / root);
        spread_add(&heading, rig.readings.odometry.pose.heading / root);
        rig_finish(&rig);
    }
    assert_spread(&distance, 0.002);
    assert_spread(&heading, 0.0005);
}

TEST(only_the_leaders_odometry_starts_at_its_pose)
{
    struct readings_message follower;
    struct rig rig;

    rig_init(
        &rig, 1,
        ROOM NOMAD("x='3' y='4'") THEUS("x='1' y='2' heading='30'") //
        "<guide-follow leader='nomad' follower='theus'><waypoint x='5' y='5'/></guide-follow>");
    simulation_sense(rig.simulation, 1, &follower);
    ck_assert_double_eq(rig.readings.odometry.pose.y, 4);
    ck_assert_mem_eq(&follower.odometry.pose, &(struct pose){0}, sizeof(struct pose));
    rig_finish(&rig);
}

static double last_reading(uint64_t seed, const char *company)
{
    struct rig rig;

    rig_init(&rig, seed, HALL NOMAD("x='3' y='4'") "%s", company);
    rig_drive(&rig, 0.3, 0.2, 5);
    rig_finish(&rig);
    return rig.readings.sonar.ranges[8] + rig.readings.odometry.pose.x;
}

TEST(a_seed_repeats_whoever_else_is_in_the_world)
{
    ck_assert_double_eq(last_reading(7, ""), last_reading(7, THEUS("x='40' y='40'")));
    ck_assert_double_ne(last_reading(7, ""), last_reading(8, ""));
}

TEST(a_base_keeps_to_its_own_limits_whatever_it_is_told)
{
    struct rig rig;

    rig_init(&rig, 1, HALL THEUS("x='3' y='4'"));
    for (int i = 1; i <= 20; i++) {
        simulation_command(rig.simulation, 0,
                           &(struct base_command){.forward = 9, .acceleration = 99});
        simulation_step(rig.simulation);
        simulation_sense(rig.simulation, 0, &rig.readings);
        ck_assert_double_eq_tol(rig.readings.odometry.forward, fmin(0.7, 1.5 * i * 0.05), 1e-6);
    }
    rig_finish(&rig);
}

TEST(a_base_is_at_rest_half_a_second_after_its_last_command)
{
    struct rig rig;

    rig_init(&rig, 1, HALL THEUS("x='3' y='4'"));
    rig_drive(&rig, 0.7, 1, 2);
    ck_assert(!simulation_at_rest(rig.simulation));
    for (int i = 0; i < 9; i++) {
        simulation_step(rig.simulation);
    }
    ck_assert(simulation_at_rest(rig.simulation));
    rig_finish(&rig);
}

TEST(a_command_that_is_no_number_moves_nothing)
{
    struct rig rig;

    rig_init(&rig, 1, HALL THEUS("x='3' y='4'"));
    simulation_command(rig.simulation, 0, &(struct base_command){.forward = 1, .turn = NAN});
    simulation_step(rig.simulation);
    ck_assert_double_eq(rig_pose(&rig).x, 3);
    rig_finish(&rig);
}

TEST(a_wall_stops_a_hull_presses_its_bumper_and_lets_it_back_away)
{
    struct rig rig;

    rig_init(&rig, 1, ROOM NOMAD("x='1' y='4'"));
    rig_drive(&rig, -0.5, 0, 1);
    ck_assert_ptr_null(simulation_collision(rig.simulation));
    ck_assert_uint_eq(rig.readings.bumpers.pressed, 0);
    rig_drive(&rig, -0.5, 0, 3);
    ck_assert_double_eq_tol(rig_pose(&rig).x, 0.264, 1e-6);
    ck_assert_uint_eq(rig.readings.bumpers.pressed, 1U << 10);
    assert_contains(simulation_collision(rig.simulation)->details,
                    "nomad hit an obstacle at (0.00, 4.00) after 1.8");
    rig_drive(&rig, 0.5, 0, 1);
    ck_assert_double_gt(rig_pose(&rig).x, 0.5);
    ck_assert_uint_eq(rig.readings.bumpers.pressed, 0);
    rig_finish(&rig);
}

TEST(both_robots_feel_a_collision_and_neither_is_pushed)
{
    struct readings_message other;
    struct rig rig;

    rig_init(&rig, 1, ROOM THEUS("x='1' y='4'") NOMAD("x='3' y='4' heading='90'"));
    rig_drive(&rig, 0.7, 0, 4);
    simulation_sense(rig.simulation, 1, &other);
    ck_assert_uint_eq(rig.readings.bumpers.pressed, 1);
    ck_assert_uint_eq(other.bumpers.pressed, 1U << 5);
    ck_assert_double_eq(simulation_pose(rig.simulation, 1).x, 3);
    assert_contains(simulation_collision(rig.simulation)->details, "theus hit nomad");
    rig_finish(&rig);
}
