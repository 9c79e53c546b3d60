/* Scenario files: a world, the robots in it, and their task (docs/simulator.md). */
#pragma once

#include "modules/robot/model.h"
#include "modules/world/world.h"

struct scenario_robot {
    char *name;
    const struct robot_model *model;
    struct pose start;
};

/* Factors on the standard noise: 1 unless the file says otherwise. */
struct scenario_noise {
    double sonar;
    double infrared;
    double odometry;
};

/* What the operator says of the two robots before they start. */
struct sighting {
    double range;            /* centre to centre */
    double leader_bearing;   /* of the follower, from the leader's heading */
    double follower_bearing; /* of the leader, from the follower's heading */
};

struct guide_follow {
    size_t leader; /* indices into the robots */
    size_t follower;
    struct sighting error;
    struct point *waypoints;
    size_t waypoint_count;
};

struct scenario {
    char *name;
    struct world world;
    struct scenario_robot *robots;
    size_t robot_count;
    struct scenario_noise noise;
    struct guide_follow *task; /* NULL if the file has none */
};

/* On failure returns NULL, and writes "FILE:LINE: cause" to `error`. */
struct scenario *scenario_read(const char *path, char *error, size_t error_size);
void scenario_destroy(struct scenario *scenario);

/* Ignores case, as the names of contexts do. Gives the count of robots if none has the name. */
size_t scenario_find_robot(const struct scenario *scenario, const char *name);

/* The truth plus the task's errors. The scenario must have a task. */
struct sighting scenario_sighting(const struct scenario *scenario);
