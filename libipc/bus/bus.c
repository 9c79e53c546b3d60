/* Joining and leaving a context. */
#include "libipc/bus/bus.h"

#include "libipc/bus/classic.h"
#include "libipc/lockstep/seat.h"
#include "libipc/wire/socket.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

static void disconnect_member(struct member *member)
{
    ipc_disconnect(container_of(member, ipc_bus, member));
}

static void wind_down(struct member *member)
{
    askers_cancel_all(container_of(member, ipc_bus, member));
}

static int64_t last_sent(struct member *member)
{
    ipc_bus *bus = container_of(member, ipc_bus, member);

    pthread_mutex_lock(&bus->lock);

    int64_t stamp = bus->outbox.stamp;

    pthread_mutex_unlock(&bus->lock);
    return stamp;
}

static const struct member_methods METHODS = {
    .deliver = bus_deliver,
    .doze = bus_doze,
    .wake = bus_wake,
    .settle = bus_settle,
    .refresh = bus_refresh,
    .last_sent = last_sent,
    .wind_down = wind_down,
    .destroy = disconnect_member,
};

static void on_socket(struct poller *poller, uint32_t events)
{
    bus_receive_in_step(container_of(poller, ipc_bus, connection.poller));
}

static void release_bus(struct garbage *garbage)
{
    ipc_bus *bus = container_of(garbage, ipc_bus, garbage);

    parcel_destroy(bus->answer);
    parcels_destroy(&bus->in_calls);
    /* Central closes our links when the socket closes, and by then we must have let go of them. */
    inbox_finish(&bus->inbox);
    connection_finish(&bus->connection);
    redial_finish(&bus->redial);
    if (bus->outbox.control) {
        outbox_finish(&bus->outbox);
    }
    table_for_each(struct peer, peer, &bus->peers) {
        peer_release(peer);
    }
    table_finish(&bus->peers);
    table_finish(&bus->requests);
    table_finish(&bus->calls_by_tag);
    table_finish(&bus->roles_by_tag);
    formats_finish(&bus->formats);
    scratch_finish(&bus->scratch);
    parcels_free_spares();
    pthread_mutex_destroy(&bus->lock);
    free(bus);
}

static ipc_bus *create_bus(ipc_loop *loop, const char *module)
{
    ipc_bus *bus = allocate(sizeof *bus);

    if (bus) {
        bus->member.methods = &METHODS;
        bus->loop = loop;
        bus->tidy_time = NEVER;
        snprintf(bus->module, sizeof bus->module, "%s", module);
        pthread_mutex_init(&bus->lock, NULL);
        inbox_init(&bus->inbox);
        list_init(&bus->in_calls);
        list_init(&bus->roles);
    }
    return bus;
}

static unsigned *count_in_loop(ipc_bus *bus)
{
    return bus->is_shared ? &bus->loop->shared_count : &bus->loop->polled_count;
}

static void set_shared(ipc_bus *bus, bool is_shared)
{
    --*count_in_loop(bus);
    bus->is_shared = is_shared;
    ++*count_in_loop(bus);
}

ipc_status bus_join(ipc_bus *bus, int socket)
{
    bool is_local = redial_is_local(&bus->redial);
    struct frame done = {0};

    set_shared(bus, false);
    bus->is_lost = false;
    bus->introductions = 0;
    bus->frames_hint = 0;
    bus->connection = (struct connection){.poller.on_ready = on_socket};
    if (!connection_init(&bus->connection, bus->loop, socket)) {
        return ipc_error();
    }
    if (!is_local) {
        linger_begin(&bus->connection.linger, socket);
    }

    int outbox = is_local ? outbox_init(&bus->outbox, &bus->loop->doorbell) : -1;

    snprintf(bus->transport, sizeof bus->transport, is_local ? "unix socket: %s" : "tcp",
             outbox < 0 ? ipc_error_message() : "central cannot share memory with this module");

    ipc_status status = bus_greet(bus, outbox, &done);

    if (outbox >= 0) {
        close(outbox);
    }
    if (status == IPC_SUCCESS && outbox >= 0 && done.detail != 0) {
        set_shared(bus, true);
        bus->central_lane = (uint32_t)done.detail - 1;
        snprintf(bus->transport, sizeof bus->transport, "shared memory");
    }
    return status;
}

static ipc_status dial(ipc_bus *bus, const char *where)
{
    bool is_local;
    int socket = address_find(where, &bus->address) == IPC_SUCCESS
                     ? socket_dial(&bus->address, &is_local)
                     : -1;

    if (socket < 0) {
        return ipc_error();
    }
    redial_init(&bus->redial, socket);
    return bus_join(bus, socket);
}

ipc_bus *bus_connect(ipc_loop *loop, const char *where, const char *module, bool is_classic)
{
    if (!loop) {
        fail(IPC_ERR_ARGUMENT, "a bus needs a loop");
        return NULL;
    }

    ipc_bus *bus = name_check(module, "module") == IPC_SUCCESS ? create_bus(loop, module) : NULL;

    if (!bus) {
        return NULL;
    }
    bus->is_classic = is_classic;
    ++*count_in_loop(bus);
    if (dial(bus, where) != IPC_SUCCESS) {
        --*count_in_loop(bus);
        release_bus(&bus->garbage);
        return NULL;
    }
    list_append(&loop->members, &bus->member.node);
    loop->next_poll = 0;
    loop_touch(loop);
    return bus;
}

ipc_bus *ipc_connect(ipc_loop *loop, const char *where, const char *module)
{
    return bus_connect(loop, where, module, false);
}

void ipc_disconnect(ipc_bus *bus)
{
    if (!bus || bus->is_closing) {
        return;
    }

    ipc_loop *loop = bus->loop;
    struct saved_error saved;

    error_save(&saved);
    loop_enter(loop);
    bus->is_closing = true;
    list_remove(&bus->member.node);
    --*count_in_loop(bus);
    askers_cancel_all(bus);
    for (struct role *role; (role = list_first(&bus->roles, struct role, node));) {
        role_destroy(role);
    }
    /* Once this is answered, central has all that we sent, and the name is free again. */
    bus_request(bus, (struct frame){.kind = FRAME_BYE}, NO_FIELDS);
    if (loop->is_seated) {
        seat_call_everyone();
    }
    loop_control(loop, EPOLL_CTL_DEL, bus->connection.fd, 0, NULL);
    loop_discard(loop, &bus->garbage, release_bus);
    loop_leave(loop);
    error_restore(&saved);
}

ipc_loop *ipc_bus_loop(const ipc_bus *bus)
{
    return bus->loop;
}

const char *ipc_bus_module(const ipc_bus *bus)
{
    return bus->module;
}

const char *ipc_bus_transport(const ipc_bus *bus)
{
    return bus->transport;
}
