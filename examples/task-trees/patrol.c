/* Sends the cart of cart.c out and back, and recharges it on the way. */
#include "cart.h"

#include <ipc/task.h>
#include <stdio.h>

static const double PATIENCE = 5; /* seconds for the cart to appear */

static ipc_remote *drive;
static ipc_remote *recharge;
static int exit_status = 1;

static void print_progress(ipc_task *leg, const void *value, void *data)
{
    const struct drive_progress *progress = value;

    printf("station %d\n", progress->station);
}

static void print_result(ipc_task *leg, const void *value, void *data)
{
    const struct drive_result *result = value;

    printf("arrived with charge %d\n", result->charge);
}

static ipc_remedy recharge_and_retry(ipc_task *leg, const ipc_exception *exception, void *data)
{
    if (exception->attempts == 3) {
        return IPC_PASS;
    }
    printf("%s: recharging\n", exception->details);
    ipc_spawn_remote(leg, recharge, NULL, NULL, NULL, NULL);
    return IPC_RETRY;
}

static void plan_patrol(ipc_task *patrol, void *data)
{
    static const struct drive_goal route[] = {{3}, {0}};

    ipc_task_serial(patrol);
    for (size_t i = 0; i < sizeof route / sizeof *route; i++) {
        ipc_task *leg =
            ipc_spawn_remote(patrol, drive, &route[i], print_progress, print_result, NULL);

        ipc_task_timeout(leg, 30);
        ipc_task_catch(leg, "flat", recharge_and_retry, NULL);
    }
}

static void conclude(ipc_task *patrol, ipc_outcome outcome, const ipc_exception *exception,
                     void *loop)
{
    if (exception) {
        fprintf(stderr, "patrol: %s: %s\n", exception->name, exception->details);
    }
    exit_status = outcome != IPC_SUCCEEDED;
    ipc_loop_stop(loop);
}

static bool run(ipc_loop *loop, ipc_bus *bus, ipc_tree *tree)
{
    drive = ipc_tree_remote(tree, bus, DRIVE_MSG, IPC_TASK_FORMS(DRIVE), PATIENCE);
    recharge = ipc_tree_remote(tree, bus, RECHARGE_MSG, IPC_TASK_FORMS(RECHARGE), PATIENCE);
    if (!drive || !recharge) {
        return false;
    }
    ipc_task *patrol = ipc_spawn_goal(ipc_tree_root(tree), "patrol", plan_patrol, NULL);
    ipc_task_on_end(patrol, conclude, loop);
    return patrol && ipc_loop_run(loop) == IPC_SUCCESS;
}

int main(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *bus = loop ? ipc_connect(loop, NULL, "patrol") : NULL;
    ipc_tree *tree = bus ? ipc_tree_create(loop) : NULL;

    if (!tree || !run(loop, bus, tree)) {
        fprintf(stderr, "patrol: %s\n", ipc_error_message());
    }
    ipc_tree_destroy(tree);
    ipc_loop_destroy(loop);
    return exit_status;
}
