/* Where the other robot is, supposing that a given sensor is the one that sees it best (Manrich,
 * eq. 4.2 to 4.8). Which sensor that is, is for the caller to decide. */
#pragma once

#include "modules/geometry/shapes.h"
#include "modules/robot/model.h"

struct fix {
    double gap;
    double bearing;
};

/* Eq. 4.2, and eq. 4.3 where the robot is too near for the sonars. */
struct fix fix_from_ranges(const struct robot_model *model, const struct readings_message *readings,
                           int central);

/* Eq. 4.4 to 4.8. The central signal must be above 0. */
struct fix fix_from_signals(const struct infrared_message *infrared, int central);

/* A fix for every sensor that might be looking at a robot, by the sonars if they are on and else by
 * the infrared signals. Returns how many. */
int fix_candidates(const struct robot_model *model, const struct readings_message *readings,
                   struct fix fixes[MAX_RING_SENSORS]);

/* What one sonar hears, in the robot's frame. */
struct cone sonar_cone(const struct robot_model *model, int index);

/* The centre of the other robot in odometry's frame. `hulls` is the sum of the two radii. */
struct point fix_position(struct fix fix, struct pose observer, double hulls);
