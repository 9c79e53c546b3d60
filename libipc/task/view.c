/* The live tree on the bus. It costs nothing while nobody subscribes. */
#include "libipc/error.h"
#include "libipc/task/offer.h"
#include "libipc/task/tree.h"

#include <ipc/presence.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    VIEW_VERSION = 1
};

static const double MIN_INTERVAL = 0.1; /* seconds between snapshots */

struct view {
    struct attachment attachment;
    ipc_tree *tree;
    ipc_publisher *publisher;
    ipc_watch *subscribers;
    ipc_timer *refresh;
    bool watched;
    bool refresh_due;
    double quiet_until;
    ipc_tree_view shown; /* its strings may have been freed since */
};

static int32_t count_descendants(const ipc_task *task)
{
    int32_t count = 0;

    list_for_each(ipc_task, child, &task->children, sibling_link) {
        count += 1 + count_descendants(child);
    }
    return count;
}

static ipc_task_view *describe_descendants(const ipc_task *task, ipc_task_view *next)
{
    list_for_each(ipc_task, child, &task->children, sibling_link) {
        const struct assignment *offered = task->parent ? NULL : child->assignment;

        *next = (ipc_task_view){
            .id = child->id,
            .parent = task->id,
            .name = child->name,
            .kind = child->kind,
            .state = task_state(child),
            .owner = offered ? offered->owner : "",
            .owner_id = offered ? offered->ticket.task : 0,
        };
        next = describe_descendants(child, next + 1);
    }
    return next;
}

/* All but its state is fixed when a task is spawned. */
static bool look_the_same(const ipc_tree_view *a, const ipc_tree_view *b)
{
    if (a->version != b->version || a->current != b->current || a->count != b->count) {
        return false;
    }
    for (int32_t i = 0; i < a->count; i++) {
        if (a->tasks[i].id != b->tasks[i].id || a->tasks[i].state != b->tasks[i].state) {
            return false;
        }
    }
    return true;
}

/* Takes the snapshot's array. One that cannot be sent is made good at the next change. */
static void show(struct view *view, ipc_tree_view snapshot)
{
    snapshot.version = VIEW_VERSION;
    if (look_the_same(&snapshot, &view->shown) ||
        ipc_publish(view->publisher, &snapshot) != IPC_SUCCESS) {
        free((void *)snapshot.tasks);
        return;
    }
    free((void *)view->shown.tasks);
    view->shown = snapshot;
}

static void refresh(void *data)
{
    struct view *view = data;
    const ipc_task *root = view->tree->root;
    int32_t count = count_descendants(root);
    ipc_task_view *tasks = calloc(count + 1, sizeof *tasks);

    view->refresh_due = false;
    view->quiet_until = ipc_now(view->tree->loop) + MIN_INTERVAL;
    if (tasks) {
        describe_descendants(root, tasks);
        show(view, (ipc_tree_view){.current = true, .count = count, .tasks = tasks});
    }
}

static void tree_changed(struct attachment *attachment)
{
    struct view *view = container_of(attachment, struct view, attachment);

    if (view->watched && !view->refresh_due) {
        double wait = view->quiet_until - ipc_now(view->tree->loop);

        view->refresh_due = ipc_timer_start(view->refresh, wait > 0 ? wait : 0, 0) == IPC_SUCCESS;
    }
}

static void subscribers_changed(const ipc_interest *interest, void *data)
{
    struct view *view = data;

    view->watched = interest->subscribers > 0;
    if (view->watched) {
        tree_changed(&view->attachment);
        return;
    }
    /* The retained snapshot will now fall behind, so the next subscriber must not trust it. */
    ipc_timer_stop(view->refresh);
    view->refresh_due = false;
    show(view, (ipc_tree_view){.current = false});
}

static void view_destroy(struct attachment *attachment)
{
    struct view *view = container_of(attachment, struct view, attachment);

    if (view->publisher) {
        show(view, (ipc_tree_view){.current = view->watched});
    }
    free((void *)view->shown.tasks);
    ipc_timer_destroy(view->refresh);
    ipc_watch_destroy(view->subscribers);
    ipc_publisher_destroy(view->publisher);
    free(view);
}

static bool join_bus(struct view *view, ipc_bus *bus)
{
    char name[sizeof IPC_TREE_PREFIX + 255];

    snprintf(name, sizeof name, IPC_TREE_PREFIX "%s", ipc_bus_module(bus));
    view->publisher = ipc_advertise(bus, name, IPC_TREE_FORM, IPC_RETAINED);
    if (!view->publisher) {
        return false;
    }
    /* Central may still have the last snapshot of an earlier process of this name. */
    show(view, (ipc_tree_view){.current = false});
    view->subscribers = ipc_watch_name(bus, name, subscribers_changed, view);
    return view->subscribers != NULL;
}

ipc_status ipc_tree_show(ipc_tree *tree, ipc_bus *bus)
{
    if (!tree_check_bus(tree, bus)) {
        return ipc_error();
    }
    struct view *view = calloc(1, sizeof *view);
    if (!view) {
        return fail(IPC_ERR_SYSTEM, "out of memory for the view of a task tree");
    }
    view->tree = tree;
    view->refresh = ipc_timer_create(tree->loop, refresh, view);
    if (!view->refresh || !join_bus(view, bus)) {
        view_destroy(&view->attachment);
        return ipc_error();
    }
    view->attachment.tree_changed = tree_changed;
    view->attachment.destroy = view_destroy;
    list_append(&tree->attachments, &view->attachment.link);
    return IPC_SUCCESS;
}
