/* The inside of a task tree. Three rules let any callback end anything:
 *
 * 1. Public calls, timers and replies only make requests. Tasks start and end in the tree's own
 *    turn (tree.c), which never begins inside a callback.
 * 2. The exception is ipc_tree_destroy, which ends every task at once. So code that has run a
 *    callback looks at the task's phase again, and task_end may be re-entered.
 * 3. No task is freed between tree_enter and tree_leave, and nor is the tree. */
#pragma once

#include "libipc/list.h"

#include <ipc/task.h>

/* In order: a task's phase only grows, but for the step back from RECOVERING to RUNNING. */
enum phase {
    PHASE_WAITING,
    PHASE_DELAYED,
    PHASE_ENABLED,
    PHASE_RUNNING,
    PHASE_RECOVERING, /* it has caught an exception, and waits for its handler's children */
    PHASE_ENDING,
    PHASE_ENDED,
};

/* What the next turn is to do with a task. A stronger request replaces a weaker, and goes first. */
enum request {
    REQUEST_NONE,
    REQUEST_REVIEW, /* see whether it has anything left to wait for */
    REQUEST_FINISH,
    REQUEST_RAISE,
    REQUEST_TERMINATE,
    REQUEST_KINDS,
};

/* Held by value, so that raising cannot fail. */
struct exception {
    char name[64];
    char details[512];
    char task[256];
};

/* An offer, a remote or a view: what a tree has on a bus. */
struct attachment {
    struct list link;
    void (*tree_changed)(struct attachment *attachment); /* may be NULL */
    void (*destroy)(struct attachment *attachment);
};

struct ipc_tree {
    ipc_loop *loop;
    ipc_timer *turn;
    ipc_task *root;
    uint64_t next_id;

    struct list requests[REQUEST_KINDS]; /* tasks, by request_link */
    struct list ready;                   /* tasks by queue_link, to run in the next round */
    struct list starting;                /* to run in this round */
    struct list blocked;                 /* waiting for a resource, the longest first */
    struct list ended;                   /* tasks by sibling_link, to be freed after the turn */
    struct list held_claims;
    struct list attachments;

    unsigned entered;
    bool stirred; /* something has happened since the last round began */
    bool turn_due;
    bool destroyed;
};

struct ipc_task {
    ipc_tree *tree;
    ipc_task *parent;
    uint64_t id;
    unsigned depth;
    ipc_task_kind kind;
    ipc_action *action;
    void *data;
    struct assignment *assignment; /* of the offered task that this is, or is below */

    struct list children;
    struct list sibling_link;
    struct list request_link;
    struct list queue_link;

    struct list constraints; /* those not yet met */
    struct list dependants;  /* other tasks' constraints that wait for this one */
    struct list claims;
    struct list questions;
    struct list exception_handlers;
    struct list end_handlers;

    double delay;
    double period;
    double timeout;
    ipc_timer *pace; /* the delay, and then a monitor's period */
    ipc_timer *deadline;

    enum phase phase;
    enum request request;
    ipc_remedy remedy;   /* while recovering */
    ipc_outcome outcome; /* once ending */
    unsigned attempts;
    bool held;
    bool due; /* a monitor that is to fire */
    bool background;
    bool unwinding; /* its children are being ended, so it takes no new work */
    bool serial;    /* new children join the sequence, which is thus the tail of `children` */
    bool serial_at_start;
    bool in_sequence;

    struct exception raised;
    char name[];
};

static inline bool task_is_live(const ipc_task *task)
{
    return task && task->phase < PHASE_ENDING;
}

static inline bool task_has_started(const ipc_task *task)
{
    return task->phase >= PHASE_RUNNING;
}

/* tree.c */
bool tree_check_bus(const ipc_tree *tree, const ipc_bus *bus);
void tree_stir(ipc_tree *tree);
void tree_enter(ipc_tree *tree);
void tree_leave(ipc_tree *tree);
void tree_move_tasks(struct list *to, struct list *from); /* by queue_link, to the end */

/* spawn.c. task_allocate and task_set_timer raise "error" at the task when they fail. */
ipc_task *task_create(ipc_tree *tree, const char *name);
ipc_task *task_spawn(ipc_task *parent, ipc_task_kind kind, const char *name, ipc_action *action,
                     void *data);
void *task_allocate(ipc_task *task, size_t size);
void task_set_timer(ipc_task *task, ipc_timer **timer, ipc_timer_handler *handler, double delay,
                    double period);
bool task_check_seconds(ipc_task *task, const char *what, double seconds);

/* constraint.c */
void tree_enable_tasks(ipc_tree *tree);
ipc_task_state task_state(const ipc_task *task);
bool task_take_resources(ipc_task *task);
void task_release_constraints(ipc_task *task);

/* start.c */
void task_make_ready(ipc_task *task);
void task_start(ipc_task *task);
void task_review(ipc_task *task);

/* ending.c */
void task_request(ipc_task *task, enum request request);
bool task_is_doomed(const ipc_task *task);
void task_raise(ipc_task *task, const char *name, const char *details, const char *origin);
void task_raise_last_error(ipc_task *task);
bool task_add_end_handler(ipc_task *task, ipc_end_handler *handler, void *data);
void task_unwind(ipc_task *task);
void task_end(ipc_task *task, ipc_outcome outcome);
void tree_settle_requests(ipc_tree *tree);

/* question.c */
void task_withdraw_questions(ipc_task *task);
