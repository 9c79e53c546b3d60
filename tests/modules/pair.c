#include "tests/modules/pair.h"

#include "modules/team/safety.h"
#include "tests/support/test.h"

#define LEADER 0
#define FOLLOWER 1

static const struct robot_model *model_of(const struct pair *pair, size_t robot)
{
    return pair->rig.scenario->robots[robot].model;
}

static void observe(struct pair *pair)
{
    simulation_sense(pair->rig.simulation, FOLLOWER, &pair->readings);
    calibration_apply(&pair->calibration, &pair->readings.infrared);
    mover_observe(&pair->mover, rig_time(&pair->rig), &pair->readings);
    pair->least_gap = fmin(pair->least_gap, pair_gap(pair));
    pair->widest_gap = fmax(pair->widest_gap, pair_gap(pair));
}

void pair_init(struct pair *pair, const char *world, struct pose leader, struct pose follower)
{
    char error[1024];

    *pair = (struct pair){.least_gap = INFINITY};
    rig_init(&pair->rig, 1,
             "%s<robot name='leader' model='nomad200' x='%f' y='%f' heading='%f'/>"
             "<robot name='follower' model='xr4000' x='%f' y='%f' heading='%f'/>",
             world, leader.x, leader.y, degrees(leader.heading), follower.x, follower.y,
             degrees(follower.heading));
    if (!calibration_read(&pair->calibration, model_of(pair, FOLLOWER),
                          source_path("modules/sensors/xr4000.calibration"), error, sizeof error)) {
        ck_abort_msg("%s", error);
    }
    mover_init(&pair->mover, model_of(pair, FOLLOWER));
    observe(pair);
}

void pair_finish(struct pair *pair)
{
    const struct collision *collision = simulation_collision(pair->rig.simulation);

    ck_assert_msg(!collision, "%s", collision->details);
    rig_finish(&pair->rig);
}

static void track(const struct pair *pair, struct tracker *tracker, size_t observer,
                  const struct readings_message *readings)
{
    struct pose own = simulation_pose(pair->rig.simulation, observer);
    struct pose other = simulation_pose(pair->rig.simulation, !observer);
    struct partner truth = {model_of(pair, !observer)->radius, pair_gap(pair),
                            pose_bearing(own, pose_position(other))};

    tracker_start(tracker, model_of(pair, observer), &truth, &readings->odometry);
}

void pair_track(struct pair *pair)
{
    track(pair, &pair->leaders, LEADER, &pair->rig.readings);
    track(pair, &pair->followers, FOLLOWER, &pair->readings);
    pair->in_sight = true;
}

void pair_step(struct pair *pair, const struct move_speed_message *leader,
               const struct move_axes_message *follower)
{
    double now = rig_time(&pair->rig);

    mover_move_speed(&pair->rig.mover, now, leader ? leader : &(struct move_speed_message){0});
    mover_move_axes(&pair->mover, now, follower ? follower : &(struct move_axes_message){0});
    for (long i = lround(CONTROL_PERIOD / BASE_PERIOD); i > 0; i--) {
        struct base_command command = mover_command(&pair->mover);

        simulation_command(pair->rig.simulation, FOLLOWER, &command);
        rig_tick(&pair->rig);
        observe(pair);
    }
    pair->in_sight = pair->in_sight && tracker_update(&pair->leaders, &pair->rig.readings) &&
                     tracker_update(&pair->followers, &pair->readings);
}

struct pose pair_leader(const struct pair *pair)
{
    return simulation_pose(pair->rig.simulation, LEADER);
}

struct pose pair_follower(const struct pair *pair)
{
    return simulation_pose(pair->rig.simulation, FOLLOWER);
}

double pair_gap(const struct pair *pair)
{
    return point_distance(pose_position(pair_leader(pair)), pose_position(pair_follower(pair))) -
           model_of(pair, LEADER)->radius - model_of(pair, FOLLOWER)->radius;
}
