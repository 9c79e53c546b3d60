/* Keeps track of the other robot from one reading to the next.
 *
 * Manrich takes the nearest thing in the neighbourhood of the last fix, which a door post soon
 * becomes. This takes the fix nearest to where the robot should be by now, and filters it in
 * odometry's frame, where the observer's own motion drops out and a velocity can be had. */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/detect/fix.h"

struct tracker {
    const struct robot_model *model;
    double hulls;
    double unseen; /* seconds since the last fix */
    struct sighting_message sighting;
};

void tracker_start(struct tracker *tracker, const struct robot_model *model,
                   const struct partner *guess, const struct odometry_message *odometry);

/* Brings `sighting` up to date. False once the partner has been out of sight for too long. */
bool tracker_update(struct tracker *tracker, const struct readings_message *readings);
