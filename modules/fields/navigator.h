/* The leader's law: go down the potential field to a waypoint, at the follower's pace. */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/fields/forces.h"
#include "modules/fields/potential.h"

struct navigator_settings {
    struct speed_limits limits;
    double detour;   /* m by which a way may be longer than the straight line */
    double patience; /* m to drive without coming any nearer, before giving up */
};

#define NAVIGATOR_DEFAULTS ((struct navigator_settings){{0.4, 0.04, 1.0}, 12, 30})

enum navigation {
    NAVIGATION_DRIVING,
    NAVIGATION_ARRIVED,
    NAVIGATION_STUCK,    /* no way is known, or the one that is makes no progress */
    NAVIGATION_DESERTED, /* the follower has long been too far behind to go on */
};

/* What starts afresh for each waypoint. */
struct leg {
    struct point waypoint;
    struct valley valley;
    bool has_way;
    int steps;
    double nearest;        /* that the robot has been to the waypoint */
    double wandered;       /* metres since then */
    struct point landmark; /* where the robot was when it last made headway */
    double stalled;        /* seconds since then */
};

/* A few megabytes. */
struct navigator {
    const struct robot_model *model;
    struct navigator_settings settings;
    struct leg leg;
    struct memory memory;
    struct potential potential;
};

void navigator_init(struct navigator *navigator, const struct robot_model *model,
                    struct navigator_settings settings);

/* The memory of obstacles is kept from one leg to the next, unless it is forgotten. */
void navigator_start(struct navigator *navigator, struct point waypoint);
void navigator_forget(struct navigator *navigator);

/* One CONTROL_PERIOD. `lag` is the gap as the follower reports it, or INFINITY if it does not see
 * the leader. `speeds` is set while driving. */
enum navigation navigator_step(struct navigator *navigator, const struct readings_message *readings,
                               const struct sighting_message *follower, double lag,
                               struct move_speed_message *speeds);
