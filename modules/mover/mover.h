/* The four kinds of motion (Manrich 4.3.3), turned into commands for a base of any drive.
 *
 * For each frame call mover_observe, then any new motion, then mover_command. Times are the
 * caller's, in seconds. */
#pragma once

#include "modules/robot/model.h"

/* Seconds for which a speed holds. With one frame to notice and BASE_BRAKING_TIME to stop, a robot
 * is at rest 0.45 s after its last command. */
#define MOVER_WATCHDOG 0.2

enum motion {
    MOTION_NONE,
    MOTION_ARC,
    MOTION_AXES,
    MOTION_POINT,
};

enum mover_event {
    MOVER_NO_EVENT,
    MOVER_ARRIVED,   /* at rest at the point */
    MOVER_BLOCKED,   /* a bumper is pressed on the way to the point */
    MOVER_TIMED_OUT, /* the speeds ceased while the robot was meant to move */
};

struct mover {
    const struct robot_model *model;
    struct motion_limits limits;
    struct odometry_message odometry;
    enum motion motion;
    struct point velocity; /* for an arc in the robot's frame, for axes in odometry's */
    double turn;
    double deadline;
    struct point target; /* in odometry's frame */
    double turn_left;    /* to the target; it may be more than a half turn */
};

void mover_init(struct mover *mover, const struct robot_model *model);

/* Takes in a frame. Every event ends the motion. */
enum mover_event mover_observe(struct mover *mover, double now,
                               const struct readings_message *readings);

/* As the messages of the same names in robot.msg. A number that is not finite stops the base, and
 * gives false. Speeds beyond the limits are scaled down. */
bool mover_move_speed(struct mover *mover, double now, const struct move_speed_message *speed);
bool mover_move_axes(struct mover *mover, double now, const struct move_axes_message *axes);
bool mover_move_by(struct mover *mover, struct pose offset);
bool mover_move_to(struct mover *mover, struct pose target);
void mover_stop(struct mover *mover);

/* False, with nothing changed, if a limit is negative or not a number. */
bool mover_set_limits(struct mover *mover, const struct motion_limits *limits);

/* What the base should do until the next frame. */
struct base_command mover_command(const struct mover *mover);
