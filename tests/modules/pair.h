/* A leader and a follower in a simulation, each with a mover and a tracker, and no bus. */
#pragma once

#include "modules/detect/tracker.h"
#include "modules/sensors/calibration.h"
#include "tests/modules/rig.h"

struct pair {
    struct rig rig; /* drives the leader */
    struct mover mover;
    struct readings_message readings; /* the follower's, calibrated */
    struct calibration calibration;

    /* Once pair_track has started them: each robot's own, of the other. */
    struct tracker leaders;
    struct tracker followers;
    bool in_sight; /* neither has given up */

    double least_gap;
    double widest_gap;
};

/* `world` is the text of a <world>, and of anything else but the robots. */
void pair_init(struct pair *pair, const char *world, struct pose leader, struct pose follower);

/* Also asserts that nothing was touched. */
void pair_finish(struct pair *pair);

/* Starts both trackers from the truth. */
void pair_track(struct pair *pair);

/* Lets one CONTROL_PERIOD pass at these speeds. NULL stands still. */
void pair_step(struct pair *pair, const struct move_speed_message *leader,
               const struct move_axes_message *follower);

/* The truth. */
struct pose pair_leader(const struct pair *pair);
struct pose pair_follower(const struct pair *pair);
double pair_gap(const struct pair *pair);
