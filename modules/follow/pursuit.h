/* The follower's law: keep the gap to the leader, face it, and keep off everything else (Manrich,
 * eq. 4.20 to 4.23). It has no memory, and knows the leader only as its own sensors see it. */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/team/safety.h"

#define PURSUIT_SPEED 0.5 /* m/s at most, unless told otherwise */

/* Eq. 4.20: rad/s that bring the leader dead ahead. */
double facing_speed(double bearing);

/* Eq. 4.21: m/s towards the leader, negative to back away. */
double closing_speed(double gap);

/* Eq. 4.22: m/s away from obstacles, in the robot's frame. */
struct point avoiding_velocity(const struct infrared_message *infrared,
                               const struct sighting_message *leader);

struct move_axes_message pursuit_step(const struct robot_model *model, double top_speed,
                                      const struct readings_message *readings,
                                      const struct sighting_message *leader);
