#include "tests/libipc/paths.h"

#include <stdarg.h>
#include <stdio.h>

struct test_central central;
const char *sender_path;
const char *receiver_path;
char heard[2048];

void choose_paths(bool sender_on_tcp, bool receiver_on_tcp)
{
    central = start_central();
    sender_path = sender_on_tcp ? central.tcp_address : central.address;
    receiver_path = receiver_on_tcp ? central.tcp_address : central.address;
}

void hear(const char *format, ...)
{
    char word[512];
    size_t used = strlen(heard);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(word, sizeof word, format, arguments);
    va_end(arguments);
    snprintf(heard + used, sizeof heard - used, "%s ", word);
}

void hear_number(const ipc_message *message, void *data)
{
    hear("%s=%d", message->name, *(const int32_t *)message->value);
}

void hear_module(const char *module, ipc_presence event, void *data)
{
    static const char *const events[] = {"joined", "ready", "left", "died", "lost"};

    hear("%s:%s", event == IPC_CENTRAL_LOST ? "central" : module, events[event]);
}

void expect(ipc_bus *bus, const char *expected)
{
    while (strlen(heard) < strlen(expected) && strncmp(heard, expected, strlen(heard)) == 0 &&
           ipc_loop_poll(ipc_bus_loop(bus), 30) == IPC_SUCCESS) {
    }
    ipc_loop_poll(ipc_bus_loop(bus), 0);
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

ipc_publisher *advertise_number(ipc_bus *bus, const char *name, unsigned flags)
{
    ipc_publisher *publisher = ipc_advertise(bus, name, "int32", flags);

    assert_made(publisher);
    return publisher;
}

ipc_subscription *subscribe_number(ipc_bus *bus, const char *name)
{
    ipc_subscription *subscription = ipc_subscribe(bus, name, "int32", hear_number, NULL);

    assert_made(subscription);
    return subscription;
}

void publish_number(ipc_publisher *publisher, int32_t number)
{
    /* Check writes to a file for every assertion that passes, which would set the pace. */
    if (ipc_publish(publisher, &number) != IPC_SUCCESS) {
        ck_abort_msg("%s", ipc_error_message());
    }
}

void catch_up(ipc_bus *bus)
{
    ipc_publisher_destroy(advertise_number(bus, "catching up", 0));
}
