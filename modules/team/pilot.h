/* A member that moves its robot. It lets a control law drive only while the partner is heard.
 *
 * Every CONTROL_PERIOD in which its own senses work, a pilot publishes its team_status and runs one
 * step of the law. When the partner's status ceases it brakes and skips the steps, and when that
 * has lasted for the lease the task fails as "lost". It also brakes whenever a law ends. */
#pragma once

#include "modules/team/member.h"

/* Seconds for which a silent partner is waited for, unless told otherwise. */
#define DEFAULT_LEASE 10.0

enum role {
    ROLE_LEADER,   /* needs its sonars */
    ROLE_FOLLOWER, /* needs a holonomic drive */
};

struct pilot {
    struct member member;
    enum role role;
    bool tracks; /* each step waits for a sighting from detect */
    double lease;

    /* For a step to read. */
    struct sighting_message sighting;
    struct team_status_message partner_status;

    ipc_publisher *speeds;
    ipc_publisher *axes;
    ipc_publisher *stop;
    ipc_publisher *status;

    /* Of the task in hand. Times are on the loop's clock. */
    const char *partner;
    ipc_subscription *statuses;
    ipc_subscription *sightings;
    double begun;
    double heard;  /* the partner's last status */
    double sensed; /* this robot's */
    double reported;
    bool paused;

    struct law {
        ipc_task *monitor;
        ipc_action *step;
        void *data;
        bool due;
    } law;

    struct turn {
        double angle;
        double target; /* a heading in odometry's frame */
        int steps;
    } turn;
};

struct parameter lease_parameter(double *lease);

/* Parses and connects the member. The caller also sets the role, and `tracks`. */
void pilot_open(struct pilot *pilot, int argc, char **argv);

/* As member_begin. The partner's name must last as long as the task. */
bool pilot_begin(struct pilot *pilot, ipc_task *task, const char *partner);

/* Spawns a monitor that runs `step` every CONTROL_PERIOD until it is ended. One runs at a time. */
ipc_task *pilot_spawn_law(struct pilot *pilot, ipc_task *parent, const char *name, ipc_action *step,
                          void *data);

/* Spawns a law that turns the robot on the spot. */
ipc_task *pilot_spawn_turn(struct pilot *pilot, ipc_task *parent, const char *name, double angle);

/* Reports the duty's progress, once a second at most. */
void pilot_report(struct pilot *pilot, const void *progress);
