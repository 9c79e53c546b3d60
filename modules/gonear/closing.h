/* The follower's drive up to the leader, once both have turned.
 *
 * Manrich drives straight, which misses by half a metre at the operator's full error. This drives
 * straight only until the infrared shows something where the leader may be, and then homes on it.
 * The approach has succeeded when the follower has stopped and the leader sees it at the same gap.
 */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/detect/fix.h"

#define CLOSING_SPEED 0.3 /* m/s at most, unless told otherwise */

enum closing_state {
    CLOSING_DRIVING,
    CLOSING_ARRIVED,
    CLOSING_OBSTACLE,
    CLOSING_PASSED_BY,
};

struct closing {
    const struct robot_model *model;
    double top_speed;
    double told_range;
    double hulls;
    struct pose start; /* facing where the leader is said to be */
    double way;        /* along that line, by the operator's figures */
    double driven;     /* of it */
    double stopped;    /* seconds */
    struct fix leader; /* once arrived */
};

void closing_start(struct closing *closing, const struct robot_model *model, double top_speed,
                   double told_range, double leader_radius, struct pose start);

/* One CONTROL_PERIOD. `motion` is set while driving. */
enum closing_state closing_step(struct closing *closing, const struct readings_message *readings,
                                const struct propose_speed_reply *proposal,
                                struct move_axes_message *motion);
