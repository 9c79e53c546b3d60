/* Real centrals and real module processes for tests. All of them end with the test. Each helper
 * returns only once its effect holds, and fails the test if it cannot. */
#pragma once

#include "tests/support/test.h"

#include <ipc/bus.h>
#include <sys/types.h>

#define assert_success(call) ck_assert_msg((call) == IPC_SUCCESS, "%s", ipc_error_message())
#define assert_made(pointer) ck_assert_msg((pointer) != NULL, "%s", ipc_error_message())

/* Runs the loop until the condition holds. */
#define run_until(loop, condition)                                                                 \
    while (!(condition)) {                                                                         \
        run_a_little(loop, #condition);                                                            \
    }

void run_a_little(ipc_loop *loop, const char *awaited);

struct test_central {
    pid_t pid;
    unsigned port;
    char address[32];     /* through shared memory */
    char tcp_address[32]; /* through TCP */
};

/* On a free port. */
struct test_central start_central(void);

/* On the port of one that has ended. */
struct test_central restart_central(unsigned port);

/* Connects on a new loop, or on the given one. */
ipc_bus *join(const char *where, const char *module);
ipc_bus *join_on(ipc_loop *loop, const char *where, const char *module);

/* Runs `body` in a child, which then exits without disconnecting. */
pid_t spawn(void (*body)(void *data), void *data);

/* Waits for a child to finish its body. */
void await_success(pid_t child);

/* Each returns once the signal has taken effect. */
void kill_process(pid_t child);
void stop_process(pid_t child);

/* One process waits at a gate until another opens it. Each opening lets one wait pass. */
struct gate {
    int ends[2];
};

struct gate gate_create(void);
void gate_open(const struct gate *gate);
void gate_await(const struct gate *gate);
