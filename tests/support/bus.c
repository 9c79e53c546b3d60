#include "tests/support/bus.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 30
};

void run_a_little(ipc_loop *loop, const char *awaited)
{
    if (ipc_loop_poll(loop, PATIENCE_SECONDS) != IPC_SUCCESS) {
        ck_abort_msg("waiting for %s: %s", awaited, ipc_error_message());
    }
}

pid_t spawn(void (*body)(void *data), void *data)
{
    pid_t child = fork();

    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        body(data);
        exit(EXIT_SUCCESS);
    }
    ck_assert_int_gt(child, 0);
    return child;
}

struct central_plan {
    unsigned port;
    int ready;
};

static void become_central(void *data)
{
    const struct central_plan *plan = data;
    char port[32];
    char ready[32];

    snprintf(port, sizeof port, "--port=%u", plan->port);
    snprintf(ready, sizeof ready, "--ready-fd=%d", plan->ready);
    execl(CENTRAL_PROGRAM, "central", port, ready, NULL);
    ck_abort_msg("cannot run %s", CENTRAL_PROGRAM);
}

struct test_central start_central(void)
{
    return restart_central(0);
}

struct test_central restart_central(unsigned port)
{
    struct gate ready = gate_create();
    struct central_plan plan = {port, ready.ends[1]};
    struct test_central central = {.pid = spawn(become_central, &plan)};
    char line[16] = "";

    close(ready.ends[1]);
    ck_assert_msg(read(ready.ends[0], line, sizeof line - 1) > 0, "central did not start");
    close(ready.ends[0]);
    central.port = (unsigned)strtoul(line, NULL, 10);
    if (port != 0) {
        char path[32];

        /* A central with a named port makes this for old clients, and leaves it when killed. */
        snprintf(path, sizeof path, "/tmp/x_ipc/%u", port);
        unlink(path);
    }
    snprintf(central.address, sizeof central.address, "127.0.0.1:%u", central.port);
    snprintf(central.tcp_address, sizeof central.tcp_address, "tcp://127.0.0.1:%u", central.port);
    return central;
}

ipc_bus *join_on(ipc_loop *loop, const char *where, const char *module)
{
    assert_made(loop);

    ipc_bus *bus = ipc_connect(loop, where, module);

    assert_made(bus);
    return bus;
}

ipc_bus *join(const char *where, const char *module)
{
    return join_on(ipc_loop_create(), where, module);
}

void await_success(pid_t child)
{
    int status;

    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert_msg(status == 0, "a child ended with the status %#x", status);
}

void kill_process(pid_t child)
{
    ck_assert_int_eq(kill(child, SIGKILL), 0);
    ck_assert_int_eq(waitpid(child, NULL, 0), child);
}

void stop_process(pid_t child)
{
    int status;

    ck_assert_int_eq(kill(child, SIGSTOP), 0);
    ck_assert_int_eq(waitpid(child, &status, WUNTRACED), child);
    ck_assert(WIFSTOPPED(status));
}

struct gate gate_create(void)
{
    struct gate gate;

    ck_assert_int_eq(pipe(gate.ends), 0);
    return gate;
}

void gate_open(const struct gate *gate)
{
    ck_assert_int_eq(write(gate->ends[1], "", 1), 1);
}

void gate_await(const struct gate *gate)
{
    char byte;

    ck_assert_int_eq(read(gate->ends[0], &byte, 1), 1);
}
