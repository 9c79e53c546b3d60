/* An old client's connection: frames from its socket, and frames from the rest of central. */
#include "central/classic/client.h"

#include "central/catalogue.h"
#include "central/outgoing.h"
#include "central/routing.h"
#include "central/traffic.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Deliveries wait their turn, so only answers can pile up to this. */
#define OUTPUT_LIMIT (2 * BACKLOG_LIMIT)

enum {
    SMALL_READ = 4096,
    LARGE_READ = 256 * 1024,
    MAX_NAMELESS_FRAME = 4096, /* from a client that has not said who it is */
    MAX_COMPLAINTS = 10,       /* about one client */
};

struct old_client *old_client_create(struct session *session)
{
    struct old_client *client = allocate(sizeof *client);

    if (client) {
        client->session = session;
        client->capacity = 1;
        list_init(&client->calls);
        session->is_classic = true;
    }
    return client;
}

void old_client_destroy(struct old_client *client)
{
    if (!client) {
        return;
    }
    old_drop_calls(client, 0);
    table_finish(&client->calls_by_tag);
    old_deliveries_finish(client);
    table_for_each(struct old_handler, handler, &client->handlers) {
        free(handler);
    }
    table_finish(&client->handlers);
    old_messages_finish(client);
    table_for_each(struct shared_format, format, &client->formats) {
        catalogue_release(client->session->central, format);
    }
    table_finish(&client->formats);
    buffer_finish(&client->input);
    buffer_finish(&client->output.buffer);
    free(client);
}

/* The protocol has no way to tell the client. A line that would block central is left out. */
static void report(const struct old_client *client, const char *consequence)
{
    struct pollfd errors = {.fd = STDERR_FILENO, .events = POLLOUT};

    if (poll(&errors, 1, 0) == 1) {
        fprintf(stderr, "central: %s: %s%s\n",
                client->session->id ? client->session->name : "an old client", ipc_error_message(),
                consequence);
    }
}

void old_complain(struct old_client *client)
{
    if (client->complaints < MAX_COMPLAINTS) {
        report(client, ++client->complaints == MAX_COMPLAINTS ? " (no more will be said)" : "");
    }
}

struct shared_format *old_learn_format(struct old_client *client, const char *text)
{
    struct central *central = client->session->central;
    struct shared_format *format;

    if (catalogue_add(central, text, &format) != IPC_SUCCESS || !format) {
        return NULL;
    }

    bool is_known = table_get(&client->formats, format->id) != NULL;

    if (!is_known && table_put(&client->formats, format->id, format)) {
        return format;
    }
    catalogue_release(central, format);
    return is_known ? format : NULL;
}

struct shared_format *old_format_of(const struct old_client *client, const struct frame *frame)
{
    return table_get(&client->formats, frame->format);
}

static void take(struct old_client *client, const struct frame *frame, struct blob *body)
{
    switch (frame->kind) {
    case FRAME_MESSAGE:
    case FRAME_QUERY:
    case FRAME_PRESENCE:
    case FRAME_INTEREST:
        old_take_delivery(client, frame, body);
        break;
    case FRAME_DROPPED:
        client->dropped += frame->detail;
        break;
    case FRAME_REPLY:
        old_take_reply(client, frame, body);
        break;
    case FRAME_WITHDRAW:
        old_withdraw(client, frame->peer, frame->tag);
        break;
    case FRAME_GONE:
        old_withdraw(client, frame->peer, 0);
        old_drop_calls(client, frame->peer);
        break;
    case FRAME_ROUTE:
        old_reroute(client, frame);
        break;
    case FRAME_FORMAT:
        old_learn_format(client, fields_text(body->bytes, body->length));
        break;
    case FRAME_DONE:
        old_review_wait(client);
        break;
    default:
        break;
    }
}

/* Each frame is offered to the client before the next is queued, so that neither limits nor
 * priorities touch a message that did not have to wait. */
void old_catch_up(struct old_client *client)
{
    struct frame frame;
    struct blob *body;

    old_deliver(client);
    while (outgoing_take(client->session, &frame, &body)) {
        if (!client->session->has_left) {
            take(client, &frame, body);
            old_deliver(client);
        }
        blob_release(body);
    }
}

static void publish(struct old_client *client, const struct old_message *message,
                    struct format_bytes value)
{
    struct role *publisher = old_role(client, message, ROLE_PUBLISHER);
    const struct frame frame = {
        .length = (uint32_t)value.length,
        .flags = old_order_flag(value.swapped),
        .stamp = central_stamp(client->session->central),
    };

    if (publisher) {
        routing_fan_out(publisher, &frame, value.bytes);
    }
}

static bool pass_on(struct old_client *client, const struct old_frame *frame)
{
    struct old_message *message = old_message_find(client, frame->target);
    struct format_bytes value = frame->body;

    if (!message || !message->is_defined) {
        fail(IPC_ERR_PROTOCOL, "it was never given the message number %d", frame->target);
        return false;
    }
    if (message->notice != NOTICE_NONE) {
        fail(IPC_ERR_ARGUMENT, "only central sends '%s'", message->name);
        old_complain(client);
        return true;
    }
    if (!old_unwrap(message, &value)) {
        return false;
    }
    traffic_set_parent(old_log_number(client, frame->parent));
    if (frame->class == OLD_QUERY) {
        old_ask(client, message, frame->reference, value);
    } else {
        publish(client, message, value);
    }
    traffic_set_parent(0);
    return true;
}

static bool obey(struct old_client *client, const struct old_frame *frame)
{
    switch (frame->class) {
    case OLD_REPLY:
    case OLD_ACKNOWLEDGEMENT:
    case OLD_FAILURE:
        return old_finish(client, frame);
    case OLD_QUERY:
    case OLD_INFORM:
    case OLD_BROADCAST:
        return frame->target < OLD_FIRST_MESSAGE_ID ? old_serve(client, frame)
                                                    : pass_on(client, frame);
    default:
        fail(IPC_ERR_PROTOCOL, "it sent a frame of the unknown class %u", frame->class);
        return false;
    }
}

static bool obey_whole_frames(struct old_client *client)
{
    struct buffer *input = &client->input;
    struct old_frame frame;

    while (buffer_length(input) >= OLD_HEADER_SIZE) {
        const char *header = input->bytes + input->start;

        if (!old_header_decode(header, &frame)) {
            return false;
        }

        size_t size = OLD_HEADER_SIZE + frame.label.length + frame.body.length;

        if (client->session->id == 0 && size > MAX_NAMELESS_FRAME) {
            fail(IPC_ERR_PROTOCOL, "it began a frame of %zu bytes before it gave its name", size);
            return false;
        }
        if (buffer_length(input) < size) {
            break;
        }
        frame.label.bytes = header + OLD_HEADER_SIZE;
        frame.body.bytes = header + OLD_HEADER_SIZE + frame.label.length;
        if (client->session->id == 0) {
            client->is_swapped = frame.body.swapped;
        }
        old_catch_up(client);
        if (!client->session->has_left && !obey(client, &frame)) {
            return false;
        }
        if (buffer_length(&client->output.buffer) > OUTPUT_LIMIT) {
            fail(IPC_ERR_LIMIT, "it has left 512 MiB of answers unread");
            return false;
        }
        buffer_consume(input, size);
    }
    return true;
}

enum read_outcome old_client_receive(struct old_client *client)
{
    int socket = client->session->socket;
    size_t size = client->has_said_much ? LARGE_READ : SMALL_READ;
    char *room = buffer_reserve(&client->input, size);
    ssize_t count = room ? recv(socket, room, size, MSG_DONTWAIT) : 0;

    if (count <= 0) {
        return count < 0 && (errno == EAGAIN || errno == EINTR) ? READ_DRY : READ_ENDED;
    }
    client->input.end += (size_t)count;
    client->has_said_much |= (size_t)count == size;
    if (!obey_whole_frames(client)) {
        report(client, "; its connection is closed");
        return READ_ENDED;
    }
    /* Its send buffer is 16 kB, so a long frame would otherwise wait on each delayed ACK. */
    if (buffer_length(&client->input) > 0) {
        setsockopt(socket, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
    }
    outgoing_request_flush(client->session);
    return (size_t)count == size ? READ_MORE : READ_DRY;
}

bool old_client_write(struct old_client *client)
{
    struct session *session = client->session;
    struct buffer *output = &client->output.buffer;

    for (;;) {
        old_catch_up(client);
        if (client->output.has_failed || buffer_length(output) > OUTPUT_LIMIT) {
            hang_up(session);
        }
        if (session->is_unwritable) {
            buffer_finish(output);
        }
        if (buffer_length(output) == 0) {
            return true;
        }

        struct iovec rest = {output->bytes + output->start, buffer_length(output)};
        ssize_t count = socket_send(session->socket, &rest, 1, -1);

        if (count >= 0) {
            buffer_consume(output, (size_t)count);
        } else if (errno == EAGAIN) {
            return false;
        } else if (errno != EINTR) {
            hang_up(session);
        }
    }
}
