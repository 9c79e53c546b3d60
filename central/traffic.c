#include "central/traffic.h"

#include "central/links.h"
#include "central/log.h"
#include "central/relay.h"
#include "central/routing.h"
#include "central/session.h"
#include "libipc/nanoseconds.h"

#include <stdio.h>

/* A reply does not say what it answers, so this many queries are remembered. */
enum {
    RECENT_QUERIES = 1024
};

struct query {
    uint64_t asker;
    uint64_t tag;
    uint64_t number;
    int64_t stamp;
    char name[NAME_MAX_LENGTH + 1];
};

static struct query recent[RECENT_QUERIES];
static uint64_t query_count;
static uint64_t last_number;
static uint64_t parent_number;

ipc_status traffic_apply(struct central *central)
{
    ipc_status status = log_open();
    bool is_logged = log_wants(LOG_MESSAGES);

    if (is_logged == central->is_logged) {
        return status;
    }
    relay_all(central);
    central->is_logged = is_logged;
    list_for_each(struct session, session, &central->joined, in_joined) {
        if (is_shared(session)) {
            session->control->is_logged = is_logged;
            links_attend(session);
        }
    }
    routing_review_all(central);
    return status;
}

void traffic_presence(const struct session *session, ipc_presence event)
{
    if (event == IPC_MODULE_JOINED) {
        log_status("Connected %s (%s)", session->name, session_kind(session));
    } else {
        log_status("Closed    %s (%s)", session->name,
                   event == IPC_MODULE_LEFT ? "disconnected" : "its connection ended");
    }
}

static struct format_bytes value_of(const struct frame *frame, const void *bytes, size_t length)
{
    return (struct format_bytes){bytes, length, (frame->flags & FLAG_BIG_ENDIAN) != OWN_BYTE_ORDER};
}

uint64_t traffic_publish(const struct role *publisher, const struct frame *frame, const void *bytes)
{
    if (!publisher->session->central->is_logged) {
        return 0;
    }

    const struct topic *topic = publisher->topic;
    struct log_entry entry = {
        .needs = LOG_MESSAGES,
        .kind = "Broadcast",
        .name = topic->name,
        .number = ++last_number,
        .parent = parent_number,
        .sender = publisher->session->name,
        .receiver = "(nobody)",
        .stamp = frame->stamp,
        .format = publisher->format ? publisher->format->parsed : NULL,
        .value = value_of(frame, bytes, frame->length),
    };

    if (publisher->missed > 0) {
        log_status("Missed    %llu of %s from %s", (unsigned long long)publisher->missed,
                   topic->name, entry.sender);
    }
    if (topic->counts[ROLE_SUBSCRIBER] == 0) {
        log_write(&entry);
    }
    list_for_each(struct role, subscriber, &topic->roles[ROLE_SUBSCRIBER], in_topic) {
        entry.receiver = subscriber->session->name;
        entry.state = "Sent";
        log_write(&entry);
    }
    return entry.number;
}

static const struct query *find_query(uint64_t asker, uint64_t tag)
{
    for (uint64_t age = 1; age <= query_count && age <= RECENT_QUERIES; age++) {
        const struct query *query = &recent[(query_count - age) % RECENT_QUERIES];

        if (query->asker == asker && query->tag == tag) {
            return query;
        }
    }
    return NULL;
}

uint64_t traffic_call_number(uint64_t asker, uint64_t tag)
{
    const struct query *query = log_wants(LOG_MESSAGES) ? find_query(asker, tag) : NULL;

    return query ? query->number : 0;
}

static const struct query *remember(const struct session *asker, const struct session *responder,
                                    const struct frame *frame, int64_t stamp)
{
    const struct role *role = table_get(&responder->roles, frame->detail);
    struct query *query = &recent[query_count++ % RECENT_QUERIES];

    *query = (struct query){asker->id, frame->tag, ++last_number, stamp, "?"};
    if (role && role->topic) {
        snprintf(query->name, sizeof query->name, "%s", role->topic->name);
    }
    return query;
}

static void write_reply(struct log_entry *entry, const struct frame *frame, const void *body)
{
    struct format *labelled = NULL;
    struct reply_label label;

    entry->kind = frame->status == IPC_SUCCESS ? "  Reply" : "  Refused";
    if (frame->status != IPC_SUCCESS) {
        entry->state =
            frame->flags & FLAG_UNSERVED ? "no longer served" : fields_text(body, frame->length);
        entry->value.length = 0;
    } else if (reply_label_read(frame, body, &label)) {
        entry->format = labelled =
            log_wants(LOG_DATA) ? format_parse(label.format, NULL, NULL) : NULL;
        entry->value.length = frame->detail;
    }
    log_write(entry);
    format_destroy(labelled);
}

void traffic_call(const struct session *sender, const struct frame *frame, const void *body)
{
    const struct central *central = sender->central;
    const struct session *target =
        central->is_logged ? table_get(&central->modules, frame->peer) : NULL;

    if (!target) {
        return;
    }

    int64_t stamp = frame->flags & FLAG_COPY && frame->stamp > 0 ? frame->stamp : monotonic_now();
    const struct shared_format *format = table_get(&central->formats, frame->format);
    const struct query *query =
        frame->kind == FRAME_QUERY
            ? remember(sender, target, frame, stamp)
            : find_query(frame->kind == FRAME_REPLY ? target->id : sender->id, frame->tag);
    struct log_entry entry = {
        .needs = LOG_MESSAGES,
        .kind = "  Cancel",
        .name = query ? query->name : "?",
        .number = query ? query->number : 0,
        .sender = sender->name,
        .receiver = target->name,
        .began = query && frame->kind != FRAME_QUERY ? query->stamp : 0,
        .stamp = stamp,
        .format = format ? format->parsed : NULL,
        .value = value_of(frame, body, frame->length),
    };

    if (frame->kind == FRAME_REPLY) {
        write_reply(&entry, frame, body);
        return;
    }
    if (frame->kind == FRAME_QUERY) {
        entry.kind = "Query";
        entry.parent = parent_number;
        entry.state = "Sent";
    }
    log_write(&entry);
}

void traffic_set_parent(uint64_t number)
{
    parent_number = number;
}

void traffic_outcome(const struct session *receiver, const char *outcome, const char *name,
                     uint64_t number, int64_t stamp)
{
    if (receiver->central->is_logged) {
        log_write(&(struct log_entry){
            .needs = LOG_MESSAGES | LOG_STATUS,
            .kind = outcome,
            .name = name,
            .is_internal = number == 0,
            .number = number,
            .receiver = receiver->name,
            .began = stamp,
        });
    }
}

void traffic_service(const struct session *client, const char *name, bool is_query)
{
    if (client->central->is_logged && client->id != 0) {
        log_write(&(struct log_entry){
            .needs = LOG_MESSAGES,
            .kind = is_query ? "Query" : "Inform",
            .name = name,
            .is_internal = true,
            .sender = client->name,
            .receiver = "central",
        });
    }
}
