/* The real simulator, sensors and mover, over three real centrals and in lockstep. The test holds
 * the last seat, and time passes only while it runs its loop. */
#pragma once

#include "formats/messages/simulator.h"
#include "tests/support/bus.h"

#include <ipc/query.h>
#include <pthread.h>
#include <stdatomic.h>

struct program {
    const char *command; /* such as "mover --robot leader" */
    char output[32];     /* the file that has its stdout and stderr */
    unsigned seat;
    pid_t pid;
    pthread_t reaper;
    atomic_bool ended;
    int status; /* as a shell gives it */
};

struct stage {
    struct test_central global_central;
    struct test_central leader_central;
    struct test_central follower_central;
    struct program programs[8];
    ipc_loop *loop;
    ipc_bus *global;
    ipc_bus *leader;
    ipc_bus *follower;
};

/* Writes room.xml: the leader at (3, 2) facing up, and the follower 0.2 m from it, facing it. */
void write_room(void);

/* Also writes the room and hosts.info. The commands end with NULL. */
struct stage *stage_open(const char *const *commands);

void stage_pass(struct stage *stage, double seconds);

/* Lets time pass until the program has exited, and gives its status. */
int stage_await(struct stage *stage, struct program *program);

/* Runs a module by itself, off the clock, until it exits. */
struct program *run_alone(const char *command);

/* These last until the next call of either. */
const char *contents_of(const char *path);
const char *output_of(const struct program *program);

/* Asks once, and gives the status. The reply, if wanted, must hold no pointer that is used after
 * the loop next runs. */
#define ask(bus, NAME, query, reply)                                                               \
    ask_named(bus, NAME##_MSG, NAME##_FORM, NAME##_REPLY_FORM, query, reply,                       \
              sizeof(NAME##_REPLY_TYPE))

ipc_status ask_named(ipc_bus *bus, const char *name, const char *format, const char *reply_format,
                     const void *query, void *reply, size_t reply_size);

#define send_once(bus, NAME, ...)                                                                  \
    send_named(bus, NAME##_MSG, NAME##_FORM, &(NAME##_TYPE){__VA_ARGS__})

void send_named(ipc_bus *bus, const char *name, const char *format, const void *value);
