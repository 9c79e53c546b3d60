#include "tests/libipc/paths.h"

#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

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

void run_on_paths(void (*test)(void), bool sender_on_tcp, bool receiver_on_tcp)
{
    choose_paths(sender_on_tcp, receiver_on_tcp);
    test();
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

/* Counts the lines of a file in /proc that contain `part`, and leaves the first in `found`. */
static int search_proc(pid_t process, const char *file, const char *part, char found[static 512])
{
    char line[512];
    int count = 0;

    snprintf(line, sizeof line, "/proc/%d/%s", process, file);

    FILE *stream = fopen(line, "r");

    ck_assert_ptr_nonnull(stream);
    while (fgets(line, sizeof line, stream)) {
        if (strstr(line, part) && count++ == 0) {
            memcpy(found, line, sizeof line);
        }
    }
    fclose(stream);
    return count;
}

long status_figure(pid_t process, const char *name)
{
    char line[512] = "";

    ck_assert_int_ge(search_proc(process, "status", name, line), 1);
    return strtol(line + strlen(name) + 1, NULL, 10);
}

int count_outbox_mappings(pid_t process)
{
    char line[512];

    return search_proc(process, "maps", "convoy-outbox", line);
}

int count_descriptors(pid_t process)
{
    char pattern[64];
    glob_t found;

    snprintf(pattern, sizeof pattern, "/proc/%d/fd/*", process);
    ck_assert_int_eq(glob(pattern, GLOB_NOSORT, NULL, &found), 0);

    int count = (int)found.gl_pathc;

    globfree(&found);
    return count;
}
