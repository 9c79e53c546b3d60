#include "modules/sensors/calibration.h"

#include "modules/geometry/geometry.h"
#include "modules/parsing/parsing.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

/* A peak is the mean over the target's sector and this many on either side. */
#define PEAK_SPREAD 1

/* The target must give at least the signal of this gap, in metres. */
#define FARTHEST_TARGET 0.6

void calibration_apply(const struct calibration *calibration, struct infrared_message *infrared)
{
    for (int i = 0; i < calibration->count && i < infrared->count; i++) {
        infrared->values[i] = (float)(infrared->values[i] * calibration->multipliers[i]);
    }
}

struct calibration_reader {
    struct calibration *calibration;
    long last_line;
};

static bool read_multipliers(const struct source *source, long line, const char *text,
                             struct calibration *calibration)
{
    while (*text) {
        double multiplier;

        if (!scan_number(&text, &multiplier) || multiplier <= 0 ||
            (*text && !isspace((unsigned char)text[-1]))) {
            return source_refuse(source, line, "multiplier %d is not a positive number",
                                 calibration->count + 1);
        }
        if (calibration->count == MAX_RING_SENSORS) {
            return source_refuse(source, line,
                                 "there are more multipliers than any ring has sensors");
        }
        calibration->multipliers[calibration->count++] = multiplier;
    }
    return true;
}

static bool read_model(const struct source *source, long line, const char *name,
                       struct calibration *calibration)
{
    const struct robot_model *model = robot_model_find(name);

    if (!model) {
        return source_refuse(source, line, "unknown model \"%s\"; the models are %s", name,
                             robot_model_names());
    }
    if (calibration->model && calibration->model != model) {
        return source_refuse(source, line, "the calibration is for model %s, and the robot is %s",
                             name, calibration->model->name);
    }
    calibration->model = model;
    return true;
}

static bool read_setting(const struct source *source, long line, const char *name,
                         const char *value, void *data)
{
    struct calibration_reader *reader = data;

    reader->last_line = line;
    if (strcmp(name, "multipliers") == 0) {
        return read_multipliers(source, line, value, reader->calibration);
    }
    if (strcmp(name, "model") == 0) {
        return read_model(source, line, value, reader->calibration);
    }
    return source_refuse(source, line, "unknown setting \"%s\"", name);
}

bool calibration_read(struct calibration *calibration, const struct robot_model *model,
                      const char *path, char *error, size_t error_size)
{
    struct source source = {path, error, error_size};
    struct calibration_reader reader = {calibration, 1};

    *calibration = (struct calibration){.model = model};
    if (!source_read_settings(&source, read_setting, &reader)) {
        return false;
    }
    if (!calibration->model) {
        return source_refuse(&source, reader.last_line, "the calibration names no model");
    }
    return calibration->count == calibration->model->infrared.count ||
           source_refuse(&source, reader.last_line, "there are %d multipliers for %d sensors",
                         calibration->count, calibration->model->infrared.count);
}

bool calibration_write(const struct calibration *calibration, const struct robot_model *model,
                       const char *path, char *error, size_t error_size)
{
    struct source source = {path, error, error_size};
    FILE *file = fopen(path, "we");

    if (!file) {
        return source_refuse(&source, 0, "%s", strerror(errno));
    }
    fprintf(file,
            "# Infrared multipliers, from sensor 0 on, as measured by `sensors --calibrate`.\n"
            "version = 1\nmodel = %s",
            model->name);
    for (int i = 0; i < calibration->count; i++) {
        fprintf(file, "%s %.3f", i % 4 ? "" : "\nmultipliers =", calibration->multipliers[i]);
    }
    fputc('\n', file);
    return fclose(file) == 0 || source_refuse(&source, 0, "%s", strerror(errno));
}

bool sweep_add(struct sweep *sweep, const struct readings_message *readings)
{
    const struct infrared_message *infrared = &readings->infrared;
    double heading = readings->odometry.pose.heading;

    if (sweep->count > 0) {
        sweep->turned += angle_wrap(heading - sweep->heading);
    }
    sweep->count = infrared->count;
    sweep->heading = heading;
    for (int i = 0; i < infrared->count; i++) {
        int sector = ring_index(SWEEP_SECTORS, heading + ring_bearing(infrared->count, i));

        sweep->sums[i][sector] += infrared->values[i];
        sweep->samples[i][sector]++;
    }
    return fabs(sweep->turned) >= 2 * M_PI;
}

static double signal_about(const struct sweep *sweep, int sensor, int centre)
{
    double total = 0;

    for (int offset = -PEAK_SPREAD; offset <= PEAK_SPREAD; offset++) {
        int sector = (centre + offset + SWEEP_SECTORS) % SWEEP_SECTORS;
        int samples = sweep->samples[sensor][sector];

        if (samples == 0) {
            return 0;
        }
        total += sweep->sums[sensor][sector] / samples;
    }
    return total / (2 * PEAK_SPREAD + 1);
}

static double mean_signal_about(const struct sweep *sweep, int centre)
{
    double total = 0;

    for (int i = 0; i < sweep->count; i++) {
        total += signal_about(sweep, i, centre);
    }
    return total / sweep->count;
}

/* All the sensors together say where the target is. Taking each one's own highest reading instead
 * would measure its noise as much as its gain. */
bool sweep_calibrate(const struct sweep *sweep, struct calibration *calibration)
{
    int target = 0;

    for (int sector = 1; sector < SWEEP_SECTORS; sector++) {
        if (mean_signal_about(sweep, sector) > mean_signal_about(sweep, target)) {
            target = sector;
        }
    }
    for (int i = 0; i < sweep->count; i++) {
        double peak = signal_about(sweep, i, target);

        if (peak < infrared_signal(FARTHEST_TARGET)) {
            return false;
        }
        calibration->multipliers[i] = mean_signal_about(sweep, target) / peak;
    }
    calibration->count = sweep->count;
    return sweep->count > 0;
}
