/* A battery that runs down, until somebody raises the alarm. */
#include "battery.h"

#include <ipc/bus.h>
#include <stdio.h>

static void on_tick(void *publisher)
{
    static BATTERY_TYPE battery = {.volts = 12.6};

    battery.volts -= 0.4;
    ipc_publish(publisher, &battery);
}

static void on_alarm(const ipc_message *message, void *loop)
{
    const ALARM_TYPE *alarm = message->value;

    printf("%s says: %s\n", message->sender, alarm->cause);
    ipc_loop_stop(loop);
}

int main(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *bus = loop ? ipc_connect(loop, NULL, "battery") : NULL;
    ipc_publisher *volts = bus ? ipc_advertise(bus, BATTERY_MSG, BATTERY_FORM, IPC_RETAINED) : NULL;

    if (!volts || !ipc_subscribe(bus, ALARM_MSG, ALARM_FORM, on_alarm, loop) ||
        ipc_timer_start(ipc_timer_create(loop, on_tick, volts), 0.5, 0.5) != IPC_SUCCESS) {
        fprintf(stderr, "battery: %s\n", ipc_error_message());
        return 1;
    }
    ipc_loop_run(loop);
    ipc_loop_destroy(loop);
    return 0;
}
