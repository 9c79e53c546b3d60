/* Tasks that stand for a subtree in another module. */
#include "libipc/error.h"
#include "libipc/task/protocol.h"
#include "libipc/task/tree.h"

#include <ipc/presence.h>
#include <stdlib.h>
#include <string.h>

struct ipc_remote {
    struct attachment attachment;
    ipc_tree *tree;
    ipc_bus *bus;
    struct protocol protocol;
    ipc_asker *asker;
    ipc_subscription *progress;
    ipc_watch *responders;
    ipc_watch *modules;
    double patience;
    bool cut_off;   /* from central */
    bool unoffered; /* central has said that nobody offers the task */
    struct list
        started; /* delegations whose goals have been sent, and whose endings have not come */
};

/* The data of an IPC_REMOTE task, which lasts until the last of its end handlers. */
struct delegation {
    struct list link;
    ipc_remote *remote;
    ipc_task *task;
    struct ticket ticket;
    struct value goal;
    ipc_timer *patience;
    ipc_receiver *on_progress;
    ipc_receiver *on_result;
    void *data;
};

static bool awaits_ending(const struct delegation *delegation)
{
    const ipc_task *task = delegation->task;

    return task->phase == PHASE_RUNNING && !list_is_empty(&delegation->link) &&
           !task_is_doomed(task);
}

static void lose_patience(void *data)
{
    const struct delegation *delegation = data;

    if (awaits_ending(delegation)) {
        ipc_task_raise(delegation->task, "lost", "no module offers %s", delegation->task->name);
    }
}

static void update_patience(const struct delegation *delegation)
{
    const ipc_remote *remote = delegation->remote;

    if (remote->unoffered && remote->patience < IPC_FOREVER) {
        ipc_timer_start(delegation->patience, remote->patience, 0);
    } else {
        ipc_timer_stop(delegation->patience);
    }
}

static void responders_changed(const ipc_interest *interest, void *data)
{
    ipc_remote *remote = data;

    if (remote->unoffered == (interest->responders == 0)) {
        return;
    }
    remote->unoffered = interest->responders == 0;
    list_for_each(struct delegation, delegation, &remote->started, link) {
        update_patience(delegation);
    }
}

static void raise_cut_off(ipc_task *task)
{
    ipc_task_raise(task, "lost", "%s cannot run without central, which has gone", task->name);
}

static void modules_changed(const char *module, ipc_presence event, void *data)
{
    ipc_remote *remote = data;

    /* Any other news can only come from a central that is there, or is back. */
    remote->cut_off = event == IPC_CENTRAL_LOST;
    if (!remote->cut_off) {
        return;
    }
    list_for_each(struct delegation, delegation, &remote->started, link) {
        if (awaits_ending(delegation)) {
            raise_cut_off(delegation->task);
        }
    }
}

static struct delegation *find_delegation(ipc_remote *remote, const struct ticket *ticket)
{
    list_for_each(struct delegation, delegation, &remote->started, link) {
        const struct ticket *own = &delegation->ticket;

        if (own->task == ticket->task && own->attempt == ticket->attempt &&
            own->started == ticket->started) {
            return delegation;
        }
    }
    return NULL;
}

static void receive_progress(const ipc_message *message, void *data)
{
    ipc_remote *remote = data;
    const struct progress_envelope *envelope = message->value;

    if (strcmp(envelope->owner, ipc_bus_module(remote->bus)) != 0) {
        return;
    }
    const struct delegation *delegation = find_delegation(remote, &envelope->ticket);
    if (!delegation || !awaits_ending(delegation)) {
        return;
    }

    ipc_tree *tree = remote->tree;
    tree_enter(tree);
    if (protocol_check_version(&remote->protocol, envelope->version) != IPC_SUCCESS) {
        task_raise_last_error(delegation->task);
    } else if (delegation->on_progress) {
        const void *progress = payload_of(&remote->protocol.progress, &envelope->progress);

        delegation->on_progress(delegation->task, progress, delegation->data);
    }
    tree_leave(tree);
}

static void receive_ending(ipc_task *task, const void *value, void *data)
{
    struct delegation *delegation = data;
    const struct protocol *protocol = &delegation->remote->protocol;
    const struct ending_envelope *ending = value;

    list_remove(&delegation->link);
    if (protocol_check_version(protocol, ending->version) != IPC_SUCCESS) {
        task_raise_last_error(task);
    } else if (*ending->exception) {
        task_raise(task, ending->exception, ending->details, ending->task);
    } else if (delegation->on_result) {
        delegation->on_result(task, payload_of(&protocol->result, &ending->result),
                              delegation->data);
    }
}

static void send_goal(ipc_task *task, void *data)
{
    struct delegation *delegation = data;
    ipc_remote *remote = delegation->remote;

    if (remote->cut_off) {
        raise_cut_off(task);
        return;
    }
    delegation->ticket = (struct ticket){task->id, task->attempts, ipc_now(task->tree->loop)};
    list_remove(&delegation->link);
    list_append(&remote->started, &delegation->link);
    update_patience(delegation);

    struct goal_envelope envelope = {TASK_PROTOCOL_VERSION, delegation->ticket,
                                     delegation->goal.data};
    ipc_task_ask(task, remote->asker, &envelope, IPC_FOREVER, receive_ending, delegation);
}

static void delegation_destroy(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                               void *data)
{
    struct delegation *delegation = data;

    list_remove(&delegation->link);
    ipc_timer_destroy(delegation->patience);
    value_finish(&delegation->goal);
    free(delegation);
}

/* After a failure the task has an exception waiting, so its action never runs. */
static void delegate(ipc_task *task, struct delegation settings, const void *goal)
{
    struct delegation *delegation = task_allocate(task, sizeof *delegation);

    if (!delegation || !task_add_end_handler(task, delegation_destroy, delegation)) {
        free(delegation);
        return;
    }
    *delegation = settings;
    list_init(&delegation->link);
    task->data = delegation;
    delegation->patience = ipc_timer_create(task->tree->loop, lose_patience, delegation);
    if (!delegation->patience ||
        payload_copy(&settings.remote->protocol.goal, &delegation->goal, goal) != IPC_SUCCESS) {
        task_raise_last_error(task);
    }
}

ipc_task *ipc_spawn_remote(ipc_task *parent, ipc_remote *remote, const void *goal,
                           ipc_receiver *on_progress, ipc_receiver *on_result, void *data)
{
    if (!task_is_live(parent)) {
        return NULL;
    }
    if (!remote || remote->tree != parent->tree) {
        fail(IPC_ERR_ARGUMENT, "task %s spawned a remote that its tree does not have",
             parent->name);
        task_raise_last_error(parent);
        return NULL;
    }
    ipc_task *task = task_spawn(parent, IPC_REMOTE, remote->protocol.name, send_goal, NULL);
    if (task) {
        struct delegation settings = {.remote = remote,
                                      .task = task,
                                      .on_progress = on_progress,
                                      .on_result = on_result,
                                      .data = data};

        delegate(task, settings, goal);
    }
    return task;
}

static void remote_destroy(struct attachment *attachment)
{
    ipc_remote *remote = container_of(attachment, ipc_remote, attachment);

    ipc_watch_destroy(remote->modules);
    ipc_watch_destroy(remote->responders);
    ipc_subscription_destroy(remote->progress);
    ipc_asker_destroy(remote->asker);
    protocol_finish(&remote->protocol);
    free(remote);
}

static bool join_bus(ipc_remote *remote)
{
    const struct protocol *protocol = &remote->protocol;

    remote->asker = ipc_asker_create(remote->bus, protocol->name, protocol->goal.envelope_format,
                                     protocol->result.envelope_format);
    if (!remote->asker) {
        return false;
    }
    remote->progress = ipc_subscribe(remote->bus, protocol->progress_name,
                                     protocol->progress.envelope_format, receive_progress, remote);
    if (!remote->progress) {
        return false;
    }
    remote->responders = ipc_watch_name(remote->bus, protocol->name, responders_changed, remote);
    if (!remote->responders) {
        return false;
    }
    remote->modules = ipc_watch_modules(remote->bus, modules_changed, remote);
    return remote->modules != NULL;
}

ipc_remote *ipc_tree_remote(ipc_tree *tree, ipc_bus *bus, const char *name, const char *goal_format,
                            const char *result_format, const char *progress_format, double patience)
{
    if (!tree_check_bus(tree, bus)) {
        return NULL;
    }
    if (!(patience >= 0)) {
        fail(IPC_ERR_ARGUMENT, "the patience of a remote must be 0 or more seconds");
        return NULL;
    }
    ipc_remote *remote = calloc(1, sizeof *remote);
    if (!remote) {
        fail(IPC_ERR_SYSTEM, "out of memory for a remote");
        return NULL;
    }
    *remote = (ipc_remote){.tree = tree, .bus = bus, .patience = patience};
    list_init(&remote->started);

    ipc_status status =
        protocol_init(&remote->protocol, name, goal_format, result_format, progress_format);
    if (status != IPC_SUCCESS || !join_bus(remote)) {
        remote_destroy(&remote->attachment);
        return NULL;
    }
    remote->attachment.destroy = remote_destroy;
    list_append(&tree->attachments, &remote->attachment.link);
    return remote;
}
