#include "tests/tasks/story.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

ipc_loop *loop;
ipc_tree *tree;
ipc_task *root;
ipc_clock *simulated_clock;

static char events[4096];
static pid_t storyteller;

void destroy_tree(void)
{
    ipc_tree *doomed = tree;

    tree = NULL;
    ipc_tree_destroy(doomed);
}

void destroy_loop(void)
{
    destroy_tree();
    ipc_loop_destroy(loop);
    loop = NULL;
}

static void end_story(void)
{
    if (getpid() == storyteller) {
        destroy_loop();
        ipc_clock_destroy(simulated_clock);
    }
}

void begin_story_in_real_time(void)
{
    loop = ipc_loop_create();
    ck_assert_msg(loop, "%s", ipc_error_message());
    tree = ipc_tree_create(loop);
    ck_assert_msg(tree, "%s", ipc_error_message());
    root = ipc_tree_root(tree);
    storyteller = getpid();
    atexit(end_story);
}

void begin_story_with_seats(unsigned seats)
{
    char seat[32];

    simulated_clock = ipc_clock_create(seats, 0);
    ck_assert_msg(simulated_clock, "%s", ipc_error_message());
    snprintf(seat, sizeof seat, "%d:0", dup(ipc_clock_fd(simulated_clock)));
    setenv("IPC_CLOCK", seat, 1);
    begin_story_in_real_time();
}

void begin_story(void)
{
    begin_story_with_seats(1);
}

void note(const char *format, ...)
{
    char event[1024];
    char when[32] = "";
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(event, sizeof event, format, arguments);
    va_end(arguments);
    if (simulated_clock && ipc_now(loop) > 1e-3) {
        snprintf(when, sizeof when, "@%g", ipc_now(loop));
    }
    size_t length = strlen(events);
    snprintf(events + length, sizeof events - length, "%s%s%s", length ? ", " : "", event, when);
}

static const char *take_events(void)
{
    static char taken[sizeof events];

    memcpy(taken, events, sizeof taken);
    events[0] = '\0';
    return taken;
}

static void stop_loop(void *data)
{
    ipc_loop_stop(loop);
}

const char *events_after(double seconds)
{
    /* Just past the instant, so that all that is due in it has happened. */
    const double margin = 1e-8;
    ipc_timer *end = ipc_timer_create(loop, stop_loop, NULL);

    ipc_timer_start(end, seconds + margin, 0);
    ck_assert_int_eq(ipc_loop_run(loop), IPC_SUCCESS);
    ipc_timer_destroy(end);
    return take_events();
}

const char *await_events(size_t length)
{
    double give_up = ipc_now(loop) + 20;

    while (strlen(events) < length && ipc_now(loop) < give_up) {
        ipc_loop_poll(loop, 1);
    }
    return take_events();
}

void say(ipc_task *task, void *data)
{
    note("%s", (const char *)data);
}

void say_and_hold(ipc_task *task, void *data)
{
    say(task, data);
    ipc_task_hold(task);
}

void jam(ipc_task *task, void *data)
{
    say(task, data);
    ipc_task_raise(task, "jam", "wheel %d", 2);
}

static void note_end(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                     void *data)
{
    const char *plain = outcome == IPC_SUCCEEDED ? "ok" : "terminated";

    note("%s:%s", (const char *)data, outcome == IPC_FAILED ? exception->name : plain);
}

ipc_task *watched(ipc_task *task, const char *name)
{
    ipc_task_on_end(task, note_end, (void *)name);
    return task;
}

ipc_task *goal(ipc_task *parent, const char *name, ipc_action *action)
{
    return watched(ipc_spawn_goal(parent, name, action, (void *)name), name);
}

ipc_task *command(ipc_task *parent, const char *name, ipc_action *action)
{
    return watched(ipc_spawn_command(parent, name, action, (void *)name), name);
}

ipc_task *step(ipc_task *parent, const char *name, double seconds)
{
    ipc_task *task = command(parent, name, say);

    ipc_task_delay(ipc_spawn_command(task, "pause", NULL, NULL), seconds);
    return task;
}

void note_exception(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception, void *data)
{
    if (exception) {
        note("%s/%s/%s", exception->task, exception->name, exception->details);
    }
}

ipc_remedy recover(ipc_task *task, const ipc_exception *exception, void *data)
{
    note("caught %s", exception->name);
    return IPC_RECOVER;
}

ipc_remedy pass(ipc_task *task, const ipc_exception *exception, void *data)
{
    note("caught %s", exception->name);
    return IPC_PASS;
}

ipc_remedy retry(ipc_task *task, const ipc_exception *exception, void *data)
{
    note("caught %s", exception->name);
    return exception->attempts < 3 ? IPC_RETRY : IPC_PASS;
}
