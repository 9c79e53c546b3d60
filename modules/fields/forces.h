/* The forces on the leader, and the speeds that they call for (Manrich, eq. 4.10 to 4.19). Forces
 * are in the thesis's unit, in which the waypoint pulls with 2, and in the robot's frame. */
#pragma once

#include "modules/geometry/shapes.h"
#include "modules/robot/model.h"

struct speed_limits {
    double forward; /* m/s when going straight */
    double creep;   /* m/s in the hardest turn */
    double turn;    /* rad/s */
};

/* Whether a sonar's echo may be off the follower, whose hull is given in the robot's frame. */
bool echo_is_follower(const struct robot_model *model, const struct sonar_message *sonar, int index,
                      struct circle follower);

/* Eq. 4.10, but towards `lure`, a point on the way to a waypoint that is `distance` off. */
struct point attraction(struct point lure, double distance);

/* Eq. 4.12 to 4.15: the push of all but the follower, which fades near the waypoint. */
struct point repulsion(const struct robot_model *model, const struct readings_message *readings,
                       struct circle follower, double distance);

/* Eq. 4.17 to 4.19. */
struct move_speed_message speeds_for_force(struct point force, struct speed_limits limits);
