#include "central/outgoing.h"

#include "central/routing.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Only messages can be dropped. A module that lets this much else pile up is cut off. */
#define OUTGOING_LIMIT (3 * BACKLOG_LIMIT)

enum {
    MAX_PARTS = 256,
    STAGE_SIZE = 128 << 10,
    LARGEST_STAGED = 1024,
};

struct outgoing {
    struct list node;
    struct list in_role;
    struct role *subscriber; /* while this is a message or report that may still be changed */
    struct frame frame;
    struct blob *body;
    int fd;
};

struct blob *blob_create(const void *bytes, size_t length)
{
    struct blob *blob = malloc(sizeof *blob + length);

    if (!blob) {
        fail(IPC_ERR_SYSTEM, "central is out of memory");
        return NULL;
    }
    blob->references = 1;
    blob->length = (uint32_t)length;
    if (bytes) {
        memcpy(blob->bytes, bytes, length);
    }
    return blob;
}

void blob_release(struct blob *blob)
{
    if (blob && --blob->references == 0) {
        free(blob);
    }
}

static uint64_t weight(const struct outgoing *outgoing)
{
    return sizeof *outgoing + outgoing->frame.length;
}

/* From now on it will be written as it is. */
static void detach(struct outgoing *outgoing)
{
    struct role *subscriber = outgoing->subscriber;

    if (subscriber && subscriber->drop_report == outgoing) {
        subscriber->drop_report = NULL;
    } else if (subscriber) {
        list_remove(&outgoing->in_role);
        subscriber->waiting_count--;
        subscriber->waiting_bytes -= weight(outgoing);
    }
    outgoing->subscriber = NULL;
}

static void discard(struct session *session, struct outgoing *outgoing)
{
    detach(outgoing);
    list_remove(&outgoing->node);
    session->outgoing_bytes -= weight(outgoing);
    session->central->bytes_freed += weight(outgoing);
    blob_release(outgoing->body);
    if (outgoing->fd >= 0) {
        close(outgoing->fd);
    }
    free(outgoing);
}

void hang_up(struct session *session)
{
    list_for_each(struct outgoing, outgoing, &session->outgoing, node) {
        discard(session, outgoing);
    }
    session->is_unwritable = true;
    shutdown(session->socket, SHUT_RDWR);
}

/* An old client's front end takes frames whether or not the socket has room. */
void outgoing_request_flush(struct session *session)
{
    if ((!session->awaits_room || session->old) && list_is_empty(&session->in_unflushed)) {
        list_append(&session->central->unflushed, &session->in_unflushed);
    }
}

static struct outgoing *enqueue(struct session *session, struct frame frame, struct blob *body)
{
    if (session->is_unwritable) {
        return NULL;
    }

    struct outgoing *outgoing =
        session->outgoing_bytes < OUTGOING_LIMIT ? malloc(sizeof *outgoing) : NULL;

    if (!outgoing) {
        hang_up(session);
        return NULL;
    }
    frame.length = body ? body->length : 0;
    frame.stamp = frame.stamp ? frame.stamp : central_stamp(session->central);
    *outgoing = (struct outgoing){.frame = frame, .body = body, .fd = -1};
    if (body) {
        body->references++;
    }
    list_append(&session->outgoing, &outgoing->node);
    session->outgoing_bytes += weight(outgoing);
    if (is_shared(session) && is_introduction(frame.kind)) {
        session->control->routes++;
    }
    session->central->spin.has_forwarded |=
        frame.kind == FRAME_MESSAGE || frame.kind == FRAME_QUERY || frame.kind == FRAME_REPLY;
    outgoing_request_flush(session);
    return outgoing;
}

void send_frame(struct session *session, struct frame frame, struct blob *body)
{
    enqueue(session, frame, body);
}

void send_descriptor(struct session *session, struct frame frame, const struct field *fields,
                     size_t count, int fd)
{
    struct blob *body = blob_create(NULL, fields_pack(fields, count, NULL));

    if (!body) {
        hang_up(session);
        return;
    }
    fields_pack(fields, count, body->bytes);
    frame.flags |= fd >= 0 ? FLAG_DESCRIPTOR : 0;

    struct outgoing *outgoing = enqueue(session, frame, body);

    blob_release(body);
    if (outgoing && fd >= 0 && (outgoing->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)) < 0) {
        hang_up(session);
    }
}

void send_fields(struct session *session, struct frame frame, const struct field *fields,
                 size_t count)
{
    send_descriptor(session, frame, fields, count, -1);
}

void send_done(struct session *session, ipc_status status)
{
    struct frame done = {.kind = FRAME_DONE, .status = (uint16_t)status};

    if (status == IPC_SUCCESS) {
        send_frame(session, done, NULL);
    } else {
        send_fields(session, done, FIELDS({.text = ipc_error_message()}));
    }
}

void report_dropped(struct role *subscriber, uint64_t count)
{
    struct frame report = {.kind = FRAME_DROPPED, .tag = subscriber->tag};

    if (!subscriber->drop_report) {
        subscriber->drop_report = enqueue(subscriber->session, report, NULL);
    }
    if (subscriber->drop_report) {
        subscriber->drop_report->subscriber = subscriber;
        subscriber->drop_report->frame.detail += count;
    }
}

/* The report takes the message's place, so that the count arrives ahead of those that survive. */
static void drop_oldest(struct role *subscriber)
{
    struct outgoing *oldest = list_first(&subscriber->waiting, struct outgoing, in_role);

    if (subscriber->drop_report) {
        subscriber->drop_report->frame.detail++;
        discard(subscriber->session, oldest);
        return;
    }
    detach(oldest);
    subscriber->session->outgoing_bytes -= oldest->frame.length;
    blob_release(oldest->body);
    oldest->body = NULL;
    oldest->frame = (struct frame){.kind = FRAME_DROPPED, .tag = subscriber->tag, .detail = 1};
    oldest->subscriber = subscriber;
    subscriber->drop_report = oldest;
}

/* As in a module's own queue: the name with most waiting gives way, and a lossless one last. */
static struct role *choose_victim(struct session *session)
{
    struct role *victim = NULL;
    uint64_t most = 0;

    list_for_each(struct role, role, &session->declared, in_session) {
        uint64_t claim = role->queue == IPC_LOSSLESS ? 1 : role->waiting_bytes;

        if (role->waiting_count > 1 && claim > most) {
            victim = role;
            most = claim;
        }
    }
    return victim;
}

void send_message(struct role *subscriber, struct frame frame, struct blob *body)
{
    struct session *session = subscriber->session;

    frame.kind = FRAME_MESSAGE;
    frame.tag = subscriber->tag;

    struct outgoing *outgoing = enqueue(session, frame, body);

    if (!outgoing) {
        return;
    }
    outgoing->subscriber = subscriber;
    list_append(&subscriber->waiting, &outgoing->in_role);
    subscriber->waiting_count++;
    subscriber->waiting_bytes += weight(outgoing);
    while (subscriber->queue == IPC_KEEP_LATEST && subscriber->waiting_count > subscriber->depth) {
        drop_oldest(subscriber);
    }
    for (struct role *victim;
         session->outgoing_bytes > BACKLOG_LIMIT && (victim = choose_victim(session));) {
        drop_oldest(victim);
    }
    routing_review_congestion(subscriber);
}

void outgoing_forget(struct role *subscriber)
{
    list_for_each(struct outgoing, outgoing, &subscriber->waiting, in_role) {
        discard(subscriber->session, outgoing);
    }
    if (subscriber->drop_report) {
        discard(subscriber->session, subscriber->drop_report);
    }
}

bool outgoing_take(struct session *session, struct frame *frame, struct blob **body)
{
    struct outgoing *first = list_first(&session->outgoing, struct outgoing, node);

    if (first) {
        *frame = first->frame;
        *body = first->body;
        first->body = NULL;
        discard(session, first);
    }
    return first != NULL;
}

/* One write. Small pieces are copied together, since the kernel charges more for a part than for
 * the copy. */
struct gathering {
    struct iovec parts[MAX_PARTS];
    size_t count;
    size_t skip; /* what an earlier write took of the first frame */
    char stage[STAGE_SIZE];
    size_t staged;
};

static void add_piece(struct gathering *write, const char *bytes, size_t length)
{
    size_t skipped = write->skip < length ? write->skip : length;
    struct iovec piece = {write->stage + write->staged, length - skipped};
    struct iovec *last = write->count > 0 ? &write->parts[write->count - 1] : NULL;

    write->skip -= skipped;
    if (length <= LARGEST_STAGED) {
        memcpy(piece.iov_base, bytes + skipped, piece.iov_len);
        write->staged += piece.iov_len;
    } else {
        piece.iov_base = (char *)bytes + skipped;
    }
    if (last && (char *)last->iov_base + last->iov_len == piece.iov_base) {
        last->iov_len += piece.iov_len;
    } else if (piece.iov_len > 0) {
        write->parts[write->count++] = piece;
    }
}

/* A descriptor must travel with the first byte of a write, so its frame begins one. */
static void gather(struct session *session, struct gathering *write)
{
    write->count = 0;
    write->staged = 0;
    write->skip = session->written;
    list_for_each(struct outgoing, outgoing, &session->outgoing, node) {
        char header[FRAME_HEADER_SIZE];

        if (write->count + 2 > MAX_PARTS || (write->count > 0 && outgoing->fd >= 0) ||
            write->staged + sizeof header + LARGEST_STAGED > STAGE_SIZE) {
            break;
        }
        frame_encode(&outgoing->frame, header);
        add_piece(write, header, sizeof header);
        if (outgoing->frame.length > 0) {
            add_piece(write, outgoing->body->bytes, outgoing->frame.length);
        }
    }
}

static void count_written(struct session *session, size_t count)
{
    session->written += count;
    for (struct outgoing *first;
         session->written > 0 && (first = list_first(&session->outgoing, struct outgoing, node));) {
        struct role *subscriber = first->subscriber;
        size_t size = FRAME_HEADER_SIZE + first->frame.length;
        bool is_whole = session->written >= size;

        detach(first);
        if (is_whole) {
            session->written -= size;
            discard(session, first);
        }
        if (subscriber) {
            routing_review_congestion(subscriber);
        }
        if (!is_whole) {
            break;
        }
    }
    if (is_shared(session)) {
        session->control->frames++;
    }
}

bool outgoing_write(struct session *session)
{
    for (struct outgoing *first; (first = list_first(&session->outgoing, struct outgoing, node));) {
        struct gathering write;

        gather(session, &write);

        ssize_t count = socket_send(session->socket, write.parts, write.count,
                                    session->written == 0 ? first->fd : -1);

        if (count >= 0) {
            count_written(session, (size_t)count);
        } else if (errno == EAGAIN) {
            return false;
        } else if (errno != EINTR) {
            hang_up(session);
        }
    }
    return true;
}
