/* The one way to a robot's base. Only `sensors` and `mover` take it, and each opens the base. */
#pragma once

#include "modules/startup/startup.h"

struct base;

typedef void base_handler(const struct readings_message *readings, void *data);

/* What a kind of base must provide. To add one, list it in base.c. */
struct base_driver {
    const char *name;

    /* Arranges, on the module's loop, to call base_deliver every BASE_PERIOD, and returns the state
     * that the other functions get. If it cannot, it says why through module_exit. */
    void *(*open)(struct module *module, struct base *base);

    /* These never block. A base that gets no command for a quarter of a second must brake. */
    void (*command)(void *state, const struct base_command *command);
    void (*switch_sonar)(void *state, bool on);

    void (*close)(void *state);
};

struct base {
    /* Filled in by the caller. */
    const char *driver_name;
    base_handler *handler; /* the module's model is known by its first call */
    void *data;

    struct module *module;
    const struct base_driver *driver;
    void *state;
};

/* The entry of a module's parameters that chooses the driver. */
struct parameter base_parameter(struct base *base);

/* Connects the module as well, once the driver's name is known to be good. */
void base_open(struct base *base, struct module *module);
void base_close(struct base *base);

void base_command(struct base *base, const struct base_command *command);
void base_switch_sonar(struct base *base, bool on);

/* For drivers. Ends the module if the readings are not of its model. */
void base_deliver(struct base *base, const struct readings_message *readings);

extern const struct base_driver simulator_driver;
