/* The answering side of queries. */
#include "libipc/bus/classic.h"

#include <stdio.h>
#include <stdlib.h>

/* A responder that blocks on a query of its own is entered again for each query that comes
 * meanwhile. Beyond this depth they wait, so that a crowd of askers cannot overflow the stack. */
enum {
    MAX_NESTING = 64
};

struct ipc_responder {
    struct role role;
    ipc_query_handler *handler;
    void *data;
    struct list requests; /* that have not been answered */
    bool is_retired;
};

struct ipc_request {
    struct list node;
    ipc_responder *responder;
    struct peer *peer;
    uint64_t tag;
    ipc_withdrawn_handler *withdrawn;
    void *data;
    bool is_being_handled; /* and so released only when its handler returns */
    bool is_deferred;
    bool is_withdrawn;
    bool is_ended;
};

/* Ids are random and tags are small, so the sum tells requests apart. */
static uint64_t request_key(const struct peer *peer, uint64_t tag)
{
    return peer->id + tag;
}

static ipc_status send_failure(ipc_bus *bus, const struct peer *peer, struct frame reply,
                               const char *cause)
{
    char text[ERROR_MESSAGE_SIZE / 2];
    char body[sizeof text + 16];

    snprintf(text, sizeof text, "%s", cause);
    reply.kind = FRAME_REPLY;
    return bus_send_to(
        bus, peer, reply,
        &(struct payload){.data = body, .length = fields_pack(FIELDS({.text = text}), body)});
}

static void release_request(ipc_request *request)
{
    peer_release(request->peer);
    free(request);
}

static void end_request(ipc_request *request)
{
    ipc_responder *responder = request->responder;
    ipc_bus *bus = responder->role.bus;

    request->is_ended = true;
    list_remove(&request->node);
    if (!request->is_withdrawn) {
        table_remove(&bus->requests, request_key(request->peer, request->tag));
    }
    if (!request->is_being_handled) {
        release_request(request);
    }
    if (responder->is_retired && list_is_empty(&responder->requests)) {
        role_destroy(&responder->role);
    }
}

static ipc_status end_in_failure(ipc_request *request, ipc_status status, const char *cause)
{
    ipc_status outcome = IPC_SUCCESS;

    if (!request->is_withdrawn) {
        outcome = send_failure(request->responder->role.bus, request->peer,
                               (struct frame){.tag = request->tag, .status = status}, cause);
    }
    end_request(request);
    return outcome;
}

static ipc_status check_open(const ipc_request *request)
{
    return request && !request->is_ended
               ? IPC_SUCCESS
               : fail(IPC_ERR_ARGUMENT, "the request is NULL, or has been answered already");
}

ipc_status ipc_refuse(ipc_request *request, const char *reason)
{
    if (check_open(request) != IPC_SUCCESS) {
        return ipc_error();
    }
    return end_in_failure(request, IPC_ERR_REFUSED, reason ? reason : "no reason was given");
}

/* Tells the asker the thread's last error, and returns that. */
static ipc_status end_in_error(ipc_request *request)
{
    struct saved_error saved;

    error_save(&saved);
    end_in_failure(request, IPC_ERR_REFUSED, saved.message);
    error_restore(&saved);
    return saved.status;
}

static ipc_status send_reply(ipc_request *request, struct frame frame,
                             const struct payload *payload)
{
    frame.kind = FRAME_REPLY;
    frame.tag = request->tag;
    if (!request->is_withdrawn &&
        bus_send_to(request->responder->role.bus, request->peer, frame, payload) != IPC_SUCCESS) {
        return end_in_error(request);
    }
    end_request(request);
    return IPC_SUCCESS;
}

ipc_status ipc_reply(ipc_request *request, const void *value)
{
    if (check_open(request) != IPC_SUCCESS) {
        return ipc_error();
    }

    struct role *role = &request->responder->role;
    struct payload payload;

    if (payload_of_value(&payload, role->reply_format, value, role->name) != IPC_SUCCESS) {
        return end_in_error(request);
    }
    return send_reply(request, (struct frame){.format = role->reply_format->id}, &payload);
}

ipc_status request_answer(ipc_request *request, const char *name, const struct known_format *format,
                          struct payload payload)
{
    const struct reply_label label = {name, format ? format->text : ""};
    const struct frame frame = {
        .flags = FLAG_NAMED,
        .detail = payload.length,
        .format = known_format_id(format),
    };

    payload_add_label(&payload, &label);
    if (payload.length > FORMAT_MAX_MESSAGE) {
        fail(IPC_ERR_LIMIT, "the reply '%s' and its format pass the limit of 256 MiB", name);
        return end_in_error(request);
    }
    return send_reply(request, frame, &payload);
}

void ipc_defer(ipc_request *request, ipc_withdrawn_handler *withdrawn, void *data)
{
    request->is_deferred = true;
    request->withdrawn = withdrawn;
    request->data = data;
}

static void close_responder(struct role *role)
{
    ipc_responder *responder = container_of(role, ipc_responder, role);

    list_for_each(ipc_request, request, &responder->requests, node) {
        end_in_failure(request, IPC_ERR_LOST, "");
    }
}

static const struct role_methods METHODS = {
    .kind = ROLE_RESPONDER,
    .noun = "query",
    .size = sizeof(ipc_responder),
    .close = close_responder,
};

ipc_responder *ipc_serve(ipc_bus *bus, const char *name, const char *query_format,
                         const char *reply_format, ipc_query_handler *handler, void *data)
{
    if (!handler || ((!query_format || !reply_format) && !(bus && bus->is_classic))) {
        fail(IPC_ERR_ARGUMENT,
             "a responder needs a handler and both formats; \"{}\" is the empty one");
        return NULL;
    }

    ipc_responder *responder = role_create(bus, &METHODS, name, query_format, reply_format);

    if (!responder) {
        return NULL;
    }
    responder->handler = handler;
    responder->data = data;
    list_init(&responder->requests);
    return role_declare(&responder->role, 0);
}

void ipc_responder_destroy(ipc_responder *responder)
{
    role_destroy((struct role *)responder);
}

void responder_retire(ipc_responder *responder)
{
    if (!responder || list_is_empty(&responder->requests)) {
        ipc_responder_destroy(responder);
        return;
    }

    struct role *role = &responder->role;

    responder->is_retired = true;
    role->is_declared = false;
    table_remove(&role->bus->roles_by_tag, role->tag);
    bus_note(role->bus, (struct frame){.kind = FRAME_RETRACT, .tag = role->tag});
}

void request_pass_on(ipc_request *request)
{
    ipc_bus *bus = request->responder->role.bus;
    const struct frame reply = {
        .flags = FLAG_UNSERVED, .status = IPC_ERR_REFUSED, .tag = request->tag};

    if (!request->is_withdrawn) {
        send_failure(bus, request->peer, reply, "");
        table_remove(&bus->requests, request_key(request->peer, request->tag));
        request->is_withdrawn = true;
    }
}

static void tell_withdrawn(ipc_request *request)
{
    if (request->withdrawn) {
        request->responder->role.bus->loop->handled++;
        request->withdrawn(request, request->data);
    }
}

static void handle(ipc_request *request, const struct parcel *parcel)
{
    ipc_responder *responder = request->responder;
    ipc_bus *bus = responder->role.bus;
    ipc_message query = parcel_message(parcel, responder->role.name);
    struct scratch scratch = {0};

    request->is_being_handled = true;
    if (decode(&bus->formats, parcel->frame.format, responder->role.format, &scratch, &query) ==
        IPC_SUCCESS) {
        bus->loop->query_depth++;
        bus->loop->handled++;
        responder->handler(request, &query, responder->data);
        bus->loop->query_depth--;
    } else {
        ipc_refuse(request, ipc_error_message());
    }
    scratch_finish(&scratch);
    request->is_being_handled = false;
    if (request->is_ended) {
        release_request(request);
    } else if (!request->is_deferred) {
        ipc_refuse(request, "its handler gave no answer");
    } else if (request->is_withdrawn) {
        tell_withdrawn(request);
    }
}

void responders_take_query(ipc_bus *bus, struct parcel *parcel)
{
    if (bus->loop->query_depth >= MAX_NESTING) {
        list_append(&bus->parked, &parcel->node);
        return;
    }

    ipc_responder *responder = role_find(bus, parcel->frame.detail, ROLE_RESPONDER);
    ipc_request *request = responder ? allocate(sizeof *request) : NULL;
    struct frame reply = {.tag = parcel->frame.tag, .status = IPC_ERR_REFUSED};

    if (request && table_put(&bus->requests, request_key(parcel->peer, reply.tag), request)) {
        request->responder = responder;
        request->peer = peer_hold(parcel->peer);
        request->tag = reply.tag;
        list_append(&responder->requests, &request->node);
        handle(request, parcel);
    } else {
        free(request);
        reply.flags = responder ? 0 : FLAG_UNSERVED;
        send_failure(bus, parcel->peer, reply, responder ? ipc_error_message() : "");
    }
    parcel_destroy(parcel);
}

struct parcel *responders_unpark(ipc_bus *bus)
{
    return bus->loop->query_depth < MAX_NESTING ? list_first(&bus->parked, struct parcel, node)
                                                : NULL;
}

static void withdraw(ipc_bus *bus, ipc_request *request)
{
    table_remove(&bus->requests, request_key(request->peer, request->tag));
    request->is_withdrawn = true;
    if (!request->is_being_handled) {
        tell_withdrawn(request);
    }
}

void responders_withdraw(ipc_bus *bus, const struct peer *peer, uint64_t tag)
{
    ipc_request *request = table_get(&bus->requests, request_key(peer, tag));

    list_for_each(struct parcel, parcel, &bus->parked, node) {
        if (parcel->peer == peer && parcel->frame.tag == tag) {
            parcel_destroy(parcel);
        }
    }
    if (request && request->peer == peer) {
        withdraw(bus, request);
    }
}

/* In the order of declaring and asking: a table's order would depend on the peer's random id. */
static ipc_request *first_request_from(ipc_bus *bus, const struct peer *peer)
{
    list_for_each(struct role, role, &bus->roles, node) {
        if (role->methods != &METHODS) {
            continue;
        }
        list_for_each(ipc_request, request, &((ipc_responder *)role)->requests, node) {
            if (request->peer == peer && !request->is_withdrawn) {
                return request;
            }
        }
    }
    return NULL;
}

void responders_lose_peer(ipc_bus *bus, const struct peer *peer)
{
    list_for_each(struct parcel, parcel, &bus->parked, node) {
        if (parcel->peer == peer) {
            parcel_destroy(parcel);
        }
    }
    /* Each handler may end any other request, so the search starts anew. */
    for (ipc_request *request; (request = first_request_from(bus, peer));) {
        withdraw(bus, request);
    }
}
