/* The answering side of queries. */
#include "libipc/bus/classic.h"

#include <stdio.h>
#include <stdlib.h>

/* A responder that blocks on a query of its own is entered again for each query that comes
 * meanwhile. Beyond MAX_NESTING they are parked, so that a crowd cannot overflow the stack. One
 * that another responder is blocked on is not, since ours may be waiting for that very responder.
 * Beyond MAX_DEPTH, counted over all the loop's responders, queries are refused. */
enum {
    MAX_NESTING = 64,
    MAX_DEPTH = 512,
};

struct ipc_responder {
    struct role role;
    ipc_query_handler *handler;
    void *data;
    struct list requests; /* that have not been answered */
    struct list parked;
    unsigned depth;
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

static void send_unserved(ipc_bus *bus, const struct peer *peer, uint64_t tag)
{
    send_failure(bus, peer,
                 (struct frame){.flags = FLAG_UNSERVED, .status = IPC_ERR_REFUSED, .tag = tag}, "");
}

static void discard_parked(ipc_bus *bus, struct parcel *parcel)
{
    bus->parked_count--;
    parcel_destroy(parcel);
}

static void close_responder(struct role *role)
{
    ipc_responder *responder = container_of(role, ipc_responder, role);

    list_for_each(struct parcel, parcel, &responder->parked, node) {
        send_unserved(role->bus, parcel->peer, parcel->frame.tag);
        discard_parked(role->bus, parcel);
    }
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
    list_init(&responder->parked);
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

    if (!request->is_withdrawn) {
        send_unserved(bus, request->peer, request->tag);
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
        responder->depth++;
        bus->loop->query_depth++;
        bus->loop->handled++;
        responder->handler(request, &query, responder->data);
        bus->loop->query_depth--;
        responder->depth--;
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

static void take(ipc_responder *responder, struct parcel *parcel)
{
    ipc_bus *bus = responder->role.bus;
    bool is_too_deep = bus->loop->query_depth >= MAX_DEPTH;
    ipc_request *request = is_too_deep ? NULL : allocate(sizeof *request);
    uint64_t tag = parcel->frame.tag;

    if (request && table_put(&bus->requests, request_key(parcel->peer, tag), request)) {
        request->responder = responder;
        request->peer = peer_hold(parcel->peer);
        request->tag = tag;
        list_append(&responder->requests, &request->node);
        handle(request, parcel);
    } else {
        free(request);
        send_failure(bus, parcel->peer, (struct frame){.tag = tag, .status = IPC_ERR_REFUSED},
                     is_too_deep ? "its blocking queries are nested too deep"
                                 : ipc_error_message());
    }
    parcel_destroy(parcel);
}

void responders_take_query(ipc_bus *bus, struct parcel *parcel)
{
    ipc_responder *responder = role_find(bus, parcel->frame.detail, ROLE_RESPONDER);
    bool is_nested = parcel->frame.status != 0;

    if (!responder) {
        send_unserved(bus, parcel->peer, parcel->frame.tag);
        parcel_destroy(parcel);
    } else if (responder->depth >= MAX_NESTING && !is_nested) {
        list_append(&responder->parked, &parcel->node);
        bus->parked_count++;
    } else {
        take(responder, parcel);
    }
}

static ipc_responder *first_to_unpark(ipc_bus *bus)
{
    list_for_each(struct role, role, &bus->roles, node) {
        ipc_responder *responder = role->methods == &METHODS ? (ipc_responder *)role : NULL;

        if (responder && responder->depth < MAX_NESTING && !list_is_empty(&responder->parked)) {
            return responder;
        }
    }
    return NULL;
}

bool responders_can_unpark(ipc_bus *bus)
{
    return bus->parked_count > 0 && first_to_unpark(bus);
}

void responders_unpark(ipc_bus *bus)
{
    struct parcel *parcel = list_first(&first_to_unpark(bus)->parked, struct parcel, node);

    list_remove(&parcel->node);
    bus->parked_count--;
    responders_take_query(bus, parcel);
}

/* The tag 0 stands for all of the peer's. */
static void forget_parked(ipc_bus *bus, const struct peer *peer, uint64_t tag)
{
    if (bus->parked_count == 0) {
        return;
    }
    list_for_each(struct role, role, &bus->roles, node) {
        if (role->methods != &METHODS) {
            continue;
        }
        list_for_each(struct parcel, parcel, &((ipc_responder *)role)->parked, node) {
            if (parcel->peer == peer && (tag == 0 || parcel->frame.tag == tag)) {
                discard_parked(bus, parcel);
            }
        }
    }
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

    forget_parked(bus, peer, tag);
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
    forget_parked(bus, peer, 0);
    /* Each handler may end any other request, so the search starts anew. */
    for (ipc_request *request; (request = first_request_from(bus, peer));) {
        withdraw(bus, request);
    }
}
