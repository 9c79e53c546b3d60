/* Robots in a world, one tick of BASE_PERIOD at a time, with no bus and no clock. A tick is:
 * sense each robot, command each robot, step. Robots are numbered as in the scenario. */
#pragma once

#include "modules/scenario/scenario.h"

#include <stdint.h>

struct simulation;

/* The scenario must outlive it. NULL when memory runs out. */
struct simulation *simulation_create(const struct scenario *scenario, uint64_t seed);
void simulation_destroy(struct simulation *simulation);

/* What the base's sensors say now. Each call draws fresh noise. Infrared signals are raw, with
 * each sensor's own gain still in them (modules/sensors/calibration.h). */
void simulation_sense(struct simulation *simulation, size_t robot,
                      struct readings_message *readings);
void simulation_switch_sonar(struct simulation *simulation, size_t robot, bool on);

/* A base obeys a command for a quarter of a second, and brakes if no other has come by then. */
void simulation_command(struct simulation *simulation, size_t robot,
                        const struct base_command *command);

void simulation_step(struct simulation *simulation);

/* The rest is ground truth, for traces and judges. */
double simulation_time(const struct simulation *simulation);
struct pose simulation_pose(const struct simulation *simulation, size_t robot);
bool simulation_at_rest(const struct simulation *simulation);

struct collision {
    size_t robot;
    struct point where;
    char details[640]; /* such as "theus hit nomad at (2.31, 4.05) after 12.35 s" */
};

/* The first contact of the run, or NULL. */
const struct collision *simulation_collision(const struct simulation *simulation);
