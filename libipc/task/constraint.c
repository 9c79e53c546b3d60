/* What keeps a task from starting: its place in a sequence, other tasks, a delay and resources. */
#include "libipc/error.h"
#include "libipc/task/tree.h"

#include <stdlib.h>
#include <string.h>

/* It is freed once it is met, so a constraint never comes back into force. */
struct constraint {
    struct list link;           /* in the waiting task's constraints */
    struct list dependant_link; /* in the other's dependants */
    ipc_aspect aspect;
    const ipc_task *other;
    ipc_aspect other_aspect;
};

struct claim {
    struct list link;
    struct list held_link; /* in the tree's held_claims, once the task has started */
    const ipc_task *task;
    char resource[];
};

static bool is_within(const ipc_task *task, const ipc_task *subtree)
{
    while (task && task != subtree) {
        task = task->parent;
    }
    return task != NULL;
}

static bool is_aspect(ipc_aspect aspect)
{
    return aspect == IPC_HANDLING || aspect == IPC_EXPANSION || aspect == IPC_EXECUTION;
}

static void refuse(ipc_task *task, const char *reason)
{
    fail(IPC_ERR_ARGUMENT, "task %s %s", task->name, reason);
    task_raise_last_error(task);
}

void ipc_task_serial(ipc_task *parent)
{
    if (task_is_live(parent)) {
        parent->serial = true;
    }
}

void ipc_task_background(ipc_task *task)
{
    if (task_is_live(task) && task->parent) {
        task->background = true;
        task_request(task->parent, REQUEST_REVIEW);
    }
}

static const char *fault_in_constraint(const ipc_task *task, ipc_aspect aspect,
                                       const ipc_task *other, ipc_aspect other_aspect)
{
    if (!is_aspect(aspect) || !is_aspect(other_aspect)) {
        return "has a constraint on an unknown aspect";
    }
    if (task->tree != other->tree) {
        return "cannot wait for a task of another tree";
    }
    if (other_aspect == IPC_EXECUTION && is_within(task, other)) {
        return "would wait for its own end";
    }
    if (aspect == IPC_HANDLING && task->phase != PHASE_WAITING) {
        return "is already enabled, so it cannot be made to wait";
    }
    if (aspect == IPC_HANDLING && is_within(other, task)) {
        return "would wait for a task that cannot start before it";
    }
    return NULL;
}

void ipc_task_after(ipc_task *task, ipc_aspect aspect, ipc_task *other, ipc_aspect other_aspect)
{
    if (!task_is_live(task) || !task_is_live(other)) {
        return;
    }
    const char *fault = fault_in_constraint(task, aspect, other, other_aspect);
    if (fault) {
        refuse(task, fault);
        return;
    }
    struct constraint *constraint = task_allocate(task, sizeof *constraint);
    if (constraint) {
        constraint->aspect = aspect;
        constraint->other = other;
        constraint->other_aspect = other_aspect;
        list_append(&task->constraints, &constraint->link);
        list_append(&other->dependants, &constraint->dependant_link);
    }
}

void ipc_task_delay(ipc_task *task, double delay)
{
    if (!task_is_live(task) || !task_check_seconds(task, "delay", delay)) {
        return;
    }
    if (task->phase != PHASE_WAITING) {
        refuse(task, "is already enabled, so it cannot be delayed");
        return;
    }
    task->delay = delay;
}

void ipc_task_claim(ipc_task *task, const char *resource)
{
    if (!task_is_live(task)) {
        return;
    }
    if (!resource) {
        refuse(task, "claims a resource with no name");
        return;
    }
    if (task_has_started(task)) {
        refuse(task, "has started, so it cannot claim a resource; let a child claim it");
        return;
    }
    size_t name_size = strlen(resource) + 1;
    struct claim *claim = task_allocate(task, sizeof *claim + name_size);
    if (claim) {
        claim->task = task;
        memcpy(claim->resource, resource, name_size);
        list_init(&claim->held_link);
        list_append(&task->claims, &claim->link);
    }
}

ipc_task_state task_state(const ipc_task *task)
{
    if (!task_has_started(task)) {
        return task->phase == PHASE_ENABLED ? IPC_ENABLED : IPC_DISABLED;
    }
    bool busy = task->kind == IPC_MONITOR || task->phase == PHASE_RECOVERING || task->held ||
                !list_is_empty(&task->questions);

    return busy ? IPC_ACTIVE : IPC_COMPLETED;
}

/* Goals that are spawned by a command or a monitor are part of its execution. */
static bool is_expanded(const ipc_task *task)
{
    if (task->kind != IPC_GOAL) {
        return true;
    }
    if (task_state(task) != IPC_COMPLETED) {
        return false;
    }
    list_for_each(ipc_task, child, &task->children, sibling_link) {
        if (!is_expanded(child)) {
            return false;
        }
    }
    return true;
}

static bool is_met(const struct constraint *constraint)
{
    switch (constraint->other_aspect) {
    case IPC_HANDLING:
        return task_state(constraint->other) == IPC_COMPLETED;
    case IPC_EXPANSION:
        return is_expanded(constraint->other);
    default:
        return false; /* until the other task ends, and releases it */
    }
}

static void constraint_destroy(struct constraint *constraint)
{
    list_remove(&constraint->link);
    list_remove(&constraint->dependant_link);
    free(constraint);
}

/* The aspects of a task that may not begin yet, as a set of bits. */
static unsigned barred_aspects(ipc_task *task)
{
    unsigned barred = 0;

    list_for_each(struct constraint, constraint, &task->constraints, link) {
        if (is_met(constraint)) {
            constraint_destroy(constraint);
        } else {
            barred |= 1U << constraint->aspect;
        }
    }
    return barred;
}

static void enable(void *data)
{
    ipc_task *task = data;

    ipc_timer_destroy(task->pace);
    task->pace = NULL;
    task->phase = PHASE_ENABLED;
    task_make_ready(task);
}

static void enable_subtree(ipc_task *task, unsigned barred)
{
    unsigned own_aspects =
        1U << IPC_HANDLING | 1U << (task->kind == IPC_GOAL ? IPC_EXPANSION : IPC_EXECUTION);

    barred |= barred_aspects(task);
    if (task->phase == PHASE_WAITING && !(barred & own_aspects)) {
        if (task->delay > 0) {
            task->phase = PHASE_DELAYED;
            task_set_timer(task, &task->pace, enable, task->delay, 0);
        } else {
            enable(task);
        }
    }
    if (!task_has_started(task)) {
        return;
    }

    list_for_each(ipc_task, child, &task->children, sibling_link) {
        enable_subtree(child, barred);
        if (child->in_sequence && !child->background) {
            break;
        }
    }
}

void tree_enable_tasks(ipc_tree *tree)
{
    enable_subtree(tree->root, 0);
}

static bool is_available(const struct claim *wanted)
{
    list_for_each(struct claim, held, &wanted->task->tree->held_claims, held_link) {
        if (strcmp(held->resource, wanted->resource) == 0 && !is_within(wanted->task, held->task)) {
            return false;
        }
    }
    return true;
}

/* All or none, so that no task holds one resource while it waits for another. */
bool task_take_resources(ipc_task *task)
{
    list_for_each(struct claim, claim, &task->claims, link) {
        if (!is_available(claim)) {
            return false;
        }
    }
    list_for_each(struct claim, claim, &task->claims, link) {
        list_append(&task->tree->held_claims, &claim->held_link);
    }
    return true;
}

/* Those that were blocked try again, ahead of any that were enabled after them. */
static void unblock_tasks(ipc_tree *tree)
{
    tree_move_tasks(&tree->blocked, &tree->starting);
    tree_move_tasks(&tree->starting, &tree->blocked);
}

void task_release_constraints(ipc_task *task)
{
    list_for_each(struct constraint, constraint, &task->constraints, link) {
        constraint_destroy(constraint);
    }
    list_for_each(struct constraint, constraint, &task->dependants, dependant_link) {
        constraint_destroy(constraint);
    }
    if (!list_is_empty(&task->claims)) {
        unblock_tasks(task->tree);
    }
    list_for_each(struct claim, claim, &task->claims, link) {
        list_remove(&claim->link);
        list_remove(&claim->held_link);
        free(claim);
    }
}
