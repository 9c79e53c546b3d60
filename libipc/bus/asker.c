/* The asking side of queries.
 *
 * A call is held while its name has no responder, then sent, and then settled, once, by whichever
 * comes first of a reply, the responder's loss and its timer. A blocking call is then over. Any
 * other stands in line with the messages until its handler is called, and may be cancelled until
 * then. */
#include "libipc/bus/classic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct ipc_asker {
    struct role role;
    struct list calls;
    uint64_t responder; /* the module's id, or 0 */
    uint64_t responder_tag;

    /* The last reply that ipc_ask returned. */
    struct parcel *parcel;
    struct scratch scratch;
    ipc_message reply;
};

struct ipc_call {
    struct source outcome;
    struct list node;
    ipc_asker *asker;
    ipc_reply_handler *handler; /* NULL for a blocking call */
    void *data;
    uint64_t tag;
    ipc_timer timer;
    double timeout;

    struct peer *peer; /* that it was sent to; NULL while it is held */
    uint64_t responder_tag;

    bool is_nested; /* a responder's handler is blocked on it */
    bool is_settled;
    ipc_status status;
    struct parcel *reply;

    size_t length;
    char query[]; /* marshalled, and kept in case it must be sent again */
};

static void settle(ipc_call *call, ipc_status status, int64_t stamp)
{
    ipc_bus *bus = call->asker->role.bus;

    call->is_settled = true;
    call->status = status;
    ipc_timer_stop(&call->timer);
    table_remove(&bus->calls_by_tag, call->tag);
    heap_remove(&call->outcome.order);
    if (call->handler) {
        call->outcome.kind = SOURCE_OUTCOME;
        call->outcome.order.time = stamp;
        heap_insert(&bus->messages, &call->outcome.order);
    } else {
        bus->loop->is_stirred = true;
    }
}

/* Ends it from our side, and lets the responder know. */
static void abandon(ipc_call *call, ipc_status status)
{
    ipc_bus *bus = call->asker->role.bus;

    if (call->peer) {
        bus_send_to(bus, call->peer, (struct frame){.kind = FRAME_WITHDRAW, .tag = call->tag},
                    &(struct payload){0});
    }
    settle(call, status, bus_stamp(bus));
}

void call_expire(struct source *expiry)
{
    abandon(container_of(expiry, ipc_call, outcome), IPC_ERR_TIMEOUT);
}

/* The reply may have come in time, while we were busy. If it could be waiting, it goes first. */
static void on_timeout(void *data)
{
    ipc_call *call = data;
    ipc_bus *bus = call->asker->role.bus;

    bus->loop->handled--; /* this timer is not the user's */
    if (call->peer && !bus->loop->is_seated) {
        bus_receive(bus);
    }
    inbox_scan(&bus->inbox, bus->inbox.horizon);
    if (call->is_settled) {
        return;
    }
    if (call->peer && bus->calls.top) {
        call->outcome.kind = SOURCE_EXPIRY;
        call->outcome.order.time = bus_stamp(bus);
        heap_insert(&bus->calls, &call->outcome.order);
    } else {
        abandon(call, IPC_ERR_TIMEOUT);
    }
}

/* Leaves the call held if nobody serves the name. */
static ipc_status send_call(ipc_call *call)
{
    ipc_asker *asker = call->asker;
    ipc_bus *bus = asker->role.bus;
    struct frame frame = {
        .kind = FRAME_QUERY,
        .status = call->is_nested,
        .tag = call->tag,
        .detail = asker->responder_tag,
        .format = known_format_id(asker->role.format),
    };

    call->peer = peer_hold(table_get(&bus->peers, asker->responder));
    call->responder_tag = asker->responder_tag;
    if (!call->peer) {
        return bus->is_lost ? bus_fail_lost(bus) : IPC_SUCCESS;
    }
    return bus_send_to(bus, call->peer, frame,
                       &(struct payload){.data = call->query, .length = call->length});
}

static void send_again(ipc_call *call)
{
    ipc_status status = send_call(call);

    if (status != IPC_SUCCESS) {
        settle(call, status, bus_stamp(call->asker->role.bus));
    }
}

static void free_call(ipc_call *call)
{
    ipc_timer_stop(&call->timer);
    heap_remove(&call->outcome.order);
    list_remove(&call->node);
    table_remove(&call->asker->role.bus->calls_by_tag, call->tag);
    parcel_destroy(call->reply);
    peer_release(call->peer);
    free(call);
}

void call_forget(ipc_call *call, bool withdraws)
{
    if (withdraws && !call->is_settled) {
        abandon(call, IPC_ERR_CANCELLED);
    }
    free_call(call);
}

ipc_call *asker_send(ipc_asker *asker, const struct payload *payload, double timeout,
                     ipc_reply_handler *handler, void *data)
{
    ipc_bus *bus = asker->role.bus;
    ipc_call *call = allocate(sizeof *call + payload->length);

    if (!call) {
        return NULL;
    }
    if (bus_has_mail(bus)) {
        bus_receive(bus);
    }
    if (bus_would_rejoin(bus)) {
        bus_rejoin(bus);
    }
    call->outcome.order.rank = call->tag = ++bus->last_tag;
    call->asker = asker;
    call->timeout = timeout;
    call->handler = handler;
    call->is_nested = !handler && bus->loop->query_depth > 0;
    call->data = data;
    call->length = payload->length;
    payload_write(payload, call->query);
    list_append(&asker->calls, &call->node);
    timer_init(&call->timer, bus->loop, on_timeout, call);
    ipc_timer_start(&call->timer, timeout, 0);
    if (!table_put(&bus->calls_by_tag, call->tag, call) || send_call(call) != IPC_SUCCESS) {
        free_call(call);
        return NULL;
    }
    return call;
}

static ipc_call *start_call(ipc_asker *asker, const void *query, double timeout,
                            ipc_reply_handler *handler, void *data)
{
    struct payload payload;

    if (!asker || asker->role.is_destroyed || asker->role.bus->is_closing ||
        asker->role.bus->member.is_wound_down || isnan(timeout)) {
        fail(IPC_ERR_ARGUMENT, "a query needs an asker that is not being destroyed, and a timeout");
        return NULL;
    }
    if (payload_of_value(&payload, asker->role.format, query, asker->role.name) != IPC_SUCCESS) {
        return NULL;
    }
    return asker_send(asker, &payload, timeout, handler, data);
}

static ipc_status explain(const ipc_call *call)
{
    const char *name = call->asker->role.name;
    const char *responder = call->peer ? call->peer->name : "";
    const char *cause =
        call->reply ? fields_text(call->reply->body, call->reply->frame.length) : NULL;

    switch (call->status) {
    case IPC_ERR_TIMEOUT:
        return call->peer ? fail(call->status, "%s did not answer '%s' in %g s", responder, name,
                                 call->timeout)
                          : fail(call->status, "nobody served '%s' in %g s", name, call->timeout);
    case IPC_ERR_REFUSED:
        return fail(call->status, "%s refused '%s': %s", responder, name, cause ? cause : "");
    case IPC_ERR_LOST:
        return fail(call->status, "%s went away before it answered '%s'", responder, name);
    case IPC_ERR_UNREACHABLE:
        return bus_fail_lost(call->asker->role.bus);
    default:
        return fail(call->status, "the query '%s' ended: %s", name,
                    cause ? cause : ipc_status_text(call->status));
    }
}

static ipc_status read_outcome(ipc_call *call, struct scratch *scratch, ipc_message *reply)
{
    struct role *role = &call->asker->role;
    struct reply_label label;

    if (call->status != IPC_SUCCESS) {
        return explain(call);
    }
    *reply = parcel_message(call->reply, role->bus->is_classic ? NULL : role->name);
    if (reply_label_read(&call->reply->frame, call->reply->body, &label)) {
        reply->length = call->reply->frame.detail;
        reply->name = role->bus->is_classic ? label.name : role->name;
        if (*label.format && !table_get(&role->bus->formats, call->reply->frame.format) &&
            !formats_learn(&role->bus->formats, label.format)) {
            return ipc_error();
        }
    }
    return decode(&role->bus->formats, call->reply->frame.format, role->reply_format, scratch,
                  reply);
}

void call_deliver(struct source *outcome)
{
    ipc_call *call = container_of(outcome, ipc_call, outcome);
    ipc_loop *loop = call->asker->role.bus->loop;
    ipc_reply_handler *handler = call->handler;
    void *data = call->data;
    struct scratch scratch = {0};
    ipc_message reply;
    ipc_status status = read_outcome(call, &scratch, &reply);
    struct parcel *parcel = call->reply;

    call->reply = NULL;
    free_call(call);
    loop_enter(loop);
    loop->handled++;
    handler(status, status == IPC_SUCCESS ? &reply : NULL, data);
    scratch_finish(&scratch);
    parcel_destroy(parcel);
    loop_leave(loop);
}

void ipc_cancel(ipc_call *call)
{
    if (!call) {
        return;
    }
    if (!call->is_settled) {
        abandon(call, IPC_ERR_CANCELLED);
    }
    call->status = IPC_ERR_CANCELLED;
    parcel_destroy(call->reply);
    call->reply = NULL;
    list_remove(&call->node);
    if (call->handler) {
        call_deliver(&call->outcome);
    }
}

ipc_call *ipc_ask_async(ipc_asker *asker, const void *query, double timeout,
                        ipc_reply_handler *handler, void *data)
{
    if (!handler) {
        fail(IPC_ERR_ARGUMENT, "a query that does not wait needs a handler");
        return NULL;
    }
    return start_call(asker, query, timeout, handler, data);
}

ipc_status ipc_ask(ipc_asker *asker, const void *query, double timeout, const ipc_message **reply)
{
    ipc_call *call = start_call(asker, query, timeout, NULL, NULL);

    if (reply) {
        *reply = NULL;
    }
    if (!call) {
        return ipc_error();
    }

    ipc_loop *loop = asker->role.bus->loop;

    loop_enter(loop);
    while (!call->is_settled) {
        loop_advance(loop, NEVER);
    }
    scratch_reset(&asker->scratch);

    ipc_status status = read_outcome(call, &asker->scratch, &asker->reply);

    parcel_destroy(asker->parcel);
    asker->parcel = call->reply;
    call->reply = NULL;
    free_call(call);
    if (reply && status == IPC_SUCCESS) {
        *reply = &asker->reply;
    }
    loop_touch(loop);
    loop_leave(loop);
    return status;
}

static void close_asker(struct role *role)
{
    ipc_asker *asker = container_of(role, ipc_asker, role);

    for (ipc_call *call; (call = list_first(&asker->calls, ipc_call, node));) {
        ipc_cancel(call);
    }
}

static void release_asker(struct role *role)
{
    ipc_asker *asker = container_of(role, ipc_asker, role);

    parcel_destroy(asker->parcel);
    scratch_finish(&asker->scratch);
}

static const struct role_methods METHODS = {
    .kind = ROLE_ASKER,
    .noun = "query",
    .size = sizeof(ipc_asker),
    .close = close_asker,
    .release = release_asker,
};

ipc_asker *ipc_asker_create(ipc_bus *bus, const char *name, const char *query_format,
                            const char *reply_format)
{
    if ((!query_format || !reply_format) && !(bus && bus->is_classic)) {
        fail(IPC_ERR_ARGUMENT, "a query needs both its formats; \"{}\" is the empty one");
        return NULL;
    }

    ipc_asker *asker = role_create(bus, &METHODS, name, query_format, reply_format);

    if (!asker) {
        return NULL;
    }
    list_init(&asker->calls);
    return role_declare(&asker->role, 0);
}

void ipc_asker_destroy(ipc_asker *asker)
{
    role_destroy((struct role *)asker);
}

static ipc_asker *first_with_calls(ipc_bus *bus)
{
    list_for_each(struct role, role, &bus->roles, node) {
        if (role->methods == &METHODS && !list_is_empty(&((ipc_asker *)role)->calls)) {
            return (ipc_asker *)role;
        }
    }
    return NULL;
}

void askers_cancel_all(ipc_bus *bus)
{
    for (ipc_asker *asker; (asker = first_with_calls(bus));) {
        close_asker(&asker->role);
    }
}

void asker_reroute(ipc_bus *bus, const struct frame *route)
{
    ipc_asker *asker = role_find(bus, route->tag, ROLE_ASKER);

    if (!asker) {
        return;
    }
    asker->responder = route->peer;
    asker->responder_tag = route->detail;
    list_for_each(ipc_call, call, &asker->calls, node) {
        if (!call->peer && !call->is_settled) {
            send_again(call);
        }
    }
}

/* The responder had gone when the query came. If we have not heard who follows it, we soon shall.
 */
static void take_back(ipc_call *call)
{
    ipc_asker *asker = call->asker;
    bool has_moved =
        asker->responder != call->peer->id || asker->responder_tag != call->responder_tag;

    peer_release(call->peer);
    call->peer = NULL;
    if (has_moved) {
        send_again(call);
    }
}

void askers_take_reply(ipc_bus *bus, struct parcel *parcel)
{
    ipc_call *call = table_get(&bus->calls_by_tag, parcel->frame.tag);
    ipc_status status = parcel->frame.status;

    if (!call || call->peer != parcel->peer) {
        parcel_destroy(parcel);
    } else if (parcel->frame.flags & FLAG_UNSERVED) {
        take_back(call);
        parcel_destroy(parcel);
    } else {
        call->reply = parcel;
        settle(call, status == IPC_SUCCESS || status == IPC_ERR_LOST ? status : IPC_ERR_REFUSED,
               parcel->source.order.time);
    }
}

void askers_lose_peer(ipc_bus *bus, const struct peer *peer, int64_t stamp)
{
    list_for_each(struct role, role, &bus->roles, node) {
        if (role->methods != &METHODS) {
            continue;
        }
        list_for_each(ipc_call, call, &((ipc_asker *)role)->calls, node) {
            if (!call->is_settled && call->peer == peer) {
                settle(call, peer ? IPC_ERR_LOST : IPC_ERR_UNREACHABLE, stamp);
            }
        }
    }
}
