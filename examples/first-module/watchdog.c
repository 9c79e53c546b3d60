/* Raises an alarm while the battery is low. */
#include "battery.h"

#include <ipc/bus.h>
#include <stdio.h>

static void on_battery(const ipc_message *message, void *alarm)
{
    const BATTERY_TYPE *battery = message->value;

    printf("%s reports %.1f V\n", message->sender, battery->volts);
    if (battery->volts < 11.5) {
        ipc_publish(alarm, &(ALARM_TYPE){.cause = "the battery is low"});
    }
}

int main(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *bus = loop ? ipc_connect(loop, NULL, "watchdog") : NULL;
    ipc_publisher *alarm = bus ? ipc_advertise(bus, ALARM_MSG, ALARM_FORM, 0) : NULL;

    if (!alarm || !ipc_subscribe(bus, BATTERY_MSG, BATTERY_FORM, on_battery, alarm)) {
        fprintf(stderr, "watchdog: %s\n", ipc_error_message());
        return 1;
    }
    setlinebuf(stdout);
    return ipc_loop_run(loop) != IPC_SUCCESS;
}
