/* sensors: puts one robot's readings on the bus, or calibrates its infrared. */
#include "modules/base/base.h"
#include "modules/sensors/calibration.h"
#include "modules/sensors/service.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds that a sweep may take: twice what it needs. */
#define SWEEP_PATIENCE (2 * (2 * M_PI / SWEEP_TURN))

struct sensors {
    struct module module;
    struct base base;
    struct service service;
    struct calibration calibration;
    const char *calibration_path;
    const char *sonar; /* "on", "off", or NULL for the model's habit */

    /* For --calibrate. */
    const char *sweep_path;
    struct sweep sweep;
    double sweep_deadline;
    ipc_publisher *speeds;
};

/* The file settles the model, so a base of another model is refused. */
static void load_calibration(struct sensors *sensors)
{
    char error[1024];

    if (!calibration_read(&sensors->calibration, sensors->module.model, sensors->calibration_path,
                          error, sizeof error)) {
        module_refuse_input(error);
    }
    sensors->module.model = sensors->calibration.model;
}

/* For when the base has first spoken. */
static void configure(struct sensors *sensors)
{
    const struct module *module = &sensors->module;

    if (!sensors->calibration_path && module->model->infrared.kind == INFRARED_SIGNAL) {
        module_warn(module, "the infrared gains are uneven without a --calibration");
    }
    if (sensors->sonar) {
        base_switch_sonar(&sensors->base, strcmp(sensors->sonar, "on") == 0);
    }
}

static void publish_readings(const struct readings_message *raw, void *data)
{
    struct sensors *sensors = data;
    struct readings_message readings = *raw;

    if (!sensors->service.latest.model) {
        configure(sensors);
    }
    calibration_apply(&sensors->calibration, &readings.infrared);
    service_publish(&sensors->service, &readings);
}

static int save_calibration(struct sensors *sensors)
{
    const struct module *module = &sensors->module;
    char error[1024];

    if (!sweep_calibrate(&sensors->sweep, &sensors->calibration)) {
        module_warn(module, "not every sensor saw a target; put one about 0.2 m from the hull");
        return EXIT_FAILURE;
    }
    if (!calibration_write(&sensors->calibration, module->model, sensors->sweep_path, error,
                           sizeof error)) {
        module_warn(module, "%s", error);
        return EXIT_FAILURE;
    }
    printf("calibration: %s\n", sensors->sweep_path);
    return EXIT_SUCCESS;
}

/* Turns the robot through `mover`, which stays the base's only commander. */
static void sweep_readings(const struct readings_message *raw, void *data)
{
    struct sensors *sensors = data;
    struct module *module = &sensors->module;
    double now = ipc_now(module->loop);

    if (module->model->infrared.kind != INFRARED_SIGNAL) {
        module_exit(module, EXIT_BAD_INPUT, "the infrared of model %s has no gains to calibrate",
                    module->model->name);
    }
    if (sensors->sweep.count == 0) {
        sensors->sweep_deadline = now + SWEEP_PATIENCE;
    }
    bool round = sweep_add(&sensors->sweep, raw);

    ipc_publish(sensors->speeds, &(struct move_speed_message){0, round ? 0 : SWEEP_TURN});
    if (round) {
        module_stop(module, save_calibration(sensors));
    } else if (now > sensors->sweep_deadline) {
        module_exit(module, EXIT_FAILURE, "the robot does not turn; is mover running?");
    }
}

static bool is_writable(const char *path)
{
    return access(path, W_OK) == 0 ||
           (errno == ENOENT && access(dirname(strdupa(path)), W_OK) == 0);
}

static void open_for_sweep(struct sensors *sensors)
{
    struct module *module = &sensors->module;

    /* Found out now, and not after two minutes of turning. */
    if (!is_writable(sensors->sweep_path)) {
        module_exit(module, EXIT_BAD_INPUT, "cannot write %s: %s", sensors->sweep_path,
                    strerror(errno));
    }
    module->needs = MODULE_LOCAL;
    sensors->base.handler = sweep_readings;
    base_open(&sensors->base, module);
    sensors->speeds =
        module_require(module, ipc_advertise(module->local, MOVE_SPEED_MSG, MOVE_SPEED_FORM, 0));
}

int main(int argc, char **argv)
{
    static struct sensors sensors = {.base = {.handler = publish_readings, .data = &sensors}};
    struct module *module = &sensors.module;
    const struct parameter parameters[] = {
        {"calibration", "the file of infrared multipliers", .text = &sensors.calibration_path},
        {"calibrate", "turn once near a target, write such a file, and exit",
         .text = &sensors.sweep_path},
        {"sonar", "on or off, if not as the model has it", .text = &sensors.sonar},
        base_parameter(&sensors.base),
        {0},
    };

    *module = (struct module){
        .name = "sensors",
        .summary = "Publishes a robot's odometry, sonar, infrared and bumpers in its local\n"
                   "context, and answers queries for them there and in the global one.",
        .parameters = parameters,
        .needs = MODULE_LOCAL | MODULE_GLOBAL,
    };
    module_parse(module, argc, argv);
    if (sensors.sonar && strcmp(sensors.sonar, "on") != 0 && strcmp(sensors.sonar, "off") != 0) {
        module_exit(module, EXIT_BAD_INPUT, "sonar must be on or off, not \"%s\"", sensors.sonar);
    }
    if (sensors.calibration_path) {
        load_calibration(&sensors);
    }
    if (sensors.sweep_path) {
        open_for_sweep(&sensors);
    } else {
        base_open(&sensors.base, module);
        service_init(&sensors.service, module);
    }

    int status = module_run(module);

    base_close(&sensors.base);
    module_finish(module);
    return status;
}
