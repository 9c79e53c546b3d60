/* Publishing: into the outbox if the bus has one, and otherwise onto the socket. */
#include "libipc/bus/classic.h"
#include "libipc/lockstep/seat.h"
#include "libipc/wire/socket.h"

#include <linux/futex.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define DEFAULT_TIMEOUT 1.0

/* A waiting publisher looks up this often, in case its reader has died or another thread has taken
 * the news that it waits for. */
#define LONGEST_NAP (20 * MILLISECOND)

/* A publisher that never runs its loop still reads the socket this often, to hear of a pause. It
 * stops once this much waits for the loop, and central then holds it back by not reading. */
#define LISTENING_PERIOD ((uint64_t)256 << 10)
#define MOST_UNSORTED ((uint64_t)64 << 20)

/* The bus's lock guards all of it. */
struct ipc_publisher {
    struct role role;
    struct stream *stream; /* NULL on a bus without shared memory */
    double timeout;
    bool is_closed;
    unsigned writers; /* threads in a publish, which let go of the lock while they wait */

    void *loan;
    size_t loan_length;
    struct buffer loan_memory; /* where there is no stream, or it is about to be replaced */
};

static void close_publisher(struct role *role)
{
    ipc_publisher *publisher = container_of(role, ipc_publisher, role);

    pthread_mutex_lock(&role->bus->lock);
    if (publisher->stream) {
        outbox_close_stream(&role->bus->outbox, publisher->stream);
    }
    publisher->is_closed = true;
    publisher->stream = NULL;
    publisher->loan = NULL;
    table_remove(&role->bus->connection.paused, role->tag);
    pthread_mutex_unlock(&role->bus->lock);
    buffer_finish(&publisher->loan_memory);
}

bool publisher_is_busy(const ipc_publisher *publisher)
{
    return publisher->writers > 0 ||
           (publisher->loan && publisher->loan != publisher->loan_memory.bytes);
}

void publisher_drop_stream(ipc_publisher *publisher)
{
    publisher->stream = NULL;
}

/* The stream must be there before central links it, and stay unused until it has. */
static ipc_status open_stream(struct role *role)
{
    ipc_bus *bus = role->bus;

    pthread_mutex_lock(&bus->lock);

    struct stream *stream = bus->is_shared ? outbox_open_stream(&bus->outbox, role->tag) : NULL;

    pthread_mutex_unlock(&bus->lock);
    if ((bus->is_shared && !stream) || role_repeat(role) != IPC_SUCCESS) {
        return ipc_error();
    }
    pthread_mutex_lock(&bus->lock);
    container_of(role, ipc_publisher, role)->stream = stream;
    pthread_mutex_unlock(&bus->lock);
    return IPC_SUCCESS;
}

static const struct role_methods METHODS = {
    .kind = ROLE_PUBLISHER,
    .noun = "message",
    .size = sizeof(ipc_publisher),
    .close = close_publisher,
    .restore = open_stream,
};

ipc_publisher *ipc_advertise(ipc_bus *bus, const char *name, const char *format, unsigned flags)
{
    if (flags & ~(unsigned)IPC_RETAINED) {
        fail(IPC_ERR_ARGUMENT, "unknown flags %#x", flags);
        return NULL;
    }

    ipc_publisher *publisher = role_create(bus, &METHODS, name, format, NULL);

    if (!publisher) {
        return NULL;
    }
    publisher->timeout = DEFAULT_TIMEOUT;
    if (open_stream(&publisher->role) != IPC_SUCCESS) {
        role_destroy(&publisher->role);
        return NULL;
    }
    return role_declare(&publisher->role, flags & IPC_RETAINED ? FLAG_RETAINED : 0);
}

void ipc_publisher_destroy(ipc_publisher *publisher)
{
    role_destroy((struct role *)publisher);
}

void ipc_publisher_set_timeout(ipc_publisher *publisher, double timeout)
{
    pthread_mutex_lock(&publisher->role.bus->lock);
    publisher->timeout = timeout;
    pthread_mutex_unlock(&publisher->role.bus->lock);
}

/* The time that a wait is counted in. */
static int64_t waiting_clock(const ipc_bus *bus)
{
    return loop_takes_turns(bus->loop) ? seat_now() : monotonic_now();
}

/* The link's `waiter` is set, and the reader will clear it as it makes room. */
static void await_reader(ipc_bus *bus, struct feed *feed, int64_t deadline)
{
    struct shm_link *link = feed->link;
    struct timespec nap = to_timespec(earlier(deadline - monotonic_now(), LONGEST_NAP));
    bool takes_turns = loop_takes_turns(bus->loop);

    outbox_notify(&bus->outbox, feed);
    if (!takes_turns) {
        outbox_check_reader(&bus->outbox, feed->slot);
    }
    pthread_mutex_unlock(&bus->lock);
    if (takes_turns) {
        loop_yield(bus->loop, deadline);
    } else if (link->state == LINK_OPEN) {
        syscall(SYS_futex, &link->waiter, FUTEX_WAIT, WAKE_DIRECTLY, &nap, NULL, 0);
    }
    pthread_mutex_lock(&bus->lock);
}

static void *reserve(ipc_publisher *publisher, size_t length)
{
    ipc_bus *bus = publisher->role.bus;
    int64_t deadline = 0;

    for (bool is_first = true;; is_first = false) {
        struct feed *full;

        outbox_catch_up(&bus->outbox);

        void *room = stream_reserve(&bus->outbox, publisher->stream, length, &full);

        if (room) {
            return room;
        }
        if (!full) {
            fail(IPC_ERR_LIMIT, "no room for '%s': the module's 4 GiB of shared memory are unread",
                 publisher->role.name);
            return NULL;
        }
        if (is_first) {
            deadline = time_after(waiting_clock(bus), publisher->timeout);
        }
        if (waiting_clock(bus) >= deadline) {
            fail(IPC_ERR_TIMEOUT, "a lossless subscriber of '%s' made no room in %g s",
                 publisher->role.name, publisher->timeout);
            return NULL;
        }
        /* Ask to be woken, and then look once more. */
        full->link->waiter = loop_takes_turns(bus->loop) ? seat_token() : WAKE_DIRECTLY;
        if (backlog_blocks(&bus->outbox, full)) {
            await_reader(bus, full, deadline);
        }
    }
}

static void commit(ipc_publisher *publisher, size_t length)
{
    stream_commit(&publisher->role.bus->outbox, publisher->stream, length);
    bus_report_backlog(publisher->role.bus);
}

/* What else this reads is left for the loop's thread. In lockstep that is this one. */
static void listen_for_pauses(ipc_bus *bus)
{
    bus->unheard_bytes = 0;
    if (bus->connection.arrived_bytes >= MOST_UNSORTED) {
        table_finish(&bus->connection.paused); /* we would not hear them end */
    } else if (loop_takes_turns(bus->loop)) {
        pthread_mutex_unlock(&bus->lock);
        bus_refresh(&bus->member);
        pthread_mutex_lock(&bus->lock);
    } else {
        connection_receive(&bus->connection, MOST_READS);
        if (bus->connection.arrived_bytes > 0 || bus->connection.has_ended) {
            bus->has_arrivals = true;
            loop_ring(bus->loop);
        }
    }
}

/* Central always reads, so a full socket is waited for in real time, even in lockstep. */
static bool await_flush(ipc_bus *bus, double timeout)
{
    int64_t deadline = bus->connection.awaits_room ? time_after(monotonic_now(), timeout) : 0;

    while (bus->connection.awaits_room && !connection_flush(&bus->connection)) {
        if (monotonic_now() >= deadline) {
            return false;
        }
        pthread_mutex_unlock(&bus->lock);
        socket_await(bus->connection.fd, POLLOUT, earlier(deadline, monotonic_now() + LONGEST_NAP));
        pthread_mutex_lock(&bus->lock);
    }
    return true;
}

static bool await_resumption(ipc_publisher *publisher)
{
    ipc_bus *bus = publisher->role.bus;
    int64_t deadline = time_after(waiting_clock(bus), publisher->timeout);

    for (listen_for_pauses(bus); table_get(&bus->connection.paused, publisher->role.tag);) {
        if (waiting_clock(bus) >= deadline) {
            return false;
        }
        pthread_mutex_unlock(&bus->lock);
        if (loop_takes_turns(bus->loop)) {
            loop_yield(bus->loop, deadline);
        } else {
            socket_await(bus->connection.fd, POLLIN,
                         earlier(deadline, monotonic_now() + LONGEST_NAP));
        }
        pthread_mutex_lock(&bus->lock);
        listen_for_pauses(bus);
    }
    return true;
}

static ipc_status fail_rejoining(const ipc_bus *bus)
{
    return fail(IPC_ERR_UNREACHABLE, "%s is rejoining the central at %s", bus->module,
                bus->address.description);
}

static ipc_status send_on_socket(ipc_publisher *publisher, const struct payload *payload)
{
    ipc_bus *bus = publisher->role.bus;
    struct frame frame = {
        .kind = FRAME_PUBLISH, .flags = OWN_BYTE_ORDER, .tag = publisher->role.tag};

    if (bus->is_rejoining) {
        return fail_rejoining(bus);
    }
    if ((bus->unheard_bytes >= LISTENING_PERIOD || table_get(&bus->connection.paused, frame.tag)) &&
        !await_resumption(publisher)) {
        return fail(IPC_ERR_TIMEOUT, "a lossless subscriber of '%s' made no room in %g s",
                    publisher->role.name, publisher->timeout);
    }
    if (!await_flush(bus, publisher->timeout)) {
        return fail(IPC_ERR_TIMEOUT, "the central at %s took no more of '%s' in %g s",
                    bus->address.description, publisher->role.name, publisher->timeout);
    }

    ipc_status status = bus->is_batching ? connection_gather(&bus->connection, frame, payload)
                                         : connection_send(&bus->connection, frame, payload);

    bus->unheard_bytes += FRAME_HEADER_SIZE + payload->length;
    bus->is_unsettled = true;
    /* It is on its way whether or not this succeeds: the loop writes what is left. */
    await_flush(bus, publisher->timeout);
    return bus->connection.is_unwritable ? bus_fail_lost(bus) : status;
}

static ipc_status send_locked(ipc_publisher *publisher, const struct payload *payload)
{
    ipc_status status = IPC_SUCCESS;
    void *room;

    publisher->loan = NULL;
    publisher->writers++;
    if (publisher->is_closed) {
        status = fail(IPC_ERR_ARGUMENT, "the publisher of '%s' is destroyed", publisher->role.name);
    } else if (!publisher->stream) {
        status = send_on_socket(publisher, payload);
    } else if ((room = reserve(publisher, payload->length))) {
        payload_write(payload, room);
        commit(publisher, payload->length);
    } else {
        status = ipc_error();
    }
    publisher->writers--;
    return status;
}

ipc_status publisher_send(ipc_publisher *publisher, const struct payload *payload)
{
    pthread_mutex_lock(&publisher->role.bus->lock);

    ipc_status status = send_locked(publisher, payload);

    pthread_mutex_unlock(&publisher->role.bus->lock);
    return status;
}

static ipc_status check_length(const ipc_publisher *publisher, size_t length)
{
    if (!publisher) {
        return fail(IPC_ERR_ARGUMENT, "the publisher is NULL");
    }
    if (length > FORMAT_MAX_MESSAGE) {
        return fail(IPC_ERR_LIMIT, "'%s' has %zu bytes, and the limit is 256 MiB",
                    publisher->role.name, length);
    }
    return IPC_SUCCESS;
}

ipc_status ipc_publish(ipc_publisher *publisher, const void *value)
{
    struct payload payload;

    if (!publisher) {
        return fail(IPC_ERR_ARGUMENT, "the publisher is NULL");
    }
    if (!publisher->role.format) {
        return fail(IPC_ERR_ARGUMENT, "'%s' has no format, so it needs ipc_publish_bytes",
                    publisher->role.name);
    }

    ipc_status status =
        payload_of_value(&payload, publisher->role.format, value, publisher->role.name);

    return status == IPC_SUCCESS ? publisher_send(publisher, &payload) : status;
}

ipc_status ipc_publish_bytes(ipc_publisher *publisher, const void *bytes, size_t length)
{
    if (check_length(publisher, length) != IPC_SUCCESS) {
        return ipc_error();
    }
    if (!bytes && length > 0) {
        return fail(IPC_ERR_ARGUMENT, "the bytes for '%s' are NULL", publisher->role.name);
    }
    return publisher_send(publisher, &(struct payload){.data = bytes, .length = length});
}

void *ipc_loan(ipc_publisher *publisher, size_t size)
{
    if (check_length(publisher, size) != IPC_SUCCESS) {
        return NULL;
    }

    const struct known_format *format = publisher->role.format;

    if (format && !format->is_flat) {
        fail(IPC_ERR_FORMAT, "'%s' cannot be loaned: its format has pointers or inner padding",
             publisher->role.name);
        return NULL;
    }
    if (format && size != format->size) {
        fail(IPC_ERR_ARGUMENT, "a loan for '%s' has %zu bytes, not %zu", publisher->role.name,
             format->size, size);
        return NULL;
    }
    pthread_mutex_lock(&publisher->role.bus->lock);

    void *loan = NULL;

    publisher->writers++;
    if (publisher->stream && !publisher->role.bus->awaits_loans) {
        loan = reserve(publisher, size);
    } else {
        loan = buffer_reserve(&publisher->loan_memory, size + 1);
    }
    publisher->writers--;
    publisher->loan = loan;
    publisher->loan_length = format ? format->flat_length : size;
    pthread_mutex_unlock(&publisher->role.bus->lock);
    return loan;
}

ipc_status ipc_publish_loan(ipc_publisher *publisher)
{
    if (!publisher) {
        return fail(IPC_ERR_ARGUMENT, "the publisher is NULL");
    }
    pthread_mutex_lock(&publisher->role.bus->lock);

    struct payload payload = {.data = publisher->loan, .length = publisher->loan_length};
    ipc_status status = IPC_SUCCESS;

    publisher->loan = NULL;
    if (!payload.data) {
        status = fail(IPC_ERR_ARGUMENT, "'%s' has no loan to publish", publisher->role.name);
    } else if (payload.data == publisher->loan_memory.bytes) {
        status = send_locked(publisher, &payload);
    } else {
        outbox_catch_up(&publisher->role.bus->outbox);
        commit(publisher, payload.length);
    }
    pthread_mutex_unlock(&publisher->role.bus->lock);
    return status;
}

void ipc_batch_begin(ipc_bus *bus)
{
    pthread_mutex_lock(&bus->lock);
    bus->is_batching = true;
    pthread_mutex_unlock(&bus->lock);
}

ipc_status ipc_batch_end(ipc_bus *bus)
{
    pthread_mutex_lock(&bus->lock);

    bool was_pending = buffer_length(&bus->connection.output) > 0;

    bus->is_batching = false;
    connection_flush(&bus->connection);
    await_flush(bus, DEFAULT_TIMEOUT);

    ipc_status status =
        was_pending && bus->connection.is_unwritable ? bus_fail_lost(bus) : IPC_SUCCESS;

    pthread_mutex_unlock(&bus->lock);
    return status;
}
