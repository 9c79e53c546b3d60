/* What a tree costs on the lockstep clock, beside the timer or query that would do the same job. */
#include "tests/tasks/crew.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum {
    TICKS = 20000, /* a simulated second apart */
    ROUNDS = 7
};

static int done;

static double real_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static double microseconds_a_tick(void)
{
    double start = real_now();

    done = 0;
    events_after(TICKS - 0.5);
    ck_assert_int_eq(done, TICKS);
    return (real_now() - start) * 1e6 / TICKS;
}

static void compare(const char *what, ipc_timer_handler *bare, ipc_action *in_tree, void *bare_data,
                    void *tree_data)
{
    ipc_timer *timer = ipc_timer_create(loop, bare, bare_data);
    double best_bare = INFINITY;
    double best_in_tree = INFINITY;

    for (int round = 0; round < ROUNDS; round++) {
        ipc_timer_start(timer, 0, 1);
        best_bare = fmin(best_bare, microseconds_a_tick());
        ipc_timer_stop(timer);
        ipc_spawn_monitor(root, "tick", 1, in_tree, tree_data);
        best_in_tree = fmin(best_in_tree, microseconds_a_tick());
        ipc_task_terminate(root);
    }
    printf("# %s: %.2f us against %.2f us, %.1f times\n", what, best_in_tree, best_bare,
           best_in_tree / best_bare);
}

static void count_tick(void *data)
{
    done++;
}

static void count_firing(ipc_task *task, void *data)
{
    done++;
}

TEST(a_monitor_beside_a_timer)
{
    begin_story();
    compare("a monitor's firing", count_tick, count_firing, NULL, NULL);
}

static void count_reply(ipc_status status, const ipc_message *reply, void *data)
{
    done += status == IPC_SUCCESS;
}

static void ping(void *asker)
{
    ipc_ask_async(asker, NULL, IPC_FOREVER, count_reply, NULL);
}

static void count_result(ipc_task *task, const void *result, void *data)
{
    done++;
}

static void spawn_idle(ipc_task *task, void *remote)
{
    ipc_spawn_remote(task, remote, NULL, NULL, count_result, NULL);
}

TEST(a_remote_task_beside_a_query)
{
    begin_crew_in_lockstep(1);
    start_peer("idler");
    compare("a remote task", ping, spawn_idle, ipc_asker_create(bus, "ping", "{}", "{}"),
            ipc_tree_remote(tree, bus, "idle", NO_FORMS, IPC_FOREVER));
    dismiss_crew();
}
