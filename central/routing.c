#include "central/routing.h"

#include "central/catalogue.h"
#include "central/links.h"
#include "central/outgoing.h"
#include "central/relay.h"
#include "central/session.h"
#include "central/traffic.h"

#include <stdlib.h>
#include <string.h>

#define for_each_role(item, topic, kind)                                                           \
    list_for_each(struct role, item, &(topic)->roles[kind], in_topic)

static bool is_direct(const struct role *publisher, const struct role *subscriber)
{
    return is_shared(publisher->session) && is_shared(subscriber->session);
}

/* What a topic's subscribers need of central. */
struct demand {
    bool needs_relay;
    bool is_lossless;
    bool is_congested;
};

static struct demand demand_on(const struct topic *topic)
{
    struct demand demand = {0};

    for_each_role(subscriber, topic, ROLE_SUBSCRIBER) {
        bool is_on_socket = !is_shared(subscriber->session);

        demand.needs_relay |= is_on_socket;
        demand.is_lossless |= is_on_socket && subscriber->queue == IPC_LOSSLESS;
        demand.is_congested |= subscriber->is_congested;
    }
    return demand;
}

static bool open_relay(struct role *publisher)
{
    struct cursor *cursor = links_tap(publisher, SLOT_RELAY);

    if (cursor) {
        cursor->dropped = &publisher->missed;
        list_append(&publisher->relay_cursor, &cursor->in_owner);
    }
    return cursor != NULL;
}

static void forgive_overrun(struct role *publisher)
{
    publisher->overrun = 0;
    if (publisher->session->overrunner == publisher) {
        publisher->session->overrunner = NULL;
        session_review_poll(publisher->session);
    }
}

static bool meet_demand(struct role *publisher, struct demand demand)
{
    if (!is_shared(publisher->session)) {
        if (publisher->is_paused != demand.is_congested) {
            publisher->is_paused = demand.is_congested;
            forgive_overrun(publisher);
            send_frame(publisher->session,
                       (struct frame){
                           .kind = FRAME_PAUSE,
                           .tag = publisher->tag,
                           .status = demand.is_congested,
                       },
                       NULL);
        }
        return true;
    }
    demand.needs_relay |= publisher->session->central->is_logged;
    if (demand.needs_relay && !cursor_in(&publisher->relay_cursor) && !open_relay(publisher)) {
        return false;
    }

    struct cursor *cursor = cursor_in(&publisher->relay_cursor);

    if (cursor && demand.needs_relay) {
        cursor_set_queue(cursor, demand.is_lossless ? IPC_LOSSLESS : IPC_KEEP_ALL, 0);
        cursor_set_paused(cursor, demand.is_congested);
    } else if (cursor) {
        cursor_close(cursor);
    }
    return true;
}

static bool review_publishers(const struct topic *topic)
{
    struct demand demand = topic->counts[ROLE_PUBLISHER] ? demand_on(topic) : (struct demand){0};
    bool is_met = true;

    for_each_role(publisher, topic, ROLE_PUBLISHER) {
        is_met &= meet_demand(publisher, demand);
    }
    return is_met;
}

void routing_review_congestion(struct role *subscriber)
{
    uint64_t limit = subscriber->is_congested ? LOSSLESS_WINDOW / 2 : LOSSLESS_WINDOW;
    bool is_congested = subscriber->queue == IPC_LOSSLESS &&
                        (subscriber->is_holding || subscriber->waiting_bytes > limit);

    if (is_congested != subscriber->is_congested) {
        subscriber->is_congested = is_congested;
        review_publishers(subscriber->topic);
    }
}

void routing_review_policy(struct role *subscriber)
{
    routing_review_congestion(subscriber);
    review_publishers(subscriber->topic);
}

void routing_review_all(struct central *central)
{
    table_for_each(struct topic, topic, &central->topics) {
        review_publishers(topic);
    }
}

static bool pair(const struct role *publisher, const struct role *subscriber)
{
    catalogue_tell(subscriber->session, publisher->format);
    return is_direct(publisher, subscriber)
               ? links_open_stream(publisher, subscriber)
               : links_introduce(subscriber->session, publisher->session);
}

static bool connect_publisher(struct role *publisher)
{
    for_each_role(subscriber, publisher->topic, ROLE_SUBSCRIBER) {
        if (!pair(publisher, subscriber)) {
            return false;
        }
    }
    if (publisher->is_retained && is_shared(publisher->session)) {
        struct cursor *cursor = links_tap(publisher, SLOT_RETAINED);

        if (!cursor) {
            return false;
        }
        list_append(&publisher->retained_cursor, &cursor->in_owner);
    }
    return meet_demand(publisher, demand_on(publisher->topic));
}

static void send_retained(struct role *subscriber, const struct retained_value *value)
{
    struct session *session = subscriber->session;
    struct session *sender = table_get(&session->central->modules, value->sender);
    struct frame frame = {
        .flags = value->flags | FLAG_RETAINED,
        .format = catalogue_id(value->format),
        .peer = value->sender,
        .stamp = value->stamp,
    };

    /* What its sender wrote earlier, under other names, goes first. */
    subscriber->retained_stamp = value->stamp;
    relay_until(session->central, value->stamp);
    catalogue_tell(session, value->format);
    if (sender && links_introduce(session, sender)) {
        send_message(subscriber, frame, value->bytes);
        return;
    }
    send_fields(session, (struct frame){.kind = FRAME_PEER, .peer = value->sender},
                FIELDS({.text = value->sender_name}));
    send_message(subscriber, frame, value->bytes);
    send_frame(session, (struct frame){.kind = FRAME_GONE, .peer = value->sender}, NULL);
}

/* The links are opened before the retained value is read, so nothing falls between the two. What
 * both would bring is told apart by its stamp. */
static bool connect_subscriber(struct role *subscriber)
{
    struct topic *topic = subscriber->topic;
    bool may_be_stale = false;

    for_each_role(publisher, topic, ROLE_PUBLISHER) {
        may_be_stale |= publisher->is_retained;
        if (!pair(publisher, subscriber)) {
            return false;
        }
    }
    if (!is_shared(subscriber->session) && !review_publishers(topic)) {
        return false;
    }
    if (may_be_stale) {
        relay_retained(subscriber->session->central);
    }
    if (topic->retained) {
        send_retained(subscriber, topic->retained);
    }
    return true;
}

static void route(const struct role *asker)
{
    const struct role *responder =
        list_first(&asker->topic->roles[ROLE_RESPONDER], struct role, in_topic);
    struct frame frame = {.kind = FRAME_ROUTE, .tag = asker->tag};

    if (responder) {
        catalogue_tell(responder->session, asker->format);
        catalogue_tell(asker->session, responder->reply_format);
        links_open_lanes(asker->session, responder->session);
        frame.peer = responder->session->id;
        frame.detail = responder->tag;
    }
    send_frame(asker->session, frame, NULL);
}

static void route_askers(const struct topic *topic)
{
    for_each_role(asker, topic, ROLE_ASKER) {
        route(asker);
    }
}

ipc_status routing_connect(struct role *role)
{
    if ((role->kind == ROLE_PUBLISHER && !connect_publisher(role)) ||
        (role->kind == ROLE_SUBSCRIBER && !connect_subscriber(role))) {
        return ipc_error();
    }
    if (role->kind == ROLE_ASKER) {
        route(role);
    } else if (role->kind == ROLE_RESPONDER && role->topic->counts[ROLE_RESPONDER] == 1) {
        route_askers(role->topic);
    }
    return IPC_SUCCESS;
}

void routing_disconnect(struct role *role, bool was_first)
{
    forgive_overrun(role);
    if (cursor_in(&role->retained_cursor)) {
        relay_retained(role->session->central);
    }
    list_for_each(struct cursor, cursor, &role->retained_cursor, in_owner) {
        cursor_close(cursor);
    }
    list_for_each(struct cursor, cursor, &role->relay_cursor, in_owner) {
        cursor_close(cursor);
    }
    if (role->kind == ROLE_SUBSCRIBER) {
        outgoing_forget(role);
        if (role->is_congested || !is_shared(role->session)) {
            review_publishers(role->topic);
        }
    } else if (role->kind == ROLE_RESPONDER && was_first) {
        route_askers(role->topic);
    }
}

void routing_fan_out(struct role *publisher, const struct frame *frame, const void *bytes)
{
    struct frame message = {
        .flags = frame->flags & FLAG_BIG_ENDIAN,
        .detail = traffic_publish(publisher, frame, bytes),
        .format = catalogue_id(publisher->format),
        .peer = publisher->session->id,
        .stamp = frame->stamp,
    };
    struct blob *body = NULL;

    for_each_role(subscriber, publisher->topic, ROLE_SUBSCRIBER) {
        if (is_direct(publisher, subscriber) || frame->stamp <= subscriber->retained_stamp) {
            continue;
        }
        body = body ? body : blob_create(bytes, frame->length);
        if (publisher->missed > 0 || !body) {
            report_dropped(subscriber, publisher->missed + !body);
        }
        if (body) {
            send_message(subscriber, message, body);
        }
    }
    publisher->missed = 0;
    blob_release(body);
}

void routing_retain(struct role *publisher, const struct frame *frame, const void *bytes)
{
    struct session *session = publisher->session;
    struct topic *topic = publisher->topic;

    if (topic->retained && topic->retained->stamp > frame->stamp) {
        return;
    }

    struct blob *blob = blob_create(bytes, frame->length);

    if (!blob || (!topic->retained && !(topic->retained = allocate(sizeof *topic->retained)))) {
        blob_release(blob);
        return;
    }
    blob_release(topic->retained->bytes);
    catalogue_release(session->central, topic->retained->format);
    topic->retained->bytes = blob;
    topic->retained->format = catalogue_hold(publisher->format);
    topic->retained->flags = frame->flags & FLAG_BIG_ENDIAN;
    topic->retained->stamp = frame->stamp;
    topic->retained->sender = session->id;
    memcpy(topic->retained->sender_name, session->name, sizeof session->name);
}

/* One for a module that has gone needs no answer: its sender hears of that anyway. */
void routing_forward_call(struct session *sender, const struct frame *frame, const void *body)
{
    struct session *target = table_get(&sender->central->modules, frame->peer);
    struct frame call = *frame;

    traffic_call(sender, frame, body);
    if (frame->flags & FLAG_COPY || !target || !table_get(&target->acquaintances, sender->id)) {
        return;
    }

    bool is_full = frame->kind == FRAME_QUERY && target->outgoing_bytes > 2 * BACKLOG_LIMIT;
    struct blob *blob = is_full ? NULL : blob_create(body, frame->length);

    call.flags &= FLAG_BIG_ENDIAN | FLAG_UNSERVED | FLAG_NAMED;
    call.peer = sender->id;
    call.stamp = 0;
    if (blob) {
        send_frame(target, call, blob);
        blob_release(blob);
    } else if (frame->kind == FRAME_QUERY) {
        send_fields(sender,
                    (struct frame){
                        .kind = FRAME_REPLY,
                        .status = IPC_ERR_REFUSED,
                        .tag = frame->tag,
                        .peer = target->id,
                    },
                    FIELDS({.text = "too much is waiting for it in central"}));
    }
}
