/* An old client's queries, and its replies to those of others.
 *
 * The protocol cannot say that a query failed, nor that its asker has given up. So a call is held
 * for as long as nobody serves its name, and one that fails is just forgotten. */
#include "central/classic/client.h"

#include "central/catalogue.h"
#include "central/outgoing.h"
#include "central/routing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An old asker must be told a message's name, and a native reply has none. */
#define NATIVE_REPLY_NAME "%s:reply"

struct call {
    struct list node;
    struct old_message *message;
    uint64_t tag;
    int32_t reference;
    uint64_t responder; /* that it was sent to; 0 while it is held */
    uint64_t responder_tag;
    bool swapped;
    size_t length;
    char query[]; /* kept in case it must be sent again */
};

static void free_call(struct old_client *client, struct call *call)
{
    client->call_bytes -= sizeof *call + call->length;
    table_remove(&client->calls_by_tag, call->tag);
    list_remove(&call->node);
    free(call);
}

static void send_call(struct old_client *client, struct call *call)
{
    const struct old_message *message = call->message;
    const struct frame frame = {
        .kind = FRAME_QUERY,
        .length = (uint32_t)call->length,
        .flags = old_order_flag(call->swapped),
        .tag = call->tag,
        .detail = message->responder_tag,
        .format = catalogue_id(message->format),
        .peer = message->responder,
    };

    call->responder = message->responder;
    call->responder_tag = message->responder_tag;
    if (call->responder != 0) {
        routing_forward_call(client->session, &frame, call->query);
    }
}

static void give_up_oldest(struct old_client *client)
{
    struct call *call = list_first(&client->calls, struct call, node);
    const struct frame frame = {.kind = FRAME_WITHDRAW, .tag = call->tag, .peer = call->responder};

    fail(IPC_ERR_LIMIT, "a query '%s' is withdrawn, since 256 MiB of them await an answer",
         call->message->name);
    old_complain(client);
    routing_forward_call(client->session, &frame, "");
    free_call(client, call);
}

void old_ask(struct old_client *client, struct old_message *message, int32_t reference,
             struct format_bytes value)
{
    if (!old_role(client, message, ROLE_ASKER)) {
        return;
    }
    old_catch_up(client); /* with the route of a new role */
    while (client->call_bytes > 0 && client->call_bytes + value.length > BACKLOG_LIMIT) {
        give_up_oldest(client);
    }

    struct call *call = allocate(sizeof *call + value.length);

    if (!call || !table_put(&client->calls_by_tag, ++client->last_call, call)) {
        free(call);
        old_complain(client);
        return;
    }
    call->message = message;
    call->tag = client->last_call;
    call->reference = reference;
    call->swapped = value.swapped;
    call->length = value.length;
    memcpy(call->query, value.bytes, value.length);
    list_append(&client->calls, &call->node);
    client->call_bytes += sizeof *call + call->length;
    send_call(client, call);
}

void old_reroute(struct old_client *client, const struct frame *route)
{
    struct old_message *message = old_message_of_role(client, route->tag);

    message->responder = route->peer;
    message->responder_tag = route->detail;
    list_for_each(struct call, call, &client->calls, node) {
        if (call->message == message && call->responder == 0) {
            send_call(client, call);
        }
    }
}

void old_drop_calls(struct old_client *client, uint64_t responder)
{
    list_for_each(struct call, call, &client->calls, node) {
        if (responder == 0 || call->responder == responder) {
            free_call(client, call);
        }
    }
}

/* The responder had gone when the query came. If the route has not moved yet, it soon will. */
static void take_back(struct old_client *client, struct call *call)
{
    bool has_moved = call->message->responder != call->responder ||
                     call->message->responder_tag != call->responder_tag;

    call->responder = 0;
    if (has_moved) {
        send_call(client, call);
    }
}

static void write_reply(struct old_client *client, const struct call *call, const char *name,
                        struct shared_format *format, struct old_value value)
{
    struct old_message *message = old_message_open(client, name);

    if (!message || message->notice != NOTICE_NONE || old_is_service(name)) {
        fail(IPC_ERR_ARGUMENT, "'%.255s' cannot be the reply to '%s'", name, call->message->name);
        old_complain(client);
        blob_release(value.blob);
        return;
    }
    if (!old_fit(client, message, format, &value)) {
        return;
    }

    const struct old_frame frame = {
        .class = OLD_REPLY,
        .target = OLD_ANSWER,
        .reference = call->reference,
        .body.swapped = value.swapped,
    };

    old_frame_begin(&client->output, frame, message->name);
    old_put_wrapped(&client->output, message, value);
    old_frame_end(&client->output);
    blob_release(value.blob);
}

static void answer(struct old_client *client, const struct call *call, const struct frame *frame,
                   struct blob *body)
{
    struct reply_label label;
    char name[2 * NAME_MAX_LENGTH];

    if (!reply_label_read(frame, body->bytes, &label)) {
        snprintf(name, sizeof name, NATIVE_REPLY_NAME, call->message->name);
        write_reply(client, call, name, old_format_of(client, frame),
                    old_value_of(frame, body, frame->length));
        return;
    }

    struct shared_format *format = table_get(&client->formats, text_id(label.format));

    if (!format && *label.format) {
        format = old_learn_format(client, label.format);
    }
    write_reply(client, call, label.name, format, old_value_of(frame, body, frame->detail));
}

void old_take_reply(struct old_client *client, const struct frame *frame, struct blob *body)
{
    struct call *call = table_get(&client->calls_by_tag, frame->tag);

    if (!call || call->responder != frame->peer) {
        return;
    }
    if (frame->flags & FLAG_UNSERVED) {
        take_back(client, call);
        return;
    }
    if (frame->status == IPC_SUCCESS) {
        answer(client, call, frame, body);
    }
    free_call(client, call);
}

static struct old_message *read_label(struct old_client *client, struct format_bytes label)
{
    char name[NAME_MAX_LENGTH + 1] = "";
    size_t length = label.length - sizeof(uint32_t);

    if (label.length > sizeof(uint32_t) && length < sizeof name &&
        old_get_count(label, 0) == length) {
        memcpy(name, (const char *)label.bytes + sizeof(uint32_t), length);
    }

    struct old_message *message = table_get(&client->messages, name_id(name));

    if (!message || !message->is_defined || message->notice != NOTICE_NONE) {
        fail(IPC_ERR_PROTOCOL, "it replied with a message that it has not looked up");
        return NULL;
    }
    return message;
}

bool old_reply(struct old_client *client, uint64_t asker, uint64_t tag,
               const struct old_frame *frame)
{
    const struct old_message *message = read_label(client, frame->label);
    struct format_bytes value = frame->body;

    if (!message || !old_unwrap(message, &value)) {
        return false;
    }

    const char *format = message->format ? format_text(message->format->parsed) : "";
    size_t length = value.length + strlen(message->name) + 1 + strlen(format) + 1;
    const struct frame reply = {
        .kind = FRAME_REPLY,
        .length = (uint32_t)length,
        .flags = FLAG_NAMED | old_order_flag(value.swapped),
        .tag = tag,
        .detail = value.length,
        .format = catalogue_id(message->format),
        .peer = asker,
    };

    if (length > FORMAT_MAX_MESSAGE) {
        old_refuse(client, asker, tag, 0, "its reply is over the limit of 256 MiB");
        return true;
    }

    char *body = allocate(length);

    if (body) {
        stpcpy(stpcpy(mempcpy(body, value.bytes, value.length), message->name) + 1, format);
        routing_forward_call(client->session, &reply, body);
        free(body);
    }
    return body != NULL;
}

void old_refuse(struct old_client *client, uint64_t asker, uint64_t tag, uint8_t flags,
                const char *reason)
{
    char body[ERROR_MESSAGE_SIZE + 16];
    const struct frame reply = {
        .kind = FRAME_REPLY,
        .length = (uint32_t)fields_pack(FIELDS({.text = reason}), body),
        .flags = flags,
        .status = IPC_ERR_REFUSED,
        .tag = tag,
        .peer = asker,
    };

    routing_forward_call(client->session, &reply, body);
}
