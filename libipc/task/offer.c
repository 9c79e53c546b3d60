/* Running tasks for other modules. */
#include "libipc/task/offer.h"

#include "libipc/error.h"
#include "libipc/task/tree.h"

#include <ipc/presence.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct offer {
    struct attachment attachment;
    ipc_tree *tree;
    ipc_bus *bus;
    struct protocol protocol;
    ipc_responder *responder;
    ipc_publisher *progress;
    ipc_watch *modules;
    bool cut_off; /* from central */
    ipc_receiver *receiver;
    void *data;
};

static void assignment_destroy(struct assignment *assignment)
{
    value_finish(&assignment->goal);
    value_finish(&assignment->result);
    free(assignment);
}

static void begin_assignment(ipc_task *task, void *data)
{
    const struct assignment *assignment = data;

    assignment->offer->receiver(task, assignment->goal.data, assignment->offer->data);
}

static void send_ending(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                        void *data)
{
    struct assignment *assignment = data;
    struct ending_envelope ending = {.version = TASK_PROTOCOL_VERSION, .task = task->name};
    char details[sizeof task->raised.details];

    if (outcome == IPC_SUCCEEDED && assignment->bad_result) {
        ending.exception = "error";
        ending.details = "an end handler set a result that could not be copied";
    } else if (outcome == IPC_SUCCEEDED) {
        ending.result = assignment->result.data;
    } else if (outcome == IPC_FAILED) {
        ending.exception = exception->name;
        ending.details = exception->details;
        ending.task = exception->task;
    } else {
        const struct offer *offer = assignment->offer;
        const char *loss = task->tree->destroyed ? "shut down while it ran"
                           : offer->cut_off      ? "lost central while it ran"
                                                 : NULL;

        snprintf(details, sizeof details, "%s %s %s", ipc_bus_module(offer->bus),
                 loss ? loss : "terminated", task->name);
        ending.exception = loss ? "lost" : "cancelled";
        ending.details = details;
    }
    /* If this fails the bus is gone, and the owner hears of that from central. */
    ipc_reply(assignment->request, &ending);
    task->assignment = NULL;
    assignment_destroy(assignment);
}

static void owner_withdrew(ipc_request *request, void *data)
{
    struct assignment *assignment = data;

    assignment->withdrawn = true;
    ipc_task_terminate(assignment->task);
}

static struct assignment *assignment_create(struct offer *offer, const ipc_message *query)
{
    const struct goal_envelope *envelope = query->value;
    const struct payload *goal = &offer->protocol.goal;

    if (protocol_check_version(&offer->protocol, envelope->version) != IPC_SUCCESS) {
        return NULL;
    }
    size_t owner_size = strlen(query->sender) + 1;
    struct assignment *assignment = calloc(1, sizeof *assignment + owner_size);
    if (!assignment) {
        fail(IPC_ERR_SYSTEM, "out of memory for task %s", offer->protocol.name);
        return NULL;
    }
    assignment->offer = offer;
    assignment->ticket = envelope->ticket;
    memcpy(assignment->owner, query->sender, owner_size);
    if (payload_copy(goal, &assignment->goal, payload_of(goal, &envelope->goal)) != IPC_SUCCESS) {
        assignment_destroy(assignment);
        return NULL;
    }
    return assignment;
}

static void accept_goal(ipc_request *request, const ipc_message *query, void *data)
{
    struct offer *offer = data;
    struct assignment *assignment = assignment_create(offer, query);

    if (!assignment) {
        ipc_refuse(request, ipc_error_message());
        return;
    }
    ipc_task *task =
        ipc_spawn_goal(offer->tree->root, offer->protocol.name, begin_assignment, assignment);
    if (!task || !task_add_end_handler(task, send_ending, assignment)) {
        ipc_refuse(request, ipc_error_message());
        assignment_destroy(assignment);
        return;
    }
    task->assignment = assignment;
    assignment->task = task;
    assignment->request = request;
    ipc_defer(request, owner_withdrew, assignment);
    if (offer->cut_off) {
        ipc_task_terminate(task);
    }
}

static void modules_changed(const char *module, ipc_presence event, void *data)
{
    struct offer *offer = data;

    /* Any other news can only come from a central that is there, or is back. */
    offer->cut_off = event == IPC_CENTRAL_LOST;
    if (!offer->cut_off) {
        return;
    }
    list_for_each(ipc_task, task, &offer->tree->root->children, sibling_link) {
        if (task->assignment && task->assignment->offer == offer) {
            ipc_task_terminate(task);
        }
    }
}

static void offer_destroy(struct attachment *attachment)
{
    struct offer *offer = container_of(attachment, struct offer, attachment);

    ipc_watch_destroy(offer->modules);
    ipc_responder_destroy(offer->responder);
    ipc_publisher_destroy(offer->progress);
    protocol_finish(&offer->protocol);
    free(offer);
}

static ipc_status join_bus(struct offer *offer)
{
    const struct protocol *protocol = &offer->protocol;

    offer->progress =
        ipc_advertise(offer->bus, protocol->progress_name, protocol->progress.envelope_format, 0);
    if (!offer->progress) {
        return ipc_error();
    }
    offer->modules = ipc_watch_modules(offer->bus, modules_changed, offer);
    if (!offer->modules) {
        return ipc_error();
    }
    offer->responder = ipc_serve(offer->bus, protocol->name, protocol->goal.envelope_format,
                                 protocol->result.envelope_format, accept_goal, offer);
    return offer->responder ? IPC_SUCCESS : ipc_error();
}

ipc_status ipc_tree_offer(ipc_tree *tree, ipc_bus *bus, const char *name, const char *goal_format,
                          const char *result_format, const char *progress_format,
                          ipc_receiver *receiver, void *data)
{
    if (!tree_check_bus(tree, bus)) {
        return ipc_error();
    }
    if (!receiver) {
        return fail(IPC_ERR_ARGUMENT, "an offered task needs a receiver for its goal");
    }
    struct offer *offer = calloc(1, sizeof *offer);
    if (!offer) {
        return fail(IPC_ERR_SYSTEM, "out of memory for an offer");
    }
    *offer = (struct offer){.tree = tree, .bus = bus, .receiver = receiver, .data = data};

    ipc_status status =
        protocol_init(&offer->protocol, name, goal_format, result_format, progress_format);
    if (status == IPC_SUCCESS) {
        status = join_bus(offer);
    }
    if (status != IPC_SUCCESS) {
        offer_destroy(&offer->attachment);
        return status;
    }
    offer->attachment.destroy = offer_destroy;
    list_append(&tree->attachments, &offer->attachment.link);
    return IPC_SUCCESS;
}

/* NULL if there is nobody to tell. End handlers may still report, and set the result. */
static struct assignment *assignment_of(ipc_task *task)
{
    if (!task || task->phase == PHASE_ENDED) {
        return NULL;
    }
    if (!task->assignment) {
        fail(IPC_ERR_ARGUMENT, "task %s is not part of an offered task, so it has no owner to tell",
             task->name);
        task_raise_last_error(task);
        return NULL;
    }
    return task->assignment->withdrawn ? NULL : task->assignment;
}

void ipc_task_report(ipc_task *task, const void *progress)
{
    const struct assignment *assignment = assignment_of(task);

    if (!assignment) {
        return;
    }
    struct progress_envelope envelope = {TASK_PROTOCOL_VERSION, assignment->owner,
                                         assignment->ticket, progress};
    if (ipc_publish(assignment->offer->progress, &envelope) != IPC_SUCCESS) {
        task_raise_last_error(task);
    }
}

void ipc_task_set_result(ipc_task *task, const void *result)
{
    struct assignment *assignment = assignment_of(task);

    if (!assignment) {
        return;
    }
    ipc_status status =
        payload_copy(&assignment->offer->protocol.result, &assignment->result, result);
    assignment->bad_result = status != IPC_SUCCESS && !task_is_live(task);
    if (status != IPC_SUCCESS) {
        task_raise_last_error(task);
    }
}
