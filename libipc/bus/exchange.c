/* What a module sends, other than messages: requests and notes to central, and frames to peers. */
#include "libipc/bus/bus.h"
#include "libipc/wire/socket.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

/* How long central may show no sign of life while a request waits. */
enum {
    PATIENCE_SECONDS = 10
};

ipc_status bus_fail_lost(ipc_bus *bus)
{
    const struct connection *connection = &bus->connection;

    return fail(connection->has_ended ? connection->status : IPC_ERR_UNREACHABLE,
                "%s the central at %s: %s", connection->reader.is_greeted ? "lost" : "cannot reach",
                bus->address.description,
                connection->has_ended ? connection->cause : "the connection was closed");
}

static void await_answer(ipc_bus *bus)
{
    while (!bus->answer && !bus->is_lost) {
        pthread_mutex_lock(&bus->lock);

        short events = POLLIN | (bus->connection.awaits_room ? POLLOUT : 0);

        pthread_mutex_unlock(&bus->lock);

        /* A publishing thread may read the answer first, so look up now and then. */
        int64_t deadline = monotonic_now() + PATIENCE_SECONDS * SECOND;
        bool is_alive = false;

        while (!is_alive && monotonic_now() < deadline) {
            is_alive = bus->has_arrivals ||
                       socket_await(bus->connection.fd, events, monotonic_now() + 10 * MILLISECOND);
        }
        /* We may ourselves have been stopped all that time. */
        if (!is_alive && !bus->has_arrivals && !socket_await(bus->connection.fd, events, 0)) {
            fail(IPC_ERR_UNREACHABLE, "no answer in %d s", PATIENCE_SECONDS);
            pthread_mutex_lock(&bus->lock);
            connection_end(&bus->connection);
            pthread_mutex_unlock(&bus->lock);
        }
        bus_receive(bus);
    }
}

/* NULL, with the error recorded, if the request failed or central was lost. */
static struct parcel *take_answer(ipc_bus *bus)
{
    await_answer(bus);

    struct parcel *answer = bus->answer;

    bus->answer = NULL;
    if (!answer) {
        bus_fail_lost(bus);
        return NULL;
    }
    if (answer->frame.status != IPC_SUCCESS) {
        const char *cause = fields_text(answer->body, answer->frame.length);

        fail(answer->frame.status, "%s", cause ? cause : ipc_status_text(answer->frame.status));
        parcel_destroy(answer);
        return NULL;
    }
    return answer;
}

static ipc_status send_fields(ipc_bus *bus, struct frame frame, const struct field *fields,
                              size_t count, int fd)
{
    struct payload payload = {.length = fields_pack(fields, count, NULL)};
    void *body = count > 0 ? allocate(payload.length) : NULL;

    if (count > 0 && !body) {
        return ipc_error();
    }
    fields_pack(fields, count, body);
    payload.data = body;
    pthread_mutex_lock(&bus->lock);

    ipc_status status = frame.kind == FRAME_HELLO
                            ? connection_greet(&bus->connection, frame, &payload, fd)
                            : connection_send(&bus->connection, frame, &payload);

    bus->made_news |= frame.kind != FRAME_SYNC;
    pthread_mutex_unlock(&bus->lock);
    free(body);
    /* If central has hung up, reading will tell why. */
    return status == IPC_ERR_UNREACHABLE ? IPC_SUCCESS : status;
}

ipc_status bus_greet(ipc_bus *bus, int fd, struct frame *done)
{
    const struct frame hello = {.kind = FRAME_HELLO, .flags = bus->is_classic ? FLAG_CLASSIC : 0};

    if (send_fields(bus, hello,
                    FIELDS({.text = bus->module}, {.number = (uint64_t)getpid()},
                           {.number = bus->loop->doorbell.number}),
                    fd) != IPC_SUCCESS) {
        return ipc_error();
    }

    /* A central that was given a count of modules keeps the classic ones until all have come. */
    while (bus->is_classic && !bus->is_rejoining && !bus->answer && !bus->is_lost &&
           socket_await(bus->connection.fd, POLLIN,
                        bus->connection.reader.is_greeted
                            ? NEVER
                            : monotonic_now() + PATIENCE_SECONDS * SECOND)) {
        bus_receive(bus);
    }
    await_answer(bus);
    if (!bus->answer) {
        return bus_fail_lost(bus);
    }

    struct parcel *answer = take_answer(bus);

    if (!answer) {
        return fail(ipc_error(), "the central at %s refuses %s: %s", bus->address.description,
                    bus->module, ipc_error_message());
    }
    *done = answer->frame;
    parcel_destroy(answer);
    return IPC_SUCCESS;
}

static struct parcel *inquire_once(ipc_bus *bus, struct frame frame, const struct field *fields,
                                   size_t count)
{
    return send_fields(bus, frame, fields, count, -1) == IPC_SUCCESS ? take_answer(bus) : NULL;
}

struct parcel *bus_inquire(ipc_bus *bus, struct frame frame, const struct field *fields,
                           size_t count)
{
    struct parcel *answer = inquire_once(bus, frame, fields, count);

    if (answer || !bus_would_rejoin(bus)) {
        return answer;
    }
    if (!bus_rejoin(bus)) {
        bus_fail_lost(bus); /* the cause may now be a refusal */
        return NULL;
    }
    return inquire_once(bus, frame, fields, count);
}

ipc_status bus_request(ipc_bus *bus, struct frame frame, const struct field *fields, size_t count)
{
    struct parcel *answer = bus_inquire(bus, frame, fields, count);
    ipc_status status = answer ? IPC_SUCCESS : ipc_error();

    parcel_destroy(answer);
    return status;
}

static void synchronise(ipc_bus *bus)
{
    if (!bus->is_lost) {
        bus_request(bus, (struct frame){.kind = FRAME_SYNC}, NO_FIELDS);
    }
}

void bus_note(ipc_bus *bus, struct frame frame)
{
    send_fields(bus, frame, NO_FIELDS, -1);
    /* Otherwise its notices would race with what this turn goes on to publish. A hold makes none,
     * and is the one note that is sent while receiving. */
    if (bus->loop->is_seated && frame.kind != FRAME_HOLD) {
        synchronise(bus);
    }
}

static ipc_status write_to_lane(ipc_bus *bus, struct stream *lane, struct frame frame,
                                const struct payload *payload)
{
    struct feed *full;
    size_t length = FRAME_HEADER_SIZE + payload->length;
    char *record = stream_reserve(&bus->outbox, lane, length, &full);

    if (!record) {
        return IPC_ERR_LIMIT;
    }
    frame.length = (uint32_t)payload->length;
    frame_encode(&frame, record);
    payload_write(payload, record + FRAME_HEADER_SIZE);
    stream_commit(&bus->outbox, lane, length);
    return IPC_SUCCESS;
}

void bus_report_backlog(ipc_bus *bus)
{
    if (!bus->outbox.has_backlog_news) {
        return;
    }
    bus->outbox.has_backlog_news = false;
    if (!bus->connection.awaits_room) {
        bus->is_unsettled = true;
        connection_send(&bus->connection, (struct frame){.kind = FRAME_BACKLOG},
                        &(struct payload){0});
    }
}

/* It goes ahead of the frame itself, so that the log never has a reply before its query. */
static void copy_for_log(ipc_bus *bus, struct frame frame, const struct payload *payload)
{
    struct stream *lane = outbox_lane(&bus->outbox, bus->central_lane, CENTRAL_ID);

    frame.flags |= FLAG_COPY;
    frame.stamp = monotonic_now();
    if (lane) {
        write_to_lane(bus, lane, frame, payload);
    }
}

static ipc_status send_locked(ipc_bus *bus, const struct peer *peer, struct frame frame,
                              const struct payload *payload)
{
    if (!peer->has_lane && bus->connection.has_ended) {
        return IPC_ERR_UNREACHABLE;
    }
    if (!bus->is_shared) {
        bus->is_unsettled = true;
        return buffer_length(&bus->connection.output) > BACKLOG_LIMIT
                   ? IPC_ERR_LIMIT
                   : connection_send(&bus->connection, frame, payload);
    }
    if (peer->has_lane && peek(bus->outbox.control->is_logged) && !bus->connection.has_ended) {
        copy_for_log(bus, frame, payload);
    }

    struct stream *lane = peer->has_lane ? outbox_lane(&bus->outbox, peer->lane, peer->id)
                                         : outbox_lane(&bus->outbox, bus->central_lane, CENTRAL_ID);

    return lane ? write_to_lane(bus, lane, frame, payload) : IPC_SUCCESS;
}

ipc_status bus_send_to(ipc_bus *bus, const struct peer *peer, struct frame frame,
                       const struct payload *payload)
{
    frame.peer = peer->id;
    frame.flags |= OWN_BYTE_ORDER;
    pthread_mutex_lock(&bus->lock);

    ipc_status status = send_locked(bus, peer, frame, payload);

    if (status == IPC_ERR_UNREACHABLE) {
        bus_fail_lost(bus);
    } else if (status == IPC_ERR_LIMIT) {
        fail(status, "256 MiB of queries and replies already wait for %s", peer->name);
    }
    pthread_mutex_unlock(&bus->lock);
    return status;
}

bool bus_settle(struct member *member)
{
    ipc_bus *bus = container_of(member, ipc_bus, member);

    pthread_mutex_lock(&bus->lock);

    bool is_unsettled = bus->is_unsettled || bus->outbox.wrote_to_relay;
    bool made_news = bus->made_news || is_unsettled;

    bus->is_unsettled = false;
    bus->outbox.wrote_to_relay = false;
    bus->made_news = false;
    pthread_mutex_unlock(&bus->lock);
    if (is_unsettled) {
        synchronise(bus);
    }
    return made_news;
}

void bus_refresh(struct member *member)
{
    synchronise(container_of(member, ipc_bus, member));
}
