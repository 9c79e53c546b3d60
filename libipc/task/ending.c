/* How tasks end: requests, the climb of an exception, and end handlers. */
#include "libipc/error.h"
#include "libipc/task/tree.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct end_handler {
    struct list link;
    ipc_end_handler *call;
    void *data;
};

struct exception_handler {
    struct list link;
    ipc_exception_handler *call;
    void *data;
    char name[sizeof((struct exception *)0)->name]; /* "" catches any */
};

static void withdraw_request(ipc_task *task)
{
    task->request = REQUEST_NONE;
    list_remove(&task->request_link);
}

/* The root takes no requests, which is why it never ends. */
static bool accepts(const ipc_task *task, enum request request)
{
    return task_is_live(task) && task->parent && request > task->request;
}

void task_request(ipc_task *task, enum request request)
{
    if (accepts(task, request)) {
        withdraw_request(task);
        task->request = request;
        list_append(&task->tree->requests[request], &task->request_link);
    }
    tree_stir(task->tree);
}

/* Whether the next turn will drop what the task is doing now. */
bool task_is_doomed(const ipc_task *task)
{
    while (task && task->request < REQUEST_FINISH && task_is_live(task)) {
        task = task->parent;
    }
    return task != NULL;
}

void ipc_task_finish(ipc_task *task)
{
    if (task_is_live(task)) {
        task_request(task, REQUEST_FINISH);
    }
}

void ipc_task_terminate(ipc_task *task)
{
    if (!task_is_live(task)) {
        return;
    }
    if (task->parent) {
        task_request(task, REQUEST_TERMINATE);
        return;
    }
    for (struct list *link = task->children.previous; link != &task->children;
         link = link->previous) {
        task_request(container_of(link, ipc_task, sibling_link), REQUEST_TERMINATE);
    }
}

void task_raise(ipc_task *task, const char *name, const char *details, const char *origin)
{
    if (accepts(task, REQUEST_RAISE)) {
        snprintf(task->raised.name, sizeof task->raised.name, "%s", name);
        snprintf(task->raised.details, sizeof task->raised.details, "%s", details);
        snprintf(task->raised.task, sizeof task->raised.task, "%s", origin);
        task_request(task, REQUEST_RAISE);
    }
}

static const char *exception_name(ipc_status status)
{
    switch (status) {
    case IPC_ERR_TIMEOUT:
        return "timeout";
    case IPC_ERR_REFUSED:
        return "refused";
    case IPC_ERR_CANCELLED:
        return "cancelled";
    case IPC_ERR_LOST:
    case IPC_ERR_UNREACHABLE:
        return "lost";
    default:
        return "error";
    }
}

void task_raise_last_error(ipc_task *task)
{
    task_raise(task, exception_name(ipc_error()), ipc_error_message(), task->name);
}

void ipc_task_raise(ipc_task *task, const char *name, const char *details, ...)
{
    if (!task) {
        return;
    }
    char text[sizeof task->raised.details] = "";
    if (details) {
        va_list arguments;

        va_start(arguments, details);
        vsnprintf(text, sizeof text, details, arguments);
        va_end(arguments);
    }
    task_raise(task, name && *name ? name : "error", text, task->name);
}

static struct exception_handler *handler_named(ipc_task *task, const char *name)
{
    list_for_each(struct exception_handler, handler, &task->exception_handlers, link) {
        if (strncmp(handler->name, name, sizeof handler->name - 1) == 0) {
            return handler;
        }
    }
    return NULL;
}

void ipc_task_catch(ipc_task *task, const char *name, ipc_exception_handler *handler, void *data)
{
    if (!task_is_live(task)) {
        return;
    }
    if (!handler) {
        fail(IPC_ERR_ARGUMENT, "task %s was given no exception handler", task->name);
        task_raise_last_error(task);
        return;
    }
    name = name ? name : "";
    struct exception_handler *entry = handler_named(task, name);
    if (!entry) {
        entry = task_allocate(task, sizeof *entry);
        if (!entry) {
            return;
        }
        snprintf(entry->name, sizeof entry->name, "%s", name);
        list_append(&task->exception_handlers, &entry->link);
    }
    entry->call = handler;
    entry->data = data;
}

bool task_add_end_handler(ipc_task *task, ipc_end_handler *handler, void *data)
{
    list_for_each(struct end_handler, entry, &task->end_handlers, link) {
        if (entry->call == handler && entry->data == data) {
            return true;
        }
    }
    struct end_handler *entry = task_allocate(task, sizeof *entry);
    if (!entry) {
        return false;
    }
    entry->call = handler;
    entry->data = data;
    list_append(&task->end_handlers, &entry->link);
    return true;
}

void ipc_task_on_end(ipc_task *task, ipc_end_handler *handler, void *data)
{
    if (task_is_live(task) && handler) {
        task_add_end_handler(task, handler, data);
    }
}

/* Drops all that the task is doing, and leaves it as it was before its action ran. */
void task_unwind(ipc_task *task)
{
    task->unwinding = true;
    list_remove(&task->queue_link);
    task_withdraw_questions(task);
    while (!list_is_empty(&task->children)) {
        task_end(container_of(task->children.previous, ipc_task, sibling_link), IPC_TERMINATED);
    }
    task->held = false;
    task->serial = task->serial_at_start;
    task->unwinding = false;
}

static ipc_exception public_exception(const struct exception *exception, const ipc_task *task)
{
    return (ipc_exception){exception->name, exception->details, exception->task, task->attempts};
}

static void run_end_handlers(ipc_task *task)
{
    ipc_exception exception = public_exception(&task->raised, task);

    while (!list_is_empty(&task->end_handlers)) {
        struct end_handler *handler =
            container_of(task->end_handlers.previous, struct end_handler, link);

        list_remove(&handler->link);
        handler->call(task, task->outcome, task->outcome == IPC_FAILED ? &exception : NULL,
                      handler->data);
        free(handler);
    }
}

static void begin_ending(ipc_task *task, ipc_outcome outcome)
{
    task->phase = PHASE_ENDING;
    task->outcome = outcome;
    withdraw_request(task);
    ipc_timer_destroy(task->pace);
    ipc_timer_destroy(task->deadline);
    list_for_each(struct exception_handler, handler, &task->exception_handlers, link) {
        list_remove(&handler->link);
        free(handler);
    }
}

static void finish_ending(ipc_task *task)
{
    task->phase = PHASE_ENDED;
    task_release_constraints(task);
    list_remove(&task->sibling_link);
    list_append(&task->tree->ended, &task->sibling_link);
    if (task->parent) {
        task_request(task->parent, REQUEST_REVIEW);
    }
}

void task_end(ipc_task *task, ipc_outcome outcome)
{
    if (task_is_live(task)) {
        begin_ending(task, outcome);
    }
    task_unwind(task);
    run_end_handlers(task);
    if (task->phase != PHASE_ENDED) {
        finish_ending(task);
    }
}

/* An exception that is already climbing is older than any that waits, so it goes ahead of them. */
static void raise_first(ipc_task *task)
{
    withdraw_request(task);
    task->request = REQUEST_RAISE;
    list_append(task->tree->requests[REQUEST_RAISE].next, &task->request_link); /* at the front */
}

static void fail_and_climb(ipc_task *task)
{
    if (task->parent != task->tree->root) {
        task->parent->raised = task->raised;
        raise_first(task->parent);
    }
    task_end(task, IPC_FAILED);
}

static struct exception_handler *matching_handler(ipc_task *task)
{
    if (task->phase != PHASE_RUNNING) {
        return NULL;
    }
    struct exception_handler *handler = handler_named(task, task->raised.name);

    return handler ? handler : handler_named(task, "");
}

/* An end handler that terminates the task, or an exception handler that does that or raises, leaves
 * a request which overrules the remedy. */
static void handle_exception(ipc_task *task, const struct exception_handler *handler)
{
    task_unwind(task);
    if (task->request != REQUEST_RAISE) {
        return;
    }
    withdraw_request(task);
    task->phase = PHASE_RECOVERING;

    struct exception caught = task->raised;
    ipc_exception exception = public_exception(&caught, task);
    task->remedy = handler->call(task, &exception, handler->data);
    if (task->remedy == IPC_RECOVER || task->remedy == IPC_RETRY) {
        task_request(task, REQUEST_REVIEW);
    } else if (accepts(task, REQUEST_RAISE)) {
        raise_first(task);
    }
}

static void settle_exception(ipc_task *task)
{
    const struct exception_handler *handler = matching_handler(task);

    if (handler) {
        handle_exception(task, handler);
    } else {
        fail_and_climb(task);
    }
}

static ipc_task *most_urgent_task(ipc_tree *tree)
{
    for (int request = REQUEST_TERMINATE; request > REQUEST_NONE; request--) {
        if (!list_is_empty(&tree->requests[request])) {
            return list_first(&tree->requests[request], ipc_task, request_link);
        }
    }
    return NULL;
}

void tree_settle_requests(ipc_tree *tree)
{
    for (ipc_task *task = most_urgent_task(tree); task; task = most_urgent_task(tree)) {
        switch (task->request) {
        case REQUEST_TERMINATE:
            task_end(task, IPC_TERMINATED);
            break;
        case REQUEST_RAISE:
            settle_exception(task);
            break;
        case REQUEST_FINISH:
            task_end(task, IPC_SUCCEEDED);
            break;
        default:
            withdraw_request(task);
            task_review(task);
            break;
        }
    }
}
