#include "modules/robot/model.h"

#include "modules/geometry/geometry.h"

#include <stdio.h>
#include <string.h>

#define SONAR_CONE (25 * M_PI / 180)

/* The infrared signal is REFERENCE_SIGNAL at REFERENCE_GAP, and falls by e in each DECAY_LENGTH. */
#define REFERENCE_SIGNAL 4000.0
#define REFERENCE_GAP 0.2
#define DECAY_LENGTH 0.15

static const struct robot_model models[] = {
    {
        .name = "nomad200",
        .radius = 0.265,
        .drive = DRIVE_SYNCHRO,
        .limits = {.speed = 0.5, .turn = 1.0, .acceleration = 0.75, .turn_acceleration = 3},
        .sonar = {16, .inset = 0.06, .shortest = 0.13, .longest = 10, SONAR_CONE, .on = true},
        .infrared = {16, INFRARED_RANGE, .longest = 0.6, .step = 0.04},
        .bumper_count = 20,
    },
    {
        .name = "xr4000",
        .radius = 0.31,
        .drive = DRIVE_HOLONOMIC,
        .limits = {.speed = 0.7, .turn = 1.5, .acceleration = 1.5, .turn_acceleration = 4},
        .sonar = {24, .inset = 0.06, .shortest = 0.13, .longest = 10, SONAR_CONE, .on = false},
        .infrared = {24, INFRARED_SIGNAL, .longest = 0.9},
        .bumper_count = 24,
    },
};

#define MODEL_COUNT (sizeof models / sizeof models[0])

const struct robot_model *robot_model_find(const char *name)
{
    for (size_t i = 0; i < MODEL_COUNT; i++) {
        if (strcmp(models[i].name, name) == 0) {
            return &models[i];
        }
    }
    return NULL;
}

const char *robot_model_names(void)
{
    static _Thread_local char names[MODEL_COUNT * 32];
    size_t used = 0;

    for (size_t i = 0; i < MODEL_COUNT && used < sizeof names; i++) {
        used += snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", models[i].name);
    }
    return names;
}

double ring_bearing(int count, int index)
{
    return angle_wrap(2 * M_PI * index / count);
}

int ring_index(int count, double bearing)
{
    return (int)(lround(angle_wrap(bearing) * count / (2 * M_PI)) + count) % count;
}

double infrared_signal(double gap)
{
    return REFERENCE_SIGNAL * exp((REFERENCE_GAP - gap) / DECAY_LENGTH);
}

double infrared_gap(double signal)
{
    return REFERENCE_GAP - DECAY_LENGTH * log(signal / REFERENCE_SIGNAL);
}

double infrared_falloff(double angle)
{
    double milliradians = 1000 * fabs(angle_wrap(angle));

    return 1 / (1 + pow(milliradians, 3.3) / (1e8 / 3));
}
