/* The driver of a base in the simulator, which it meets in the robot's local context. */
#include "formats/messages/simulator.h"
#include "modules/base/base.h"

#include <stdlib.h>

struct cable {
    ipc_subscription *readings;
    ipc_publisher *commands;
    ipc_publisher *sonar;
};

static void receive(const ipc_message *message, void *base)
{
    base_deliver(base, message->value);
}

static void *open_cable(struct module *module, struct base *base)
{
    ipc_bus *bus = module->local;
    struct cable *cable = module_allocated(module, malloc(sizeof *cable));

    cable->commands = module_require(
        module, ipc_advertise(bus, SIMULATED_COMMAND_MSG, SIMULATED_COMMAND_FORM, 0));
    cable->sonar =
        module_require(module, ipc_advertise(bus, SIMULATED_SONAR_MSG, SIMULATED_SONAR_FORM, 0));
    cable->readings = module_require(
        module, ipc_subscribe(bus, SIMULATED_READINGS_MSG, SIMULATED_READINGS_FORM, receive, base));

    /* A module that was held up wants the present, and not what it missed. */
    ipc_subscription_set_queue(cable->readings, IPC_KEEP_LATEST, 1);
    return cable;
}

/* A publish fails only when the central has gone, and that ends the module anyway. */
static void send_command(void *state, const struct base_command *command)
{
    ipc_publish(((struct cable *)state)->commands, command);
}

static void switch_sonar(void *state, bool on)
{
    ipc_publish(((struct cable *)state)->sonar, &(struct simulated_sonar_message){on});
}

static void close_cable(void *state)
{
    struct cable *cable = state;

    ipc_subscription_destroy(cable->readings);
    ipc_publisher_destroy(cable->commands);
    ipc_publisher_destroy(cable->sonar);
    free(cable);
}

const struct base_driver simulator_driver = {
    .name = "simulator",
    .open = open_cable,
    .command = send_command,
    .switch_sonar = switch_sonar,
    .close = close_cable,
};
