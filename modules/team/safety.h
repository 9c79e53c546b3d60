/* The last word on every velocity: however a robot would like to move, it closes on no surface
 * faster than it can stop short of it. */
#pragma once

#include "modules/geometry/geometry.h"
#include "modules/robot/model.h"

/* Seconds between the steps of every control law. */
#define CONTROL_PERIOD 0.1

/* Metres between the hulls that the follower keeps. Manrich's 0.2 leaves little room to brake. */
#define FOLLOWING_GAP 0.25

/* The nearest thing in one sensor's view, the other robot included. */
struct surface_hint {
    double bearing;
    double spread; /* it may lie this far to either side */
    double gap;    /* from the hull */
};

struct surroundings {
    int count;
    struct surface_hint hints[2 * MAX_RING_SENSORS];
};

void surroundings_read(struct surroundings *surroundings, const struct robot_model *model,
                       const struct readings_message *readings);

/* The fastest that a robot may move along a bearing; possibly INFINITY. */
double safe_speed(const struct surroundings *surroundings, double bearing);

/* A safe velocity close to the one wanted, both in the robot's frame. It slides along a surface
 * instead of stopping at it, so it suits a holonomic base. */
struct point safe_velocity(const struct surroundings *surroundings, struct point wanted);
