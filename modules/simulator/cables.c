#include "modules/simulator/cables.h"

#include "formats/messages/simulator.h"

#include <ipc/presence.h>
#include <stdlib.h>
#include <string.h>

static void wire(struct cables *cables, size_t robot, const char *context)
{
    cables->robots[robot] =
        (struct cable){module_allocated(cables->module, strdup(context)), robot, cables, NULL};
}

static void wire_list(struct cables *cables, const struct scenario *scenario, const char *wiring)
{
    const struct module *module = cables->module;
    char *copy = module_allocated(module, strdup(wiring));

    for (char *rest = copy; rest;) {
        char *context = strsep(&rest, ",");
        const char *name = strsep(&context, ":");
        size_t robot = scenario_find_robot(scenario, name);

        if (robot == scenario->robot_count) {
            module_exit(module, EXIT_BAD_INPUT, "robots: the scenario has no robot \"%s\"", name);
        }
        if (cables->robots[robot].context) {
            module_exit(module, EXIT_BAD_INPUT, "robots: \"%s\" is listed twice", name);
        }
        wire(cables, robot, context && *context ? context : name);
    }
    free(copy);
}

struct cables *cables_create(const struct module *module, const struct scenario *scenario,
                             const char *wiring)
{
    size_t count = scenario->robot_count;
    struct cables *cables =
        module_allocated(module, calloc(1, sizeof *cables + count * sizeof(struct cable)));

    cables->module = module;
    cables->count = count;
    if (wiring) {
        wire_list(cables, scenario, wiring);
    } else {
        wire(cables, scenario->task->leader, "leader");
        wire(cables, scenario->task->follower, "follower");
    }
    return cables;
}

static void on_command(const ipc_message *message, void *data)
{
    const struct cable *cable = data;

    simulation_command(cable->cables->simulation, cable->robot, message->value);
}

static void on_sonar(const ipc_message *message, void *data)
{
    const struct cable *cable = data;
    const struct simulated_sonar_message *sonar = message->value;

    simulation_switch_sonar(cable->cables->simulation, cable->robot, sonar->on);
}

/* The world goes on, and the base brakes by its own watchdog. */
static void on_presence(const char *address, ipc_presence event, void *data)
{
    const struct cable *cable = data;

    if (event == IPC_CENTRAL_LOST) {
        module_warn(cable->cables->module, "lost the central of %s at %s", cable->context, address);
    }
}

/* A lone robot may share the global central, where the module's own name is taken. */
static const char *name_in(const struct module *module, const char *context)
{
    char address[300];
    char global[300];
    bool shared = ipc_resolve(context, address, sizeof address) == IPC_SUCCESS &&
                  ipc_resolve("global", global, sizeof global) == IPC_SUCCESS &&
                  strcmp(address, global) == 0;

    return shared ? "simulated-base" : module->name;
}

static void plug_in(const struct module *module, struct cable *cable)
{
    ipc_bus *bus = module_require(
        module, ipc_connect(module->loop, cable->context, name_in(module, cable->context)));

    cable->readings = module_require(
        module, ipc_advertise(bus, SIMULATED_READINGS_MSG, SIMULATED_READINGS_FORM, 0));
    module_require(module, ipc_subscribe(bus, SIMULATED_COMMAND_MSG, SIMULATED_COMMAND_FORM,
                                         on_command, cable));
    module_require(module,
                   ipc_subscribe(bus, SIMULATED_SONAR_MSG, SIMULATED_SONAR_FORM, on_sonar, cable));
    module_require(module, ipc_watch_modules(bus, on_presence, cable));
}

void cables_connect(struct cables *cables, struct simulation *simulation)
{
    cables->simulation = simulation;
    for (size_t i = 0; i < cables->count; i++) {
        if (cables->robots[i].context) {
            plug_in(cables->module, &cables->robots[i]);
        }
    }
}

void cables_destroy(struct cables *cables)
{
    for (size_t i = 0; i < cables->count; i++) {
        free(cables->robots[i].context);
    }
    free(cables);
}

void cables_send_readings(const struct cables *cables)
{
    for (size_t i = 0; i < cables->count; i++) {
        if (cables->robots[i].readings) {
            struct readings_message readings;

            simulation_sense(cables->simulation, i, &readings);
            ipc_publish(cables->robots[i].readings, &readings);
        }
    }
}
