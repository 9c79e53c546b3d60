#include "modules/team/pilot.h"

#include "modules/team/safety.h"

/* Seconds without a status after which a robot brakes. With a frame to notice, another to obey and
 * BASE_BRAKING_TIME, it is at rest within half a second. */
#define SILENCE 0.19

#define LEASE_CHECK_PERIOD 0.5
#define REPORT_PERIOD 1.0

#define TURN_GAIN 2.5       /* rad/s for each radian still to go */
#define TURN_SHARE 0.8      /* of the model's fastest turn */
#define TURN_TOLERANCE 0.01 /* rad */
#define LONGEST_TURN 30.0   /* s */

static double now(const struct pilot *pilot)
{
    return ipc_now(pilot->member.module.loop);
}

struct parameter lease_parameter(double *lease)
{
    *lease = DEFAULT_LEASE;
    return (struct parameter){"lease", "seconds to wait for a robot that has gone silent",
                              .number = lease, .least = 1, .most = 3600};
}

static void beat(struct pilot *pilot)
{
    struct team_status_message status = {pilot->sighting.seen, pilot->sighting.gap};

    pilot->sensed = now(pilot);
    ipc_publish(pilot->status, &status);
    pilot->law.due = !pilot->paused;
    if (pilot->law.due) {
        ipc_task_trigger(pilot->law.monitor);
    }
}

static void on_readings(void *data)
{
    struct pilot *pilot = data;
    const struct member *member = &pilot->member;
    bool silent = now(pilot) - pilot->heard > SILENCE;

    if (pilot->role == ROLE_LEADER && member->readings.sonar.count == 0) {
        ipc_task_raise(member->duty, EXCEPTION_UNFIT, "%s cannot lead with its sonar off",
                       member->module.robot);
        return;
    }
    if (silent && !pilot->paused) {
        ipc_publish(pilot->stop, NULL);
    }
    pilot->paused = silent;
    if (!pilot->tracks && now(pilot) - pilot->sensed > CONTROL_PERIOD - BASE_PERIOD / 2) {
        beat(pilot);
    }
}

static void on_sighting(const ipc_message *message, void *data)
{
    struct pilot *pilot = data;

    pilot->sighting = *(const struct sighting_message *)message->value;
    if (pilot->member.readings.model) {
        beat(pilot);
    }
}

static void on_status(const ipc_message *message, void *data)
{
    struct pilot *pilot = data;

    pilot->partner_status = *(const struct team_status_message *)message->value;
    pilot->heard = now(pilot);
}

static ipc_publisher *advertise(const struct module *module, ipc_bus *bus, const char *name,
                                const char *format)
{
    return module_require(module, ipc_advertise(bus, name, format, 0));
}

void pilot_open(struct pilot *pilot, int argc, char **argv)
{
    const struct module *module = &pilot->member.module;

    pilot->member.on_readings = on_readings;
    pilot->member.data = pilot;
    member_parse(&pilot->member, argc, argv);
    if (pilot->role == ROLE_FOLLOWER && module->model->drive != DRIVE_HOLONOMIC) {
        module_exit(module, EXIT_BAD_INPUT, "model %s cannot follow: its drive is not holonomic",
                    module->model->name);
    }
    member_connect(&pilot->member);
    pilot->speeds = advertise(module, module->local, MOVE_SPEED_MSG, MOVE_SPEED_FORM);
    pilot->axes = advertise(module, module->local, MOVE_AXES_MSG, MOVE_AXES_FORM);
    pilot->stop = advertise(module, module->local, MOVE_STOP_MSG, MOVE_STOP_FORM);
    pilot->status = advertise(module, module->global,
                              global_name(module->robot, TEAM_STATUS_MSG).text, TEAM_STATUS_FORM);

    /* A bad link to the global central must not hold up the robot's own control. */
    ipc_publisher_set_timeout(pilot->status, 0);
}

static void check_lease(ipc_task *monitor, void *data)
{
    const struct pilot *pilot = data;
    double deadline = now(pilot) - pilot->lease;

    if (fmax(pilot->begun, pilot->sensed) < deadline) {
        ipc_task_raise(monitor, "lost", "%s has had no %s for %g s", pilot->member.module.robot,
                       pilot->tracks ? "sightings" : "readings", pilot->lease);
    } else if (fmax(pilot->begun, pilot->heard) < deadline) {
        ipc_task_raise(monitor, "lost", "%s has been silent for %g s", pilot->partner,
                       pilot->lease);
    }
}

static void end_duty(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                     void *data)
{
    struct pilot *pilot = data;

    ipc_subscription_destroy(pilot->statuses);
    ipc_subscription_destroy(pilot->sightings);
    pilot->statuses = NULL;
    pilot->sightings = NULL;
}

bool pilot_begin(struct pilot *pilot, ipc_task *task, const char *partner)
{
    const struct module *module = &pilot->member.module;

    if (!member_begin(&pilot->member, task)) {
        return false;
    }
    pilot->partner = partner;
    pilot->begun = now(pilot);
    pilot->heard = pilot->sensed = pilot->reported = -INFINITY;
    pilot->paused = true;
    ipc_task_on_end(task, end_duty, pilot);
    ipc_task_background(ipc_spawn_monitor(task, "lease", LEASE_CHECK_PERIOD, check_lease, pilot));
    if (pilot->tracks) {
        pilot->sightings =
            ipc_subscribe(module->local, SIGHTING_MSG, SIGHTING_FORM, on_sighting, pilot);
        if (!member_obtained(task, pilot->sightings)) {
            return false;
        }
        ipc_subscription_set_queue(pilot->sightings, IPC_KEEP_LATEST, 1);
    }
    pilot->statuses = ipc_subscribe(module->global, global_name(partner, TEAM_STATUS_MSG).text,
                                    TEAM_STATUS_FORM, on_status, pilot);
    return member_obtained(task, pilot->statuses);
}

/* A monitor also fires as it starts, which is not a beat. */
static void run_law(ipc_task *monitor, void *data)
{
    struct law *law = data;

    if (law->due) {
        law->due = false;
        law->step(monitor, law->data);
    }
}

static void end_law(ipc_task *monitor, ipc_outcome outcome, const ipc_exception *exception,
                    void *data)
{
    struct pilot *pilot = data;

    pilot->law.monitor = NULL;
    ipc_publish(pilot->stop, NULL);
}

ipc_task *pilot_spawn_law(struct pilot *pilot, ipc_task *parent, const char *name, ipc_action *step,
                          void *data)
{
    ipc_task *monitor = ipc_spawn_monitor(parent, name, 0, run_law, &pilot->law);

    pilot->law = (struct law){monitor, step, data, .due = false};
    ipc_task_on_end(monitor, end_law, pilot);
    return monitor;
}

/* By speeds and not by move_by, so that a turn too is paused when the partner goes silent. */
static void turn_step(ipc_task *monitor, void *data)
{
    struct pilot *pilot = data;
    struct turn *turn = &pilot->turn;
    const struct module *module = &pilot->member.module;
    double heading = pilot->member.readings.odometry.pose.heading;
    double fastest = TURN_SHARE * module->model->limits.turn;

    if (turn->steps++ == 0) {
        turn->target = heading + turn->angle;
    }
    double error = angle_wrap(turn->target - heading);

    if (fabs(error) < TURN_TOLERANCE) {
        ipc_task_finish(monitor);
    } else if (turn->steps * CONTROL_PERIOD > LONGEST_TURN) {
        ipc_task_raise(monitor, "lost", "%s does not turn; is its mover running?", module->robot);
    } else {
        ipc_publish(pilot->speeds,
                    &(struct move_speed_message){0, clamp(TURN_GAIN * error, -fastest, fastest)});
    }
}

ipc_task *pilot_spawn_turn(struct pilot *pilot, ipc_task *parent, const char *name, double angle)
{
    pilot->turn = (struct turn){.angle = angle};
    return pilot_spawn_law(pilot, parent, name, turn_step, pilot);
}

void pilot_report(struct pilot *pilot, const void *progress)
{
    if (now(pilot) - pilot->reported >= REPORT_PERIOD) {
        pilot->reported = now(pilot);
        ipc_task_report(pilot->member.duty, progress);
    }
}
