/* For tests that are themselves a classic module, with others in processes of their own. */
#pragma once

#include "libipc/classic/extras.h"
#include "tests/libipc/paths.h"

#include <stdlib.h>

/* How long to wait for what must come. */
enum {
    PATIENCE = 30000
};

#define assert_ok(call) ck_assert_msg((call) == IPC_OK, "%s: IPC_errno is %d", #call, IPC_errno)

#define assert_fails(call, result, error)                                                          \
    do {                                                                                           \
        IPC_errno = IPC_No_Error;                                                                  \
        ck_assert_msg((call) == (result) && IPC_errno == (error), "%s: IPC_errno is %d", #call,    \
                      IPC_errno);                                                                  \
    } while (0)

#define assert_error(call, error) assert_fails(call, IPC_Error, error)

#define listen_until(condition)                                                                    \
    while (!(condition)) {                                                                         \
        ck_assert_msg(IPC_listen(PATIENCE) == IPC_OK, "waiting for %s", #condition);               \
    }

/* Connects silently as "test" on the receiver's path, and defines a, b, c and r as "int". */
void begin(void);

/* Runs `body` as another module on the sender's path. `start_module` returns once that has called
 * `ready`, and `run_module` once it has ended. */
pid_t start_module(const char *name, void (*body)(void));
void run_module(const char *name, void (*body)(void));
void ready(void);

/* Runs `body` in a child that is not connected, and gives its exit status. */
int status_of(void (*body)(void));

/* What the last such child wrote to stderr. */
const char *its_stderr(void);

/* Listens until the log is as long as expected, compares the two, and empties it. */
void expect_heard(const char *expected);

/* Returns once central has acted on all that was sent, and passed it on. */
void settle(void);

void publish_int(const char *name, int number);

/* Logs "NAME=VALUE", after `data` if that is a text. */
void hear_int(MSG_INSTANCE instance, void *value, void *data);

/* The same, at another address. */
void also_hear_int(MSG_INSTANCE instance, void *value, void *data);

/* Responds with r: the query's value plus `*(int *)data`. */
void add_and_respond(MSG_INSTANCE instance, void *value, void *data);

/* The answer, or -1 after a timeout. */
int ask_int(const char *name, int number, unsigned timeout);
