#include "central/session.h"

#include "central/classic/front.h"
#include "central/classic_requests.h"
#include "central/links.h"
#include "central/log.h"
#include "central/outgoing.h"
#include "central/registry.h"
#include "central/relay.h"
#include "central/routing.h"
#include "central/traffic.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* More than the sockets hold, so only a publisher that is not listening gets this far. */
#define MOST_OVERRUN ((uint64_t)32 << 20)

enum {
    LONGEST_GHOST_DELAY_MS = 8192,
    MAX_READS = 2,         /* before the other sessions get their turn */
    MAX_HELLO = 4096,      /* all that is kept for a connection that has not said who it is */
    MAX_CONTROL = 1 << 20, /* the longest body of a frame that carries no value */
};

const char *session_kind(const struct session *session)
{
    if (session->old) {
        return "old protocol";
    }
    if (session->is_classic) {
        return is_shared(session) ? "classic, shared memory" : "classic, socket";
    }
    return is_shared(session) ? "native, shared memory" : "native, socket";
}

static void release_held(struct central *central)
{
    central->expected_modules = 0;
    list_for_each(struct session, session, &central->joined, in_joined) {
        if (session->is_held) {
            session->is_held = false;
            send_frame(session, session->welcome, NULL);
        }
    }
}

void session_welcome(struct session *session, struct frame welcome)
{
    struct central *central = session->central;

    traffic_presence(session, IPC_MODULE_JOINED);
    registry_announce(session, IPC_MODULE_JOINED);
    if (central->expected_modules > 0 && central->modules.count >= central->expected_modules) {
        release_held(central);
    }
    session->welcome = welcome;
    session->is_held = session->is_classic && central->expected_modules > 0;
    if (!session->is_held) {
        send_frame(session, welcome, NULL);
    }
}

void session_set_ready(struct session *session)
{
    if (!session->is_ready) {
        session->is_ready = true;
        registry_announce(session, IPC_MODULE_READY);
    }
}

/* Takes `outbox`, which may be -1. */
static void join(struct session *session, const struct frame *hello, const void *body, int outbox)
{
    struct field fields[3];
    struct frame done = {.kind = FRAME_DONE};
    uint32_t lane;

    if (!fields_unpack(body, hello->length, fields, 3)) {
        fields[0].text = NULL;
    }
    session->is_classic = hello->flags & FLAG_CLASSIC;
    if (registry_join(session, fields[0].text, fields[1].number) != IPC_SUCCESS) {
        send_done(session, ipc_error());
        if (outbox >= 0) {
            close(outbox);
        }
        return;
    }
    session->doorbell = fields[2].number;
    if (outbox >= 0 && links_attach(session, outbox, &lane)) {
        done.detail = lane + 1;
        session->control->is_logged = session->central->is_logged;
    }
    session_welcome(session, done);
}

void session_leave(struct session *session, ipc_presence event)
{
    struct central *central = session->central;

    if (session->id == 0 || session->has_left) {
        return;
    }
    relay_all(central);
    list_for_each(struct role, role, &session->declared, in_session) {
        registry_retract(role);
    }
    session->has_left = true;
    registry_part(session);
    links_retire_writer(session);
    traffic_presence(session, event);
    registry_announce(session, event);
}

static ipc_status set_queue(struct role *subscriber, const struct frame *frame)
{
    if (!subscriber || frame->status > IPC_LOSSLESS ||
        (frame->status == IPC_KEEP_LATEST && (unsigned)frame->detail == 0)) {
        return fail(IPC_ERR_PROTOCOL, "the queue policy makes no sense to central");
    }
    subscriber->queue = frame->status;
    subscriber->depth = (unsigned)frame->detail;
    routing_review_policy(subscriber);
    return IPC_SUCCESS;
}

static struct role *role_of(struct session *session, const struct frame *frame, enum role_kind kind)
{
    struct role *role = table_get(&session->roles, frame->tag);

    return role && role->kind == kind ? role : NULL;
}

static void publish(struct session *session, struct frame frame, const void *body)
{
    struct role *publisher = role_of(session, &frame, ROLE_PUBLISHER);

    frame.stamp = central_stamp(session->central);
    if (publisher && publisher->is_retained) {
        routing_retain(publisher, &frame, body);
    }
    if (publisher) {
        routing_fan_out(publisher, &frame, body);
        publisher->overrun += publisher->is_paused ? FRAME_HEADER_SIZE + frame.length : 0;
    }
    if (publisher && publisher->overrun > MOST_OVERRUN) {
        session->overrunner = publisher;
        session_review_poll(session);
    }
}

static bool obey(struct session *session, const struct frame *frame, const void *body)
{
    struct role *role;

    switch (frame->kind) {
    case FRAME_DECLARE:
        send_done(session, registry_declare(session, frame, body));
        return true;
    case FRAME_QUEUE:
        send_done(session, set_queue(role_of(session, frame, ROLE_SUBSCRIBER), frame));
        return true;
    case FRAME_SYNC:
        list_remove(&session->in_syncing);
        list_append(&session->central->syncing, &session->in_syncing);
        return true;
    case FRAME_BYE:
        session_leave(session, IPC_MODULE_LEFT);
        send_done(session, IPC_SUCCESS);
        return true;
    case FRAME_RETRACT:
        if ((role = table_get(&session->roles, frame->tag))) {
            registry_retract(role);
        }
        return true;
    case FRAME_READY:
        session_set_ready(session);
        return true;
    case FRAME_BACKLOG:
        links_share_allowances(session);
        return true;
    case FRAME_HOLD:
        if ((role = role_of(session, frame, ROLE_SUBSCRIBER))) {
            role->is_holding = frame->status != 0;
            routing_review_congestion(role);
        }
        return true;
    default:
        return classic_request(session, frame, body);
    }
}

static bool on_frame(const struct frame *frame, const void *body, int fd, void *data)
{
    struct session *session = data;

    if (session->id == 0 && frame->kind == FRAME_HELLO) {
        join(session, frame, body, fd);
        return true;
    }
    if (fd >= 0) {
        close(fd);
    }
    if (session->id == 0 || session->has_left) {
        return session->has_left;
    }
    if (frame->kind == FRAME_PUBLISH) {
        publish(session, *frame, body);
        return true;
    }
    if (is_between_modules(frame->kind)) {
        routing_forward_call(session, frame, body);
        return true;
    }
    if (frame->length > MAX_CONTROL) {
        send_done(session,
                  fail(IPC_ERR_LIMIT, "the formats of a declaration are limited to 1 MiB"));
        return true;
    }
    /* What was written to shared memory before this frame was sent comes before it. */
    relay_all(session->central);
    return obey(session, frame, body);
}

static void review_ghosts(uv_timer_t *timer)
{
    struct central *central = container_of(timer, struct central, ghost_timer);

    list_for_each(struct session, ghost, &central->ghosts, node) {
        if (links_retire_reader(ghost)) {
            list_remove(&ghost->node);
            free(ghost);
        }
    }
    if (!list_is_empty(&central->ghosts)) {
        central->ghost_delay *= central->ghost_delay < LONGEST_GHOST_DELAY_MS ? 2 : 1;
        uv_timer_start(timer, review_ghosts, central->ghost_delay, 0);
    }
}

static void free_session(uv_handle_t *poll)
{
    struct session *session = container_of(poll, struct session, poll);
    struct central *central = session->central;

    list_remove(&session->node);
    if (links_retire_reader(session)) {
        free(session);
        return;
    }
    list_append(&central->ghosts, &session->node);
    central->ghost_delay = 1;
    uv_timer_start(&central->ghost_timer, review_ghosts, central->ghost_delay, 0);
}

static void end(struct session *session)
{
    hang_up(session);
    session_leave(session, IPC_MODULE_DIED);
    old_client_destroy(session->old);
    session->old = NULL;
    list_remove(&session->in_unflushed);
    list_remove(&session->in_syncing);
    table_finish(&session->roles);
    table_finish(&session->told_formats);
    reader_finish(&session->reader);
    uv_close((uv_handle_t *)&session->poll, free_session);
    close(session->socket);
}

/* The first byte tells the two protocols apart. */
static enum read_outcome hear_first_byte(struct session *session)
{
    char byte;
    ssize_t count = recv(session->socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT);

    if (count <= 0) {
        return count < 0 && (errno == EAGAIN || errno == EINTR) ? READ_DRY : READ_ENDED;
    }
    session->has_spoken = true;
    if (old_begins_with(byte)) {
        session->old = old_client_create(session);
        return session->old ? READ_MORE : READ_ENDED;
    }
    socket_send(session->socket, &(struct iovec){(void *)GREETING, GREETING_SIZE}, 1, -1);
    return READ_MORE;
}

static enum read_outcome receive(struct session *session)
{
    if (!session->has_spoken) {
        return hear_first_byte(session);
    }
    if (session->old) {
        return old_client_receive(session->old);
    }

    enum read_outcome outcome =
        reader_receive(&session->reader, session->socket, on_frame, session);

    return session->id == 0 && buffer_length(&session->reader.input) > MAX_HELLO ? READ_ENDED
                                                                                 : outcome;
}

/* A connection that has ended is read to its end at once, so that all its messages are passed on
 * and its death is known within the same turn. */
static void on_socket(uv_poll_t *poll, int status, int events)
{
    struct session *session = container_of(poll, struct session, poll);
    bool is_ending = status < 0 || events & UV_DISCONNECT;
    enum read_outcome outcome = is_ending || events & UV_READABLE ? READ_MORE : READ_DRY;

    for (int reads = 0; outcome == READ_MORE && (is_ending || reads < MAX_READS); reads++) {
        outcome = receive(session);
    }
    if (is_ending || outcome == READ_ENDED) {
        end(session);
    } else if (events & UV_WRITABLE) {
        session_flush(session);
    }
}

void session_flush(struct session *session)
{
    bool awaits_room = session->old ? !old_client_write(session->old) : !outgoing_write(session);

    if (awaits_room != session->awaits_room) {
        session->awaits_room = awaits_room;
        session_review_poll(session);
    }
}

void session_review_poll(struct session *session)
{
    uv_poll_start(&session->poll,
                  UV_DISCONNECT | (session->overrunner ? 0 : UV_READABLE) |
                      (session->awaits_room ? UV_WRITABLE : 0),
                  on_socket);
}

void session_start(struct central *central, int socket)
{
    struct session *session = allocate(sizeof *session);

    if (!session || uv_poll_init(central->loop, &session->poll, socket) != 0) {
        session_refuse(socket, "it is out of memory");
        free(session);
        return;
    }
    session->central = central;
    session->socket = socket;
    session->outbox = -1;
    list_append(&central->sessions, &session->node);
    list_init(&session->in_unflushed);
    list_init(&session->in_syncing);
    list_init(&session->outgoing);
    list_init(&session->declared);
    list_init(&session->lane);
    old_greet(socket);
    session_review_poll(session);
}

void session_refuse(int socket, const char *reason)
{
    char header[FRAME_HEADER_SIZE];
    char text[256];
    char body[sizeof text + 16];

    snprintf(text, sizeof text, "%s", reason);

    struct frame done = {
        .kind = FRAME_DONE,
        .status = IPC_ERR_REFUSED,
        .length = (uint32_t)fields_pack(FIELDS({.text = text}), body),
    };
    const struct iovec parts[] = {
        {(void *)GREETING, GREETING_SIZE},
        {header, sizeof header},
        {body, done.length},
    };

    log_status("Refused   a connection: %s", reason);
    frame_encode(&done, header);
    old_greet(socket); /* an old client exits if it is cut off later, and crashes if sooner */
    socket_send(socket, parts, 3, -1);
    close(socket);
}
