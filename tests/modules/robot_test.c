/* The simulator, sensors and mover as processes. */
#include "modules/geometry/geometry.h"
#include "modules/sensors/calibration.h"
#include "tests/modules/stage.h"

#include <signal.h>
#include <stdlib.h>

#define RUN_SIMULATOR "simulator scenario=room.xml trace=t.csv picture=p.svg"

enum {
    SIMULATOR,
    SENSORS,
    MOVER
};

static struct stage *open_leader(void)
{
    struct stage *stage = stage_open(
        (const char *[]){RUN_SIMULATOR, "sensors --robot leader", "mover --robot leader", NULL});

    stage_pass(stage, 0.1);
    return stage;
}

static struct odometry_message odometry_of(ipc_bus *robot)
{
    struct odometry_message odometry;

    assert_success(ask(robot, GET_ODOMETRY, NULL, &odometry));
    return odometry;
}

static void drive_leader(struct stage *stage, double forward, double seconds)
{
    for (long i = lround(seconds / 0.1); i > 0; i--) {
        stage_pass(stage, 0.1);
        send_once(stage->leader, MOVE_SPEED, forward, 0);
    }
}

static void keep_status(ipc_status status, const ipc_message *reply, void *kept)
{
    *(ipc_status *)kept = status;
}

/* Sends the leader 3 m ahead, and returns while it is on its way. */
static ipc_call *set_off(struct stage *stage, ipc_status *status)
{
    ipc_asker *asker =
        ipc_asker_create(stage->leader, MOVE_BY_MSG, MOVE_BY_FORM, MOVE_BY_REPLY_FORM);
    ipc_call *call = ipc_ask_async(asker, &(struct pose){3, 0, 0}, 30, keep_status, status);

    stage_pass(stage, 1);
    ck_assert_double_gt(odometry_of(stage->leader).forward, 0.4);
    return call;
}

static void assert_stops_in_time(struct stage *stage)
{
    stage_pass(stage, 0.45);
    ck_assert_double_eq(odometry_of(stage->leader).forward, 0);
}

static int end_by_signal(struct stage *stage, int which, int signal)
{
    kill(stage->programs[which].pid, signal);
    return stage_await(stage, &stage->programs[which]);
}

static void count_message(const ipc_message *message, void *count)
{
    ++*(int *)count;
}

TEST(sensors_publishes_every_kind_at_every_tick)
{
    static const char *const names[] = {ODOMETRY_MSG, SONAR_MSG, INFRARED_MSG, BUMPERS_MSG,
                                        READINGS_MSG};
    struct stage *stage = open_leader();
    int counts[5] = {0};

    stage_pass(stage, 0.01);
    for (int i = 0; i < 5; i++) {
        assert_made(ipc_subscribe(stage->leader, names[i], NULL, count_message, &counts[i]));
    }
    stage_pass(stage, 1);
    for (int i = 0; i < 5; i++) {
        ck_assert_int_eq(counts[i], 20);
    }
}

TEST(sensors_answers_in_both_contexts)
{
    struct stage *stage = open_leader();
    struct sonar_message sonar;
    struct infrared_message infrared;
    struct bumpers_message bumpers;

    ck_assert_double_eq(odometry_of(stage->leader).pose.x, 3);
    assert_success(ask(stage->leader, GET_INFRARED, NULL, &infrared));
    ck_assert_double_eq_tol(infrared.values[4], 0.22, 0.021);
    assert_success(ask(stage->leader, GET_BUMPERS, NULL, &bumpers));
    ck_assert_int_eq(bumpers.count, 20);
    assert_success(ask_named(stage->global, "leader/" GET_SONAR_MSG, GET_SONAR_FORM,
                             GET_SONAR_REPLY_FORM, NULL, &sonar, sizeof sonar));
    ck_assert_double_eq_tol(sonar.ranges[0], 4.795, 0.2);
}

TEST(sensors_refuses_to_answer_with_stale_readings)
{
    struct stage *stage = open_leader();

    end_by_signal(stage, SIMULATOR, SIGKILL);
    stage_pass(stage, 1.1);
    ck_assert_int_eq(ask(stage->leader, GET_SONAR, NULL, NULL), IPC_ERR_REFUSED);
    assert_contains(ipc_error_message(), "the base has gone silent");
}

TEST(sensors_applies_its_calibration_and_switches_the_sonar)
{
    struct infrared_message infrared;
    struct sonar_message sonar;

    write_file("gains", contents_of(source_path("modules/sensors/xr4000.calibration")));

    struct stage *stage = stage_open(
        (const char *[]){RUN_SIMULATOR, "sensors robot=follower calibration=gains sonar=on", NULL});

    stage_pass(stage, 0.2);
    assert_success(ask(stage->follower, GET_INFRARED, NULL, &infrared));
    ck_assert_double_eq_tol(infrared.values[0], 4000, 400);
    assert_success(ask(stage->follower, GET_SONAR, NULL, &sonar));
    ck_assert_double_eq_tol(sonar.ranges[0], 0.26, 0.03);
}

TEST(sensors_measures_a_calibration_by_turning_the_robot)
{
    struct stage *stage = stage_open((const char *[]){
        RUN_SIMULATOR, "sensors robot=follower calibrate=gains", "mover robot=follower", NULL});
    struct calibration calibration;
    char error[256];

    ck_assert_int_eq(stage_await(stage, &stage->programs[SENSORS]), 0);
    ck_assert(calibration_read(&calibration, NULL, "gains", error, sizeof error));
    ck_assert_double_eq_tol(calibration.multipliers[0], 1 / 0.76, 0.02);
    ck_assert_double_eq_tol(calibration.multipliers[23], 1 / 1.24, 0.02);
}

TEST(a_module_refuses_a_base_of_another_model)
{
    struct stage *stage =
        stage_open((const char *[]){RUN_SIMULATOR, "sensors robot=leader model=xr4000", NULL});

    ck_assert_int_eq(stage_await(stage, &stage->programs[SENSORS]), 2);
    assert_contains(output_of(&stage->programs[SENSORS]), "base is nomad200, not xr4000");
}

TEST(mover_answers_a_point_once_the_robot_is_there)
{
    struct stage *stage = open_leader();
    struct pose pose;

    assert_success(ask(stage->leader, MOVE_BY, (&(struct pose){1, -1, 0}), &pose));
    ck_assert_double_lt(point_distance(pose_position(pose), (struct point){4, 3}), 0.004);
    assert_success(ask(stage->leader, MOVE_TO, (&(struct pose){5, 1, 0}), &pose));
    ck_assert_double_lt(point_distance(pose_position(pose), (struct point){5, 1}), 0.004);
    ck_assert_int_eq(ask(stage->leader, MOVE_TO, &(struct pose){.x = NAN}, NULL), IPC_ERR_REFUSED);
}

TEST(mover_keeps_to_the_limits_that_it_is_set)
{
    struct stage *stage = open_leader();
    struct motion_limits limits = {.speed = 0.1};

    assert_success(ask(stage->leader, SET_LIMITS, &limits, NULL));
    limits.speed = -1;
    ck_assert_int_eq(ask(stage->leader, SET_LIMITS, &limits, NULL), IPC_ERR_REFUSED);
    assert_success(ask(stage->leader, GET_LIMITS, NULL, &limits));
    ck_assert_double_eq(limits.speed, 0.1);
    for (int i = 0; i < 5; i++) {
        send_once(stage->leader, MOVE_AXES, .y = 0.5);
        stage_pass(stage, 0.1);
    }
    ck_assert_double_eq_tol(odometry_of(stage->leader).forward, 0.1, 1e-4);
}

TEST(mover_cannot_be_reached_from_the_global_context)
{
    struct stage *stage = open_leader();

    send_once(stage->global, MOVE_SPEED, 0.5, 0);
    ck_assert_int_eq(ask(stage->global, MOVE_BY, &(struct pose){.x = 1}, NULL), IPC_ERR_TIMEOUT);
    ck_assert_double_eq(odometry_of(stage->leader).pose.y, 2);
}

TEST(the_robot_stops_when_the_speeds_cease)
{
    struct stage *stage = open_leader();

    drive_leader(stage, 0.5, 1);
    ck_assert_double_gt(odometry_of(stage->leader).forward, 0.4);
    assert_stops_in_time(stage);
    assert_contains(output_of(&stage->programs[MOVER]), "the speed commands have ceased");
}

TEST(the_robot_stops_when_its_point_is_cancelled_or_it_is_told_to)
{
    struct stage *stage = open_leader();
    ipc_status status;

    ipc_cancel(set_off(stage, &status));
    assert_stops_in_time(stage);
    set_off(stage, &status);
    send_named(stage->leader, MOVE_STOP_MSG, MOVE_STOP_FORM, NULL);
    assert_stops_in_time(stage);
    ck_assert_int_eq(status, IPC_ERR_REFUSED);
}

TEST(the_robot_stops_when_mover_dies)
{
    struct stage *stage = open_leader();
    ipc_status status;

    set_off(stage, &status);
    kill(stage->programs[MOVER].pid, SIGKILL);
    pthread_join(stage->programs[MOVER].reaper, NULL);
    assert_stops_in_time(stage);
    ck_assert_int_eq(status, IPC_ERR_LOST);
}

TEST(a_robot_outlives_the_global_central_but_not_its_own)
{
    struct stage *stage = open_leader();

    kill_process(stage->global_central.pid);
    ck_assert_int_eq(stage_await(stage, &stage->programs[SIMULATOR]), 1);
    while (!strstr(output_of(&stage->programs[SENSORS]), "going on without it")) {
        stage_pass(stage, 0.05);
    }
    assert_success(ask(stage->leader, GET_LIMITS, NULL, NULL));
    ck_assert(!stage->programs[SENSORS].ended);
    kill_process(stage->leader_central.pid);
    ck_assert_int_eq(stage_await(stage, &stage->programs[MOVER]), 1);
    assert_contains(output_of(&stage->programs[MOVER]), stage->leader_central.address);
}

TEST(the_briefing_names_the_contexts_that_the_robots_are_in)
{
    struct stage *stage = stage_open(
        (const char *[]){"simulator scenario=room.xml robots=theus:leader,nomad:follower", NULL});
    struct briefing_reply briefing;

    assert_success(ask(stage->global, BRIEFING, NULL, &briefing));
    ck_assert_str_eq(briefing.leader, "follower");
    ck_assert_double_eq_tol(briefing.range, 0.875, 1e-9);
    ck_assert_double_eq_tol(briefing.leader_bearing, M_PI / 2, 1e-9);
    ck_assert_int_eq(briefing.waypoint_count, 2);
    ck_assert_double_eq(briefing.waypoints[1].y, 5);
}

TEST(a_lone_robot_may_share_the_global_central)
{
    struct stage *stage = stage_open((const char *[]){
        "simulator scenario=room.xml robots=nomad:global", "sensors robot=global", NULL});

    ck_assert_double_eq(odometry_of(stage->global).pose.x, 3);
    ck_assert_int_eq(ask(stage->global, BRIEFING, NULL, NULL), IPC_ERR_REFUSED);
}

static void keep_details(const ipc_message *message, void *details)
{
    *(char **)details = strdup(((const struct collision_message *)message->value)->details);
}

TEST(a_collision_refuses_the_point_and_is_kept_for_late_subscribers)
{
    struct stage *stage = open_leader();
    char *details = NULL;

    ck_assert_int_eq(ask(stage->leader, MOVE_BY, &(struct pose){.x = -3}, NULL), IPC_ERR_REFUSED);
    assert_contains(ipc_error_message(), "a bumper is pressed");
    assert_made(
        ipc_subscribe(stage->global, COLLISION_MSG, COLLISION_FORM, keep_details, &details));
    run_until(stage->loop, details);
    assert_contains(details, "nomad hit an obstacle at (3.00, 0.00)");
    free(details);
}

TEST(the_outcome_ends_the_run_once_the_robots_are_at_rest)
{
    struct stage *stage = open_leader();

    send_once(stage->global, OUTCOME, "lost", "the follower died");
    drive_leader(stage, 0.5, 2);
    ck_assert_int_eq(stage_await(stage, &stage->programs[SIMULATOR]), 0);
    ck_assert_str_eq(output_of(&stage->programs[SIMULATOR]), "trace: t.csv\npicture: p.svg\n");
    assert_contains(contents_of("p.svg"), "failed: lost: the follower died");
    assert_contains(contents_of("t.csv"), "\n2.95,theus,");
    ck_assert_ptr_null(strstr(contents_of("t.csv"), "\n3.10,"));
}

TEST(the_run_ends_when_go_goes_away)
{
    struct stage *stage = open_leader();

    ipc_disconnect(join_on(stage->loop, "global", "go"));
    ck_assert_int_eq(stage_await(stage, &stage->programs[SIMULATOR]), 0);
    assert_contains(contents_of("p.svg"), "stopped before the task ended");
}

TEST(an_interrupted_run_still_leaves_its_picture)
{
    ck_assert_int_eq(end_by_signal(open_leader(), SIMULATOR, SIGINT), 0);
    assert_contains(contents_of("p.svg"), "</svg>");
}

TEST(a_duration_ends_the_run_at_its_tick)
{
    struct stage *stage = stage_open((const char *[]){RUN_SIMULATOR " duration=3", NULL});

    ck_assert_int_eq(stage_await(stage, &stage->programs[SIMULATOR]), 0);
    ck_assert_str_eq(strstr(contents_of("t.csv"), "3.00,theus"),
                     "3.00,theus,2.2250,2.0000,0.0000\n");
}

/* The robot steers by its drifting odometry, so the noise shows in the trace. */
static void wander(void *command)
{
    struct stage *stage =
        stage_open((const char *[]){command, "sensors robot=leader", "mover robot=leader", NULL});

    assert_success(ask(stage->leader, MOVE_TO, (&(struct pose){7, 5, 0}), NULL));
    send_once(stage->global, OUTCOME, "", "");
    ck_assert_int_eq(stage_await(stage, &stage->programs[SIMULATOR]), 0);
}

TEST(a_seed_repeats_byte_for_byte)
{
    await_success(spawn(wander, RUN_SIMULATOR " seed=5"));

    char *first = strdup(contents_of("t.csv"));

    await_success(spawn(wander, RUN_SIMULATOR " seed=5"));
    ck_assert(strcmp(first, contents_of("t.csv")) == 0);
    await_success(spawn(wander, RUN_SIMULATOR " seed=6"));
    ck_assert(strcmp(first, contents_of("t.csv")) != 0);
    free(first);
}
