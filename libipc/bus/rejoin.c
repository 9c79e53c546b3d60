/* Joining again when central has come back.
 *
 * The new central knows nothing of the old one's links, so the bus takes a new outbox and declares
 * all its roles anew. Its old peers count as gone, but it goes on reading their outboxes until they
 * end them: a module that has not yet noticed the restart is still heard. */
#include "libipc/bus/bus.h"

#include <unistd.h>

/* How often to look for central, and how long to leave one alone that would not have us back. */
#define RETRY_PERIOD (100 * MILLISECOND)
#define REFUSAL_PERIOD SECOND

static bool is_writing(ipc_bus *bus)
{
    list_for_each(struct role, role, &bus->roles, node) {
        if (role->methods->kind == ROLE_PUBLISHER && publisher_is_busy((ipc_publisher *)role)) {
            return true;
        }
    }
    return false;
}

/* False if another thread, or a loan, still points into the outbox. */
static bool let_go(ipc_bus *bus)
{
    pthread_mutex_lock(&bus->lock);
    bus->is_rejoining = !is_writing(bus);
    bus->awaits_loans = !bus->is_rejoining;
    if (bus->is_rejoining) {
        list_for_each(struct role, role, &bus->roles, node) {
            if (role->methods->kind == ROLE_PUBLISHER) {
                publisher_drop_stream((ipc_publisher *)role);
            }
        }
        if (bus->outbox.control) {
            outbox_end_all(&bus->outbox);
            outbox_finish(&bus->outbox);
        }
        connection_finish(&bus->connection);
    }
    pthread_mutex_unlock(&bus->lock);
    return bus->is_rejoining;
}

static void forget_peers(ipc_bus *bus)
{
    table_for_each(struct peer, peer, &bus->peers) {
        if (peer->writer) {
            peer->writer->is_orphan = true;
            peer->writer = NULL;
        }
    }
    bus_lose_relayed_peers(bus);
}

static ipc_status declare_roles(ipc_bus *bus)
{
    list_for_each(struct role, role, &bus->roles, node) {
        ipc_status (*restore)(struct role *) = role->methods->restore ?: role_repeat;

        if (restore(role) != IPC_SUCCESS) {
            return ipc_error();
        }
    }
    if (bus->is_ready) {
        bus_note(bus, (struct frame){.kind = FRAME_READY});
    }
    return IPC_SUCCESS;
}

static bool start_over(ipc_bus *bus, int socket)
{
    forget_peers(bus);

    bool has_joined = bus_join(bus, socket) == IPC_SUCCESS;
    bool is_restored = has_joined && declare_roles(bus) == IPC_SUCCESS;

    pthread_mutex_lock(&bus->lock);
    if (!is_restored) {
        connection_end(&bus->connection);
    }
    pthread_mutex_unlock(&bus->lock);
    bus_receive(bus);
    if (has_joined && bus->is_lost) {
        watches_lose_central(bus); /* they may have been told that it was back */
    }
    pthread_mutex_lock(&bus->lock);
    bus->is_rejoining = false;
    pthread_mutex_unlock(&bus->lock);
    return !bus->is_lost;
}

bool bus_rejoin(ipc_bus *bus)
{
    if (bus->is_rejoining || bus->is_closing || bus->loop->is_seated) {
        return false;
    }

    struct saved_error saved;

    error_save(&saved);
    bus->rejoin_time = monotonic_now() + RETRY_PERIOD;

    int socket = redial_try(&bus->redial);

    if (socket >= 0 && !let_go(bus)) {
        close(socket);
    } else if (socket >= 0 && !start_over(bus, socket)) {
        bus->rejoin_time = monotonic_now() + REFUSAL_PERIOD;
    }
    error_restore(&saved);
    return !bus->is_lost;
}
