/* A story with a real central and other processes, whose events are noted along with the test's. */
#pragma once

#include "tests/support/bus.h"
#include "tests/tasks/jobs.h"
#include "tests/tasks/story.h"

/* The test's own module, which is named "test". */
extern ipc_bus *bus;

/* Runs in real time, once through shared memory and once through TCP. */
#define TEST_ON_BOTH_PATHS(name)                                                                   \
    static void name(void);                                                                        \
    TEST(name##_in_shared_memory)                                                                  \
    {                                                                                              \
        begin_crew(SHARED_MEMORY);                                                                 \
        name();                                                                                    \
        dismiss_crew();                                                                            \
    }                                                                                              \
    TEST(name##_over_tcp)                                                                          \
    {                                                                                              \
        begin_crew(TCP);                                                                           \
        name();                                                                                    \
        dismiss_crew();                                                                            \
    }                                                                                              \
    static void name(void)

enum path {
    SHARED_MEMORY,
    TCP
};

/* Begins the story in real time. */
void begin_crew(enum path path);

/* The same on simulated time, with seats for this many peers, which must all be started. */
void begin_crew_in_lockstep(unsigned peer_seats);

/* Ends the story, and stops the peers that are left. Each must exit with 0, so their sanitizers
 * count. */
void dismiss_crew(void);

/* Starts peer.c. In real time, this runs the loop until the peer is ready. */
pid_t start_peer(const char *name);

/* Each returns once the process has gone. */
void kill_peer(pid_t peer);
void stop_peer(pid_t peer);
void kill_central(void);
void revive_central(void);

/* A second module in the test's loop. */
ipc_bus *join_as(const char *module);

/* Spawn one of the peer's tasks under the root, with an end handler as in story.h. A lift notes
 * "at HEIGHT" for progress, and "LOAD up at TOP" for its result. */
ipc_task *delegate(const char *name, double patience);
ipc_task *delegate_lift(const char *name, const struct lift *goal);
