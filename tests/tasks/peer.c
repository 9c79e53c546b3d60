/* The other module in tests of tasks on the bus: peer ADDRESS NAME.
 *
 * A name that begins with "crane" offers lift, hold (lasts until terminated) and quit (terminates
 * itself). "foreman" offers supervise, which has a crane lift, and "owner" has a crane hold.
 * "idler" has a query and a task that do nothing, for the benchmark. */
#include "tests/tasks/jobs.h"

#include <ipc/task.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static ipc_loop *loop;
static ipc_bus *bus;
static ipc_publisher *events;

static void require(bool succeeded)
{
    if (!succeeded) {
        fprintf(stderr, "peer: %s\n", ipc_error_message());
        exit(1);
    }
}

static void tell(const char *what)
{
    char text[300];
    const char *event = text;

    snprintf(text, sizeof text, "%s %s", ipc_bus_module(bus), what);
    ipc_publish(events, &event);
}

static void tell_if_terminated(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                               void *data)
{
    if (outcome == IPC_TERMINATED) {
        tell("lets go");
    }
}

static void hoist(ipc_task *task, void *height)
{
    ipc_task_report(task, &(struct lift_progress){*(const double *)height});
}

static void land(ipc_task *task, void *data)
{
    const struct lift *goal = data;
    char load[32];

    if (strcmp(goal->load, "anvil") == 0) {
        ipc_task_raise(task, "overload", "the %s is too heavy", goal->load);
    } else if (goal->count > 0) {
        snprintf(load, sizeof load, "%s", goal->load);
        ipc_task_set_result(task, &(struct lift_result){load, goal->heights[goal->count - 1]});
        explicit_bzero(load, sizeof load);
    }
}

static void lift(ipc_task *task, const void *value, void *data)
{
    const struct lift *goal = value;

    ipc_task_on_end(task, tell_if_terminated, NULL);
    ipc_task_serial(task);
    for (int i = 0; i < goal->count; i++) {
        ipc_task *step = ipc_spawn_command(task, "hoist", hoist, (void *)&goal->heights[i]);

        ipc_task_delay(step, goal->pause);
    }
    ipc_spawn_command(task, "land", land, (void *)goal);
}

static void grip(ipc_task *task, void *data)
{
    tell("holds");
    ipc_task_on_end(task, tell_if_terminated, NULL);
    ipc_task_hold(task);
}

static void hold(ipc_task *task, const void *goal, void *data)
{
    ipc_task_claim(ipc_spawn_command(task, "grip", grip, NULL), "hook");
}

static void quit(ipc_task *task, const void *goal, void *data)
{
    ipc_task_terminate(task);
}

static void pass_progress_on(ipc_task *task, const void *progress, void *data)
{
    ipc_task_report(task, progress);
}

static void pass_result_on(ipc_task *task, const void *result, void *data)
{
    ipc_task_set_result(task, result);
}

static void supervise(ipc_task *task, const void *goal, void *crane)
{
    ipc_task_on_end(task, tell_if_terminated, NULL);
    ipc_spawn_remote(task, crane, goal, pass_progress_on, pass_result_on, NULL);
}

static void answer(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_reply(request, NULL);
}

static void succeed(ipc_task *task, const void *goal, void *data)
{
}

static void take_role(ipc_tree *tree, const char *name)
{
    if (strcmp(name, "foreman") == 0) {
        ipc_remote *crane = ipc_tree_remote(tree, bus, "lift", IPC_TASK_FORMS(LIFT), IPC_FOREVER);

        require(crane);
        require(!ipc_tree_offer(tree, bus, "supervise", IPC_TASK_FORMS(LIFT), supervise, crane));
    } else if (strcmp(name, "owner") == 0) {
        ipc_remote *crane = ipc_tree_remote(tree, bus, "hold", NO_FORMS, IPC_FOREVER);

        require(crane && ipc_spawn_remote(ipc_tree_root(tree), crane, NULL, NULL, NULL, NULL));
    } else if (strcmp(name, "idler") == 0) {
        require(ipc_serve(bus, "ping", "{}", "{}", answer, NULL));
        require(!ipc_tree_offer(tree, bus, "idle", NO_FORMS, succeed, NULL));
    } else {
        require(!ipc_tree_offer(tree, bus, "lift", IPC_TASK_FORMS(LIFT), lift, NULL));
        require(!ipc_tree_offer(tree, bus, "hold", NO_FORMS, hold, NULL));
        require(!ipc_tree_offer(tree, bus, "quit", NO_FORMS, quit, NULL));
    }
}

static void stop(int signal)
{
    ipc_loop_stop(loop); // NOLINT(bugprone-signal-handler): <ipc/loop.h> allows it
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: peer ADDRESS NAME\n", stderr);
        return 2;
    }
    loop = ipc_loop_create();
    require(loop);
    signal(SIGTERM, stop);
    bus = ipc_connect(loop, argv[1], argv[2]);
    require(bus);
    events = ipc_advertise(bus, EVENT_MSG, EVENT_FORM, 0);
    ipc_tree *tree = ipc_tree_create(loop);
    require(events && tree && !ipc_tree_show(tree, bus));
    take_role(tree, argv[2]);

    require(!ipc_loop_run(loop));
    signal(SIGTERM, SIG_IGN);
    ipc_tree_destroy(tree);
    ipc_loop_destroy(loop);
    return 0;
}
