/* Robot models, as data: what a base is like by its data sheet. */
#pragma once

#include "formats/messages/robot.h"

#include <stdbool.h>
#include <stddef.h>

/* Seconds between a base's readings. */
#define BASE_PERIOD 0.05

/* Seconds in which a base can brake from its top speeds. */
#define BASE_BRAKING_TIME 0.2

enum drive {
    DRIVE_HOLONOMIC, /* moves in any direction at once */
    DRIVE_SYNCHRO,   /* steers its wheels, then rolls; the turret turns by itself */
};

enum infrared_kind {
    INFRARED_RANGE,  /* metres from the hull, rounded up to a step */
    INFRARED_SIGNAL, /* the strength of the reflection */
};

struct sonar_ring {
    int count;
    double inset; /* of the ring from the hull */
    double shortest;
    double longest;
    double cone; /* the whole width */
    bool on;     /* at power-up */
};

struct infrared_ring {
    int count;
    enum infrared_kind kind;
    double longest; /* from the hull */
    double step;    /* for INFRARED_RANGE */
};

struct robot_model {
    const char *name;
    double radius; /* of the hull */
    enum drive drive;
    struct motion_limits limits;
    struct sonar_ring sonar;
    struct infrared_ring infrared;
    int bumper_count;
};

/* NULL for an unknown name. */
const struct robot_model *robot_model_find(const char *name);

/* "nomad200, xr4000", for messages. */
const char *robot_model_names(void);

/* Where sensor `index` of a ring looks, from the heading, between -pi and pi. */
double ring_bearing(int count, int index);

/* The sensor that looks most nearly along a bearing. */
int ring_index(int count, double bearing);

/* The law of INFRARED_SIGNAL: the signal from a surface `gap` metres from the hull on the sensor's
 * axis, its inverse, and the share of it that is left `angle` off the axis (Manrich, eq. 4.5). */
double infrared_signal(double gap);
double infrared_gap(double signal);
double infrared_falloff(double angle);
