#include "libipc/classic/descriptors.h"

#include "libipc/classic/client.h"

#include <poll.h>
#include <stdlib.h>

/* So many are polled without allocating. */
enum {
    FEW = 16
};

struct descriptor {
    struct list node;
    uint64_t serial;
    int fd;
    FD_HANDLER_TYPE handler;
    void *data;
    bool is_being_handled;
};

struct poll_set {
    struct pollfd *entries;
    nfds_t count;
    struct pollfd few[FEW];
};

static struct descriptor *find(IPC_CONTEXT_PTR context, int fd)
{
    list_for_each(struct descriptor, descriptor, &context->descriptors, node) {
        if (descriptor->fd == fd) {
            return descriptor;
        }
    }
    return NULL;
}

static void include(IPC_CONTEXT_PTR context, int fd)
{
    if (fd < FD_SETSIZE) {
        FD_SET(fd, &context->connections);
        context->last_connection = fd > context->last_connection ? fd : context->last_connection;
    }
}

void descriptors_review(IPC_CONTEXT_PTR context)
{
    FD_ZERO(&context->connections);
    context->last_connection = 0;
    list_for_each(struct descriptor, descriptor, &context->descriptors, node) {
        include(context, descriptor->fd);
    }
    if (context->client) {
        include(context, context->client->loop->epoll_fd);
    }
    if (context->client && context->is_embedded) {
        ipc_loop_fd(context->client->loop);
    }
}

static void forget(IPC_CONTEXT_PTR context, struct descriptor *descriptor)
{
    list_remove(&descriptor->node);
    free(descriptor);
    descriptors_review(context);
}

void descriptors_clear(IPC_CONTEXT_PTR context)
{
    list_for_each(struct descriptor, descriptor, &context->descriptors, node) {
        list_remove(&descriptor->node);
        free(descriptor);
    }
    descriptors_review(context);
}

/* The first entry is `fd`, which may be -1; then come those that are newer than the serial. */
static void gather(struct poll_set *set, IPC_CONTEXT_PTR context, int fd, uint64_t after)
{
    nfds_t room = 1;

    list_for_each(struct descriptor, descriptor, &context->descriptors, node) {
        room++;
    }
    if (room <= FEW || !(set->entries = calloc(room, sizeof *set->entries))) {
        set->entries = set->few;
        room = FEW;
    }
    set->entries[0] = (struct pollfd){.fd = fd, .events = POLLIN};
    set->count = 1;
    list_for_each(struct descriptor, descriptor, &context->descriptors, node) {
        if (descriptor->serial > after && !descriptor->is_being_handled && set->count < room) {
            set->entries[set->count++] = (struct pollfd){.fd = descriptor->fd, .events = POLLIN};
        }
    }
}

static void poll_set_finish(struct poll_set *set)
{
    if (set->entries != set->few) {
        free(set->entries);
    }
}

static struct descriptor *next_ready(IPC_CONTEXT_PTR context, uint64_t after)
{
    struct descriptor *ready = NULL;
    struct poll_set set;

    gather(&set, context, -1, after);
    if (set.count > 1 && poll(set.entries, set.count, 0) > 0) {
        for (nfds_t i = 1; i < set.count && !ready; i++) {
            if (set.entries[i].revents & POLLNVAL) {
                warn("descriptor %d was closed, and is watched no longer", set.entries[i].fd);
                forget(context, find(context, set.entries[i].fd));
            } else if (set.entries[i].revents) {
                ready = find(context, set.entries[i].fd);
            }
        }
    }
    poll_set_finish(&set);
    return ready;
}

/* A handler may read another's descriptor dry, so the rest are polled again after each. */
bool descriptors_call_ready(IPC_CONTEXT_PTR context)
{
    uint64_t newest = library.last_serial;
    uint64_t serial = 0;

    for (struct descriptor *ready; !list_is_empty(&context->descriptors) &&
                                   (ready = next_ready(context, serial)) &&
                                   ready->serial <= newest;) {
        const struct descriptor called = *ready;

        ready->is_being_handled = true;

        IPC_CONTEXT_PTR current = handler_begin();

        called.handler(called.fd, called.data);
        handler_end(current);
        serial = called.serial;
        if ((ready = find(context, called.fd)) && ready->serial == serial) {
            ready->is_being_handled = false;
        }
    }
    return serial != 0;
}

void descriptors_await(IPC_CONTEXT_PTR context, int fd, int64_t deadline)
{
    int64_t left = deadline - monotonic_now();
    struct timespec timeout = to_timespec(left > 0 ? left : 0);
    struct poll_set set;

    gather(&set, context, fd, may_run_handlers() ? 0 : UINT64_MAX);
    library_unlock();
    ppoll(set.entries, set.count, deadline == NEVER ? NULL : &timeout, NULL);
    library_lock();
    poll_set_finish(&set);
}

IPC_RETURN_TYPE IPC_subscribeFD(int fd, FD_HANDLER_TYPE handler, void *clientData)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(handler, "the handler") || !library_initialise()) {
        return IPC_Error;
    }
    if (fd < 0) {
        return report(IPC_Argument_Out_Of_Range, "the descriptor is %d", fd);
    }

    struct descriptor *descriptor = find(library.context, fd);

    if (descriptor) {
        warn("descriptor %d is subscribed again, and its handler is replaced", fd);
    } else if ((descriptor = allocate(sizeof *descriptor))) {
        descriptor->serial = ++library.last_serial;
        descriptor->fd = fd;
        list_append(&library.context->descriptors, &descriptor->node);
    } else {
        return report_native();
    }
    descriptor->handler = handler;
    descriptor->data = clientData;
    descriptors_review(library.context);
    library_stir();
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_unsubscribeFD(int fd, FD_HANDLER_TYPE handler)
{
    ENTER_OR_RETURN(IPC_Error);

    struct descriptor *descriptor = library.context ? find(library.context, fd) : NULL;

    if (descriptor) {
        forget(library.context, descriptor);
        library_stir();
    }
    return IPC_OK;
}

/* From now on the loop's descriptor is kept readable exactly when there is work. */
static IPC_CONTEXT_PTR embed(void)
{
    static struct _X_IPC_CONTEXT none;

    if (library.context && !library.context->is_embedded) {
        library.context->is_embedded = true;
        descriptors_review(library.context);
    }
    return library.context ? library.context : &none;
}

fd_set IPC_getConnections(void)
{
    ENTER_OR_RETURN((fd_set){0});
    return embed()->connections;
}

fd_set *x_ipcGetConnections(void)
{
    ENTER_OR_RETURN(NULL);
    return &embed()->connections;
}

int x_ipcGetMaxConnection(void)
{
    ENTER_OR_RETURN(0);
    return embed()->last_connection;
}
