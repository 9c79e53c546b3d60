/* How a base follows its command, and what its wheels make of the way. */
#pragma once

#include "modules/simulator/body.h"

/* Brings the speeds one tick nearer to the command, and gives the pose that they lead to. */
struct pose drive_advance(struct body *body);

/* Moves the body there. Its odometry follows, with `drift` times the standard random walk. */
void drive_arrive(struct body *body, struct pose pose, double drift);

struct odometry_message drive_odometry(const struct body *body, double time);
