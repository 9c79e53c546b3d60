#include "tests/tasks/crew.h"

#include <ipc/presence.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_PEERS = 4
};

ipc_bus *bus;

static struct test_central central;
static const char *address;

/* A peer's seat is its index plus one. */
static struct peer {
    const char *name;
    pid_t pid; /* 0 once it has gone */
    bool ready;
} peers[MAX_PEERS];
static unsigned peer_count;

static void note_event(const ipc_message *message, void *data)
{
    note("%s", *(const char *const *)message->value);
}

static void mark_ready(const char *module, ipc_presence event, void *data)
{
    for (unsigned i = 0; i < peer_count; i++) {
        peers[i].ready |= event == IPC_MODULE_READY && strcmp(module, peers[i].name) == 0;
    }
}

ipc_bus *join_as(const char *module)
{
    return join_on(loop, address, module);
}

static void join_crew(enum path path)
{
    address = path == TCP ? central.tcp_address : central.address;
    bus = join_as("test");
    assert_made(ipc_subscribe(bus, EVENT_MSG, EVENT_FORM, note_event, NULL));
    assert_made(ipc_watch_modules(bus, mark_ready, NULL));
}

void begin_crew(enum path path)
{
    central = start_central();
    begin_story_in_real_time();
    join_crew(path);
}

void begin_crew_in_lockstep(unsigned peer_seats)
{
    central = start_central();
    begin_story_with_seats(1 + peer_seats);
    join_crew(SHARED_MEMORY);
}

static unsigned seat_of(const struct peer *peer)
{
    return (unsigned)(peer - peers) + 1;
}

static void become_peer(void *data)
{
    const struct peer *peer = data;
    char seat[32];

    if (simulated_clock) {
        snprintf(seat, sizeof seat, "%d:%u", dup(ipc_clock_fd(simulated_clock)), seat_of(peer));
        setenv("IPC_CLOCK", seat, 1);
    }
    execl(PEER_PROGRAM, "peer", address, peer->name, NULL);
    ck_abort_msg("cannot run %s", PEER_PROGRAM);
}

pid_t start_peer(const char *name)
{
    ck_assert_uint_lt(peer_count, MAX_PEERS);
    struct peer *peer = &peers[peer_count++];

    peer->name = name;
    peer->pid = spawn(become_peer, peer);
    run_until(loop, simulated_clock || peer->ready);
    return peer->pid;
}

static void forget_peer(pid_t pid)
{
    for (struct peer *peer = peers; peer < peers + peer_count; peer++) {
        if (peer->pid == pid) {
            peer->pid = 0;
            if (simulated_clock) {
                assert_success(ipc_clock_vacate(simulated_clock, seat_of(peer)));
            }
        }
    }
}

void kill_peer(pid_t peer)
{
    kill_process(peer);
    forget_peer(peer);
}

void stop_peer(pid_t peer)
{
    ck_assert_int_eq(kill(peer, SIGTERM), 0);
    await_success(peer);
    forget_peer(peer);
}

void kill_central(void)
{
    kill_process(central.pid);
}

void revive_central(void)
{
    central = restart_central(central.port);
}

void dismiss_crew(void)
{
    destroy_loop();
    if (simulated_clock) {
        assert_success(ipc_clock_vacate(simulated_clock, 0));
    }
    for (unsigned i = 0; i < peer_count; i++) {
        if (peers[i].pid) {
            stop_peer(peers[i].pid);
        }
    }
}

static ipc_remote *declare(const char *name, const char *goal_format, const char *result_format,
                           const char *progress_format, double patience)
{
    ipc_remote *remote =
        ipc_tree_remote(tree, bus, name, goal_format, result_format, progress_format, patience);

    assert_made(remote);
    return remote;
}

ipc_task *delegate(const char *name, double patience)
{
    ipc_remote *remote = declare(name, NO_FORMS, patience);

    return watched(ipc_spawn_remote(root, remote, NULL, NULL, NULL, NULL), name);
}

static void note_progress(ipc_task *task, const void *value, void *data)
{
    const struct lift_progress *progress = value;

    note("at %g", progress->height);
}

static void note_result(ipc_task *task, const void *value, void *data)
{
    const struct lift_result *result = value;

    note("%s up at %g", result->load, result->top);
}

ipc_task *delegate_lift(const char *name, const struct lift *goal)
{
    ipc_remote *remote = declare(name, IPC_TASK_FORMS(LIFT), IPC_FOREVER);

    return watched(ipc_spawn_remote(root, remote, goal, note_progress, note_result, NULL), name);
}
