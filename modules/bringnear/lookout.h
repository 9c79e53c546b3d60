/* The leader's eyes during the approach. It stands still with its back to the follower, so whatever
 * comes nearer than it was at first is the follower, and whatever does not is furniture. */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/robot/model.h"

struct lookout {
    const struct robot_model *model;
    double told_gap;
    struct sonar_message background;
};

/* `readings` are taken at rest, after the turn and before the follower sets off. */
void lookout_start(struct lookout *lookout, const struct robot_model *model, double told_gap,
                   const struct readings_message *readings);

struct propose_speed_reply lookout_propose(const struct lookout *lookout,
                                           const struct readings_message *readings);

/* What either robot proposes, in m/s, for the gap that it sees. */
double approach_speed(double gap);
