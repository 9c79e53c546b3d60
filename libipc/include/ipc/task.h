/* Task trees, after Simmons's TDL: goals that expand into children, commands that act, monitors
 * that repeat, and tasks that run in other modules. docs/task-trees.md has an example.
 *
 * The ipc_spawn_ and ipc_task_ calls never block and run no callback. They note what is wanted,
 * and the tree does it as soon as the running handler has returned: first endings, then starts. So
 * a new task can be given its constraints before it starts, and any task may be ended from
 * anywhere. A callback may block in ipc_ask, but the whole tree then waits for it.
 *
 * These calls need no checking either. One that fails raises "error" at the task (for a spawn, at
 * the parent), and all of them ignore a task that is NULL or has ended. Strings and values are
 * copied. A task is the tree's, and is freed once it has ended: to keep one beyond the handler
 * that got it, or across ipc_ask, forget it again in ipc_task_on_end. */
#ifndef IPC_TASK_H
#define IPC_TASK_H

#include <ipc/query.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ipc_tree ipc_tree;
typedef struct ipc_task ipc_task;
typedef struct ipc_remote ipc_remote;

/* A module has one tree, which may use any of the loop's buses. */
IPC_API ipc_tree *ipc_tree_create(ipc_loop *loop);

/* Terminates every task, and runs their end handlers before it returns, even inside a callback.
 * Destroy the tree before its loop, and before the buses that it uses. */
IPC_API void ipc_tree_destroy(ipc_tree *tree);

/* The parent of top-level tasks, which are independent: an exception that leaves one is seen by
 * its end handlers and goes no further. The root never ends; terminating it ends its children. */
IPC_API ipc_task *ipc_tree_root(ipc_tree *tree);

/* ---- Spawning ----
 * A task starts by running its action, which may be NULL. It succeeds when the action has
 * returned, its queries are answered and its children have ended. Children run side by side unless
 * constrained. A spawn gives NULL if the parent is ending, or 256 levels deep. */

typedef void ipc_action(ipc_task *task, void *data);

/* A goal plans, by spawning children. A command acts on the world. */
IPC_API ipc_task *ipc_spawn_goal(ipc_task *parent, const char *name, ipc_action *action,
                                 void *data);
IPC_API ipc_task *ipc_spawn_command(ipc_task *parent, const char *name, ipc_action *action,
                                    void *data);

/* A monitor runs its action when it starts and then every `period`, or, if that is 0, only when
 * triggered. It goes on until something ends it. Firings never overlap: those that fall due while
 * the last one's children or queries are still going become one, which follows them. */
IPC_API ipc_task *ipc_spawn_monitor(ipc_task *parent, const char *name, double period,
                                    ipc_action *action, void *data);
IPC_API void ipc_task_trigger(ipc_task *monitor);

/* NULL for the root. */
IPC_API ipc_task *ipc_task_parent(const ipc_task *task);

/* ---- Constraints ---- */

/* From now on, each child spawned under `parent` waits for those spawned since this call to end. */
IPC_API void ipc_task_serial(ipc_task *parent);

/* Neither its parent nor its serial siblings wait for this task. It is terminated when the parent
 * has nothing else left to do, which suits a monitor that guards its siblings. */
IPC_API void ipc_task_background(ipc_task *task);

typedef enum ipc_aspect {
    IPC_HANDLING = 0,  /* the task's own action, with its queries and its hold */
    IPC_EXPANSION = 1, /* the handling of the goals in its subtree, itself included */
    IPC_EXECUTION = 2, /* the handling of all else in its subtree; complete when the task ends */
} ipc_aspect;

/* An aspect of `task` does not begin until an aspect of `other` is complete, or `other` has ended
 * in any way. Both are in one tree. */
IPC_API void ipc_task_after(ipc_task *task, ipc_aspect aspect, ipc_task *other,
                            ipc_aspect other_aspect);

/* The task is enabled this long after its other constraints are met. */
IPC_API void ipc_task_delay(ipc_task *task, double delay);

/* The task starts only when it can have all the resources that it claims, and keeps them until it
 * ends; its descendants may claim them in turn. A resource is any name, and is the tree's own.
 * Of the waiting tasks that could have it, the one that was enabled first gets it. */
IPC_API void ipc_task_claim(ipc_task *task, const char *resource);

/* Raises "timeout" at the task if it has not ended this long after it starts or is retried. On a
 * task that has started it counts from now, so that calling it again and again makes a watchdog. */
IPC_API void ipc_task_timeout(ipc_task *task, double timeout);

/* ---- Finishing later ---- */

/* Keeps a task that has started from succeeding until ipc_task_finish. */
IPC_API void ipc_task_hold(ipc_task *task);

/* `value` lasts until the receiver returns, unless stated. */
typedef void ipc_receiver(ipc_task *task, const void *value, void *data);

/* Asks now, as part of a task that has started, and gives the reply to `receiver` unless that is
 * NULL. A query that fails raises "timeout", "refused", "lost", "cancelled" or "error" at the task.
 * The query is withdrawn if the task ends first. */
IPC_API void ipc_task_ask(ipc_task *task, ipc_asker *asker, const void *query, double timeout,
                          ipc_receiver *receiver, void *data);

/* ---- Ending ----
 * However a task ends, its remaining children are terminated first, the newest first. Of calls
 * that compete to end a task, terminate beats raise, raise beats finish, and the first raise
 * beats later ones. */

/* Ends the task as succeeded, or as terminated. Either way its parent carries on. */
IPC_API void ipc_task_finish(ipc_task *task);
IPC_API void ipc_task_terminate(ipc_task *task);

/* The exception climbs from this task to the nearest that catches it, and those on the way fail.
 * `details` is a printf format. Names are cut at 63 bytes and details at 511. */
IPC_API void ipc_task_raise(ipc_task *task, const char *name, const char *details, ...)
    __attribute__((format(printf, 3, 4)));

/* Lasts until the handler returns. Members may be added at the end. */
typedef struct ipc_exception {
    const char *name;
    const char *details;
    const char *task;  /* the name of the task that raised it, in whichever module */
    unsigned attempts; /* 1, plus the times that the task now handling it has been retried */
} ipc_exception;

typedef enum ipc_remedy {
    IPC_PASS = 0,    /* the task fails, and the exception climbs on */
    IPC_RECOVER = 1, /* the task succeeds; a monitor goes on to its next firing */
    IPC_RETRY = 2,   /* the task starts again, keeping its resources and its handlers */
} ipc_remedy;

typedef ipc_remedy ipc_exception_handler(ipc_task *task, const ipc_exception *exception,
                                         void *data);

/* Catches exceptions of this name, or with NULL those that the task has no other handler for, once
 * it has started. It replaces the task's handler for that name. When the handler runs, the task's
 * children have ended and its queries and hold are dropped. It may spawn children to put things
 * right; recovery or retry waits for them. What it or they raise climbs past this task. */
IPC_API void ipc_task_catch(ipc_task *task, const char *name, ipc_exception_handler *handler,
                            void *data);

typedef enum ipc_outcome {
    IPC_SUCCEEDED = 0,
    IPC_FAILED = 1,
    IPC_TERMINATED = 2,
} ipc_outcome;

/* `exception` is NULL unless the task failed. */
typedef void ipc_end_handler(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                             void *data);

/* The handler runs exactly once, however the task ends and even if it never started: this is where
 * a robot is stopped. A task's end handlers run after its children's, the last added first. Adding
 * the same handler and data again, as a retried action would, changes nothing. The task can no
 * longer spawn or ask, so its handlers publish, or use ipc_ask_async. */
IPC_API void ipc_task_on_end(ipc_task *task, ipc_end_handler *handler, void *data);

/* ---- Tasks in other modules ----
 * Offers and remotes ask central once, and last as long as the tree. A format may be "{}", and
 * its values are then NULL. Task names have up to 240 bytes. */

/* The three formats of a generated task: IPC_TASK_FORMS(FOLLOW). */
#define IPC_TASK_FORMS(NAME) NAME##_FORM, NAME##_RESULT_FORM, NAME##_PROGRESS_FORM

/* Each request becomes a top-level goal, whose action is `receiver`. The goal's value lasts until
 * that task's end handlers have run. The task is terminated if its owner ends it or dies, or if
 * central goes. */
IPC_API ipc_status ipc_tree_offer(ipc_tree *tree, ipc_bus *bus, const char *name,
                                  const char *goal_format, const char *result_format,
                                  const char *progress_format, ipc_receiver *receiver, void *data);

/* For an offered task or any task below it. Progress is sent now. The result, which is all zeros
 * unless set, is sent when the offered task has succeeded and its end handlers have run. */
IPC_API void ipc_task_report(ipc_task *task, const void *progress);
IPC_API void ipc_task_set_result(ipc_task *task, const void *result);

/* Declares a task that another module offers. A task spawned from it waits up to `patience` for
 * there to be such a module, and then raises "lost". */
IPC_API ipc_remote *ipc_tree_remote(ipc_tree *tree, ipc_bus *bus, const char *name,
                                    const char *goal_format, const char *result_format,
                                    const char *progress_format, double patience);

/* Spawns a command that runs in the other module. Progress arrives in order, and before the result
 * or the exception; either receiver may be NULL. An exception that the other module does not catch
 * is raised here. So is "cancelled" if that module terminates the task, and "lost", at once, if it
 * dies or destroys its tree, or if central goes. Ending this task terminates that one, without
 * waiting for it. */
IPC_API ipc_task *ipc_spawn_remote(ipc_task *parent, ipc_remote *remote, const void *goal,
                                   ipc_receiver *on_progress, ipc_receiver *on_result, void *data);

/* ---- Seeing the tree ---- */

typedef enum ipc_task_kind {
    IPC_GOAL = 0,
    IPC_COMMAND = 1,
    IPC_MONITOR = 2,
    IPC_REMOTE = 3,
} ipc_task_kind;

/* The state of a task's handling. */
typedef enum ipc_task_state {
    IPC_DISABLED = 0,  /* its constraints are not met */
    IPC_ENABLED = 1,   /* it waits for a resource */
    IPC_ACTIVE = 2,    /* its action, queries or hold are going on; a monitor stays so */
    IPC_COMPLETED = 3, /* only its children are left */
} ipc_task_state;

/* Publishes the tasks that have not ended, as the retained message IPC_TREE_PREFIX + the module's
 * name: when they change, at most ten times a second, and only while somebody subscribes. Asks
 * central. A tree may be shown on several buses. */
IPC_API ipc_status ipc_tree_show(ipc_tree *tree, ipc_bus *bus);

#define IPC_TREE_PREFIX "tasks/"
#define IPC_TREE_FORM                                                                              \
    "{uint32 version, boolean current, int32 count, <{uint64 id, uint64 parent, string name, "     \
    "int32 kind, int32 state, string owner, uint64 owner_id}:count> tasks}"

typedef struct ipc_task_view {
    uint64_t id;     /* never reused within a tree */
    uint64_t parent; /* 0 at the top level */
    const char *name;
    int32_t kind;      /* an ipc_task_kind */
    int32_t state;     /* an ipc_task_state */
    const char *owner; /* for an offered task, the module that spawned it; else "" */
    uint64_t owner_id; /* and the IPC_REMOTE task that stands for it there */
} ipc_task_view;

typedef struct ipc_tree_view {
    uint32_t version; /* 1 */
    int current;      /* if not, nobody was subscribed: this one is empty, and a true one follows */
    int32_t count;
    const ipc_task_view *tasks; /* depth first, siblings in the order of their spawning */
} ipc_tree_view;

#ifdef __cplusplus
}
#endif

#endif
