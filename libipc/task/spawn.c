/* Making tasks, and the memory and timers that they own. */
#include "libipc/error.h"
#include "libipc/task/tree.h"

#include <stdlib.h>
#include <string.h>

/* Walks of the tree recurse, and a goal that spawns itself for ever should fail, not crash. */
enum {
    MAX_DEPTH = 256
};

ipc_task *task_create(ipc_tree *tree, const char *name)
{
    size_t name_size = strlen(name) + 1;
    ipc_task *task = calloc(1, sizeof *task + name_size);

    if (!task) {
        return NULL;
    }
    memcpy(task->name, name, name_size);
    task->tree = tree;
    task->id = tree->next_id++;
    task->timeout = IPC_FOREVER;
    task->attempts = 1;
    list_init(&task->children);
    list_init(&task->sibling_link);
    list_init(&task->request_link);
    list_init(&task->queue_link);
    list_init(&task->constraints);
    list_init(&task->dependants);
    list_init(&task->claims);
    list_init(&task->questions);
    list_init(&task->exception_handlers);
    list_init(&task->end_handlers);
    return task;
}

void *task_allocate(ipc_task *task, size_t size)
{
    void *memory = calloc(1, size);

    if (!memory) {
        fail(IPC_ERR_SYSTEM, "out of memory in task %s", task->name);
        task_raise_last_error(task);
    }
    return memory;
}

void task_set_timer(ipc_task *task, ipc_timer **timer, ipc_timer_handler *handler, double delay,
                    double period)
{
    if (!*timer) {
        *timer = ipc_timer_create(task->tree->loop, handler, task);
    }
    if (!*timer || ipc_timer_start(*timer, delay, period) != IPC_SUCCESS) {
        task_raise_last_error(task);
    }
}

bool task_check_seconds(ipc_task *task, const char *what, double seconds)
{
    if (seconds >= 0) {
        return true;
    }
    fail(IPC_ERR_ARGUMENT, "the %s of task %s must be 0 or more seconds", what, task->name);
    task_raise_last_error(task);
    return false;
}

static ipc_task *create_child(ipc_task *parent, const char *name)
{
    if (!name) {
        fail(IPC_ERR_ARGUMENT, "a child of task %s has no name", parent->name);
        return NULL;
    }
    if (parent->depth == MAX_DEPTH) {
        fail(IPC_ERR_LIMIT, "task %s would be more than %d levels deep", name, MAX_DEPTH);
        return NULL;
    }
    ipc_task *task = task_create(parent->tree, name);
    if (!task) {
        fail(IPC_ERR_SYSTEM, "out of memory for task %s", name);
    }
    return task;
}

ipc_task *task_spawn(ipc_task *parent, ipc_task_kind kind, const char *name, ipc_action *action,
                     void *data)
{
    if (!task_is_live(parent) || parent->unwinding || parent->tree->destroyed) {
        fail(IPC_ERR_CANCELLED, "a task cannot be spawned under one that is ending");
        return NULL;
    }
    ipc_task *task = create_child(parent, name);
    if (!task) {
        task_raise_last_error(parent);
        return NULL;
    }
    task->parent = parent;
    task->depth = parent->depth + 1;
    task->assignment = parent->assignment;
    task->in_sequence = parent->serial;
    task->kind = kind;
    task->action = action;
    task->data = data;
    list_append(&parent->children, &task->sibling_link);
    tree_stir(task->tree);
    return task;
}

ipc_task *ipc_spawn_goal(ipc_task *parent, const char *name, ipc_action *action, void *data)
{
    return task_spawn(parent, IPC_GOAL, name, action, data);
}

ipc_task *ipc_spawn_command(ipc_task *parent, const char *name, ipc_action *action, void *data)
{
    return task_spawn(parent, IPC_COMMAND, name, action, data);
}

ipc_task *ipc_spawn_monitor(ipc_task *parent, const char *name, double period, ipc_action *action,
                            void *data)
{
    ipc_task *task = task_spawn(parent, IPC_MONITOR, name, action, data);

    if (task && task_check_seconds(task, "period", period)) {
        task->period = period;
        task->due = period > 0;
    }
    return task;
}

ipc_task *ipc_task_parent(const ipc_task *task)
{
    return task ? task->parent : NULL;
}
