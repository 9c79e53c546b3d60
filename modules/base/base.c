#include "modules/base/base.h"

#include <stdlib.h>
#include <string.h>

/* The first is the default. */
static const struct base_driver *const drivers[] = {&simulator_driver, NULL};

struct parameter base_parameter(struct base *base)
{
    base->driver_name = drivers[0]->name;
    return (struct parameter){"driver", "the kind of base", .text = &base->driver_name};
}

void base_open(struct base *base, struct module *module)
{
    const struct base_driver *const *driver = drivers;

    while (*driver && strcmp((*driver)->name, base->driver_name) != 0) {
        driver++;
    }
    if (!*driver) {
        module_exit(module, EXIT_BAD_INPUT, "unknown driver \"%s\"", base->driver_name);
    }
    module_connect(module);
    base->module = module;
    base->driver = *driver;
    base->state = base->driver->open(module, base);
}

void base_close(struct base *base)
{
    base->driver->close(base->state);
}

void base_command(struct base *base, const struct base_command *command)
{
    base->driver->command(base->state, command);
}

void base_switch_sonar(struct base *base, bool on)
{
    base->driver->switch_sonar(base->state, on);
}

static bool counts_fit(const struct readings_message *readings, const struct robot_model *model)
{
    return (readings->sonar.count == 0 || readings->sonar.count == model->sonar.count) &&
           readings->infrared.count == model->infrared.count &&
           readings->bumpers.count == model->bumper_count;
}

void base_deliver(struct base *base, const struct readings_message *readings)
{
    struct module *module = base->module;
    const struct robot_model *model = robot_model_find(readings->model);

    if (!model || !counts_fit(readings, model)) {
        module_exit(module, EXIT_FAILURE, "the base's readings fit no known model: it says \"%s\"",
                    readings->model);
    }
    if (module->model && module->model != model) {
        module_exit(module, EXIT_BAD_INPUT, "the model of %s's base is %s, not %s", module->robot,
                    model->name, module->model->name);
    }
    module->model = model;
    base->handler(readings, base->data);
}
