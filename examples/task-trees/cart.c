/* A make-believe cart that offers two tasks. patrol.c uses them. */
#include "cart.h"

#include <ipc/task.h>
#include <stdio.h>

enum {
    FULL_CHARGE = 4 /* in steps */
};

static int station;
static int charge = FULL_CHARGE;

static void take_step(ipc_task *task, void *data)
{
    const struct drive_goal *goal = data;

    if (station == goal->station) {
        ipc_task_set_result(task, &(struct drive_result){charge});
        ipc_task_finish(task);
    } else if (charge == 0) {
        ipc_task_raise(task, "flat", "no charge left at station %d", station);
    } else {
        station += goal->station > station ? 1 : -1;
        charge--;
        ipc_task_report(task, &(struct drive_progress){station});
    }
}

static void brake(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception, void *data)
{
    fprintf(stderr, "cart: standing at station %d\n", station);
}

static void drive(ipc_task *task, const void *goal, void *data)
{
    ipc_task *steps = ipc_spawn_monitor(task, "step", 0.1, take_step, (void *)goal);

    ipc_task_claim(steps, "wheels");
    ipc_task_on_end(steps, brake, NULL);
}

static void fill_battery(ipc_task *task, void *data)
{
    charge = FULL_CHARGE;
}

static void recharge(ipc_task *task, const void *goal, void *data)
{
    ipc_task_delay(ipc_spawn_command(task, "fill", fill_battery, NULL), 0.5);
}

int main(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *bus = loop ? ipc_connect(loop, NULL, "cart") : NULL;
    ipc_tree *tree = bus ? ipc_tree_create(loop) : NULL;

    bool failed =
        !tree || ipc_tree_show(tree, bus) ||
        ipc_tree_offer(tree, bus, DRIVE_MSG, IPC_TASK_FORMS(DRIVE), drive, NULL) ||
        ipc_tree_offer(tree, bus, RECHARGE_MSG, IPC_TASK_FORMS(RECHARGE), recharge, NULL) ||
        ipc_loop_run(loop);
    if (failed) {
        fprintf(stderr, "cart: %s\n", ipc_error_message());
    }
    ipc_tree_destroy(tree);
    ipc_loop_destroy(loop);
    return failed;
}
