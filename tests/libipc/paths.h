/* Runs a test over each pairing of transports, and gives it a central and a log of what it heard.
 */
#pragma once

#include "tests/support/bus.h"

#include <ipc/presence.h>
#include <ipc/query.h>

extern struct test_central central;

/* Where the sending and the receiving modules of the test connect. */
extern const char *sender_path;
extern const char *receiver_path;

void choose_paths(bool sender_on_tcp, bool receiver_on_tcp);
void run_on_paths(void (*test)(void), bool sender_on_tcp, bool receiver_on_tcp);

#define TEST_ON_PATH(name, suffix, sender_on_tcp, receiver_on_tcp)                                 \
    TEST(name##_##suffix)                                                                          \
    {                                                                                              \
        run_on_paths(name, sender_on_tcp, receiver_on_tcp);                                        \
    }

#define TEST_ON_SHARED_MEMORY(name)                                                                \
    static void name(void);                                                                        \
    TEST_ON_PATH(name, shm, false, false)                                                          \
    static void name(void)

#define TEST_ON_EVERY_PATH(name)                                                                   \
    static void name(void);                                                                        \
    TEST_ON_PATH(name, shm, false, false)                                                          \
    TEST_ON_PATH(name, shm_to_tcp, false, true)                                                    \
    TEST_ON_PATH(name, tcp_to_shm, true, false)                                                    \
    TEST_ON_PATH(name, tcp, true, true)                                                            \
    static void name(void)

/* The log: words with a space after each. */
extern char heard[];

__attribute__((format(printf, 1, 2))) void hear(const char *format, ...);

/* Handlers that log "NAME=VALUE" for an int32, and "MODULE:EVENT". */
void hear_number(const ipc_message *message, void *data);
void hear_module(const char *module, ipc_presence event, void *data);

/* Runs the loop until the log is as long as expected, compares the two, and empties it. */
void expect(ipc_bus *bus, const char *expected);

/* For messages and queries that are one int32. */
ipc_publisher *advertise_number(ipc_bus *bus, const char *name, unsigned flags);
ipc_subscription *subscribe_number(ipc_bus *bus, const char *name);
void publish_number(ipc_publisher *publisher, int32_t number);

/* Returns once central has acted on all that the bus has sent, and the bus has what central sent.
 */
void catch_up(ipc_bus *bus);

/* A figure in KiB from /proc/PID/status, such as "VmRSS". */
long status_figure(pid_t process, const char *name);

/* How many descriptors the process has open, and how many mappings of outboxes. */
int count_descriptors(pid_t process);
int count_outbox_mappings(pid_t process);
