/* An old client's subscriptions, to messages and to central's own notices. */
#include "central/classic/client.h"

#include "central/outgoing.h"
#include "central/registry.h"

#include <stdlib.h>
#include <string.h>

/* Even, and unlike the tag of any publisher or asker. */
static uint64_t tag_of(const char *message, const char *name)
{
    return (name_id(message) * 31 + text_id(name)) << 1 | UINT64_C(1) << 63;
}

static struct old_handler *open_handler(struct old_client *client, int32_t id,
                                        const char *message_name, const char *name)
{
    uint64_t tag = tag_of(message_name, name);
    struct old_handler *handler = table_get(&client->handlers, tag);

    if (handler) {
        return handler;
    }
    if (client->handlers.count == OLD_MAX_ITEMS) {
        fail(IPC_ERR_LIMIT, "it already has %d handlers", OLD_MAX_ITEMS);
        return NULL;
    }

    struct old_message *message = old_message_open(client, message_name);

    handler = message ? allocate(sizeof *handler) : NULL;
    if (!handler || !table_put(&client->handlers, tag, handler)) {
        free(handler);
        return NULL;
    }
    *handler = (struct old_handler){.message = message, .id = id, .tag = tag};
    return handler;
}

static bool declare(struct old_client *client, enum role_kind kind, uint64_t tag, const char *name)
{
    const struct declaration declaration = {
        .kind = kind,
        .tag = tag,
        .name = name,
        .is_classic = true,
    };

    return table_get(&client->session->roles, tag) || registry_add(client->session, declaration);
}

static bool activate(struct old_client *client, struct old_handler *handler)
{
    const struct old_message *message = handler->message;

    switch (message->notice) {
    case NOTICE_NONE:
        return declare(client, ROLE_RESPONDER, handler->tag + 1, message->name) &&
               declare(client, ROLE_SUBSCRIBER, handler->tag, message->name);
    case NOTICE_HANDLERS:
        return declare(client, ROLE_NAME_WATCH, handler->tag, old_watched_name(message));
    case NOTICE_FILTER:
        /* From 3.9 on, a client silently discards what it publishes under a name that is not in
         * its list, which it updates only while it listens. Given no list, it sends everything.
         * Its connect call does not return until it has taken this. */
        client->filter_delivery = old_deliver_empty(client, handler);
        return true;
    default:
        return declare(client, ROLE_MODULE_WATCH, handler->tag, NULL);
    }
}

/* A handler is named "HND-", its message, and its address as a decimal `long`. */
static bool has_wide_address(const char *message, const char *name)
{
    size_t prefix = strlen("HND-") + strlen(message);

    return strlen(name) > prefix && strtoll(name + prefix, NULL, 10) > UINT32_MAX;
}

void old_register(struct old_client *client, int32_t id, const char *message, const char *name)
{
    struct old_handler *handler = open_handler(client, id, message, name);

    client->is_wide |= has_wide_address(message, name);
    if (handler && id != 0) {
        handler->id = id;
    }
    if (!handler || !activate(client, handler)) {
        old_complain(client);
    }
}

void old_deregister(struct old_client *client, const char *message, const char *name)
{
    struct old_handler *handler = table_get(&client->handlers, tag_of(message, name));

    for (uint64_t i = 0; handler && i < 2; i++) {
        struct role *role = table_get(&client->session->roles, handler->tag + i);

        if (role) {
            registry_retract(role);
        }
    }
    if (handler) {
        old_cancel_deliveries(client, handler);
    }
}

/* Clients use only the count, unless they connect to each other. */
void old_put_handlers(struct old_writer *writer, unsigned count)
{
    count = count < OLD_MAX_ITEMS ? count : OLD_MAX_ITEMS;
    old_put_int(writer, (int32_t)count);
    old_put_int(writer, (int32_t)count);
    for (unsigned i = 0; i < count; i++) {
        old_put_zeros(writer, 3 * sizeof(int32_t));
        old_put_int(writer, OLD_NOTHING); /* the port */
        old_put_string(writer, "");
        old_put_string(writer, "");
    }
}

static bool is_wanted(const struct old_message *notice, ipc_presence event)
{
    return notice->notice == NOTICE_CONNECT ? event == IPC_MODULE_JOINED
                                            : event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED;
}

static void take_notice(struct old_client *client, struct old_handler *handler,
                        const struct frame *frame, const struct blob *body)
{
    struct old_writer writer = {.swapped = client->is_swapped};
    struct field fields[4];

    fields_unpack(body->bytes, body->length, fields, 4);
    if (frame->kind == FRAME_INTEREST) {
        old_put_handlers(&writer, (unsigned)fields[3].number);
    } else if (is_wanted(handler->message, frame->status)) {
        old_put_string(&writer, fields[0].text);
    } else {
        return;
    }

    size_t length = buffer_length(&writer.buffer);
    struct blob *blob = writer.has_failed ? NULL : blob_create(writer.buffer.bytes, length);

    if (blob) {
        old_enqueue(client, handler, frame, (struct old_value){blob, length, writer.swapped});
    }
    buffer_finish(&writer.buffer);
}

void old_take_delivery(struct old_client *client, const struct frame *frame, struct blob *body)
{
    bool is_query = frame->kind == FRAME_QUERY;
    const struct role *role =
        table_get(&client->session->roles, is_query ? frame->detail : frame->tag);

    if (!role || (role->kind == ROLE_RESPONDER) != is_query) {
        if (is_query) {
            old_refuse(client, frame->peer, frame->tag, FLAG_UNSERVED, "");
        }
        return;
    }

    struct old_handler *handler = table_get(&client->handlers, role->tag - is_query);

    if (frame->kind == FRAME_PRESENCE || frame->kind == FRAME_INTEREST) {
        take_notice(client, handler, frame, body);
        return;
    }

    struct old_value value = old_value_of(frame, body, frame->length);

    if (old_fit(client, handler->message, old_format_of(client, frame), &value)) {
        old_enqueue(client, handler, frame, value);
    } else if (is_query) {
        old_refuse(client, frame->peer, frame->tag, 0, ipc_error_message());
    }
}
