/* Evening out infrared sensors whose gains differ (Manrich, appendix 1.2). The robot turns on the
 * spot near a target, so that every sensor sweeps over it, and their peaks are compared. */
#pragma once

#include "modules/robot/model.h"

struct calibration {
    int count; /* 0 changes nothing */
    double multipliers[MAX_RING_SENSORS];
    const struct robot_model *model; /* set by calibration_read */
};

void calibration_apply(const struct calibration *calibration, struct infrared_message *infrared);

/* On failure these write "FILE:LINE: cause" or "FILE: cause" to `error`. A file may be read with
 * a NULL model, and must then name its own. */
bool calibration_read(struct calibration *calibration, const struct robot_model *model,
                      const char *path, char *error, size_t error_size);
bool calibration_write(const struct calibration *calibration, const struct robot_model *model,
                       const char *path, char *error, size_t error_size);

/* rad/s: slow enough to average some sixty readings over each peak. */
#define SWEEP_TURN 0.05
#define SWEEP_SECTORS 120

/* The raw signals of one turn, by sensor and by the direction it faced. Start from all zeros. */
struct sweep {
    int count;
    double heading;
    double turned;
    double sums[MAX_RING_SENSORS][SWEEP_SECTORS];
    int samples[MAX_RING_SENSORS][SWEEP_SECTORS];
};

/* Takes in raw readings. True once the robot has turned all the way round. */
bool sweep_add(struct sweep *sweep, const struct readings_message *readings);

/* Multipliers that bring every peak to the mean of them all. False if a sensor saw no target. */
bool sweep_calibrate(const struct sweep *sweep, struct calibration *calibration);
