/* Running a task's action: at its start, at each firing of a monitor, and at a retry. */
#include "libipc/error.h"
#include "libipc/task/tree.h"

void task_make_ready(ipc_task *task)
{
    if (list_is_empty(&task->queue_link)) {
        list_append(&task->tree->ready, &task->queue_link);
    }
    tree_stir(task->tree);
}

void ipc_task_trigger(ipc_task *monitor)
{
    if (!task_is_live(monitor)) {
        return;
    }
    if (monitor->kind != IPC_MONITOR) {
        fail(IPC_ERR_ARGUMENT, "task %s is not a monitor, so it cannot be triggered",
             monitor->name);
        task_raise_last_error(monitor);
        return;
    }
    monitor->due = true;
    task_request(monitor, REQUEST_REVIEW);
}

static void period_elapsed(void *monitor)
{
    ipc_task_trigger(monitor);
}

static void deadline_passed(void *data)
{
    ipc_task *task = data;

    ipc_task_raise(task, "timeout", "%s took more than %lld ms", task->name,
                   (long long)(task->timeout * 1000 + 0.5));
}

static void start_deadline(ipc_task *task)
{
    if (task->timeout < IPC_FOREVER) {
        task_set_timer(task, &task->deadline, deadline_passed, task->timeout, 0);
    } else if (task->deadline) {
        ipc_timer_stop(task->deadline);
    }
}

void ipc_task_timeout(ipc_task *task, double timeout)
{
    if (!task_is_live(task) || !task_check_seconds(task, "timeout", timeout)) {
        return;
    }
    task->timeout = timeout;
    if (task_has_started(task)) {
        start_deadline(task);
    }
}

void ipc_task_hold(ipc_task *task)
{
    if (task_is_live(task)) {
        task->held = true;
        tree_stir(task->tree);
    }
}

static void begin_first_attempt(ipc_task *task)
{
    task->phase = PHASE_RUNNING;
    task->serial_at_start = task->serial;
    if (task->period > 0) {
        task_set_timer(task, &task->pace, period_elapsed, task->period, task->period);
    }
    start_deadline(task);
}

static void begin_next_attempt(ipc_task *task)
{
    task->phase = PHASE_RUNNING;
    task->attempts++;
    task->due = true;
    start_deadline(task);
}

void task_start(ipc_task *task)
{
    if (task->phase == PHASE_ENABLED) {
        if (!task_take_resources(task)) {
            list_append(&task->tree->blocked, &task->queue_link);
            return;
        }
        begin_first_attempt(task);
    } else if (task->phase == PHASE_RECOVERING) {
        begin_next_attempt(task);
    }
    if (task->kind != IPC_MONITOR || task->due) {
        task->due = false;
        if (task->action) {
            task->action(task, task->data);
        }
    }
    task_request(task, REQUEST_REVIEW);
}

static bool has_work_left(const ipc_task *task)
{
    /* A monitor lasts until it is finished anyway, so a hold means nothing to it. */
    if ((task->held && task->kind != IPC_MONITOR) || !list_is_empty(&task->questions)) {
        return true;
    }
    list_for_each(ipc_task, child, &task->children, sibling_link) {
        if (!child->background) {
            return true;
        }
    }
    return false;
}

void task_review(ipc_task *task)
{
    if (!task_has_started(task) || !list_is_empty(&task->queue_link) || has_work_left(task)) {
        return;
    }
    bool retry = task->phase == PHASE_RECOVERING && task->remedy == IPC_RETRY;
    if (!retry && task->kind != IPC_MONITOR) {
        task_end(task, IPC_SUCCEEDED);
        return;
    }

    task_unwind(task);
    if (!task_is_live(task)) {
        return;
    }
    if (!retry) {
        task->phase = PHASE_RUNNING;
    }
    if (retry || task->due) {
        task_make_ready(task);
    }
}
