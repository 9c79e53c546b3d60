/* A simulation whose first robot is driven by a mover, with no bus between them. */
#pragma once

#include "modules/mover/mover.h"
#include "modules/simulator/simulation.h"

#define NO_NOISE "<noise sonar='0' infrared='0' odometry='0'/>"

struct rig {
    struct scenario *scenario;
    struct simulation *simulation;
    struct mover mover;
    struct readings_message readings; /* the first robot's latest */
};

/* The format gives what <scenario> holds. */
__attribute__((format(printf, 3, 4))) void rig_init(struct rig *rig, uint64_t seed,
                                                    const char *format, ...);
void rig_finish(struct rig *rig);

/* Obeys the mover for one tick, and shows it the new readings. */
enum mover_event rig_tick(struct rig *rig);

/* Repeats an arc's speeds at every tick. */
void rig_drive(struct rig *rig, double forward, double turn, double seconds);

double rig_time(const struct rig *rig);
struct pose rig_pose(const struct rig *rig);
