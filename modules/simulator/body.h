/* One simulated robot, as the parts of the simulation share it. All of it is ground truth. */
#pragma once

#include "modules/scenario/scenario.h"
#include "modules/simulator/noise.h"

/* A hull touches what is this many metres from it. That is more than a trace's rounding, so a trace
 * shows no contact that was not reported. */
#define TOUCH 0.0002

struct body {
    const char *name;
    const struct robot_model *model;

    struct pose pose;
    struct point velocity; /* in the world's frame */
    double turn;
    double wheels; /* of a synchro drive: where they point in the world */
    double steer;  /* and how fast that changes */
    double roll;   /* and the signed speed along them */

    struct base_command command;
    int command_ticks; /* left before the command lapses */

    struct pose odometry;
    bool sonar_on;

    struct noise distance_noise;
    struct noise heading_noise;
    struct noise sonar_noise[MAX_RING_SENSORS];
    struct noise infrared_noise[MAX_RING_SENSORS];
};

/* Everything that a sensor can meet. */
struct scene {
    const struct world *world;
    struct body *bodies;
    size_t body_count;
};

static inline struct circle body_hull(const struct body *body)
{
    return (struct circle){pose_position(body->pose), body->model->radius};
}
