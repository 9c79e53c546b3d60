/* Sorts the frames from central. Introductions take effect at once, and the rest join the heaps. */
#include "libipc/bus/bus.h"

#define QUICK_HANDLER (10 * MICROSECOND)
#define SHORT_PAUSE MILLISECOND
#define ENOUGH_IN_HAND ((uint64_t)128 << 10)

int64_t bus_stamp(ipc_bus *bus)
{
    int64_t now = monotonic_now();

    bus->last_stamp = now > bus->last_stamp ? now : bus->last_stamp + 1;
    return bus->last_stamp;
}

static bool meet_peer(ipc_bus *bus, const struct parcel *parcel)
{
    const char *name = fields_text(parcel->body, parcel->frame.length);

    if (parcel->peer) {
        return true;
    }

    struct peer *peer = peer_create(parcel->frame.peer, name ? name : "");

    if (!peer || !table_put(&bus->peers, peer->id, peer)) {
        peer_release(peer);
        return false;
    }
    return true;
}

static bool learn_format(ipc_bus *bus, const struct parcel *parcel)
{
    const char *text = fields_text(parcel->body, parcel->frame.length);

    return !text || formats_learn(&bus->formats, text);
}

static bool open_link(ipc_bus *bus, const struct parcel *parcel)
{
    struct peer *peer = parcel->peer;
    struct field fields[2];

    if (!peer || !fields_unpack(parcel->body, parcel->frame.length, fields, 2)) {
        fail(IPC_ERR_PROTOCOL, "central sent a link that makes no sense");
        return false;
    }
    if (!peer->writer && parcel->fd < 0) {
        fail(IPC_ERR_SYSTEM, "no descriptor is free to take the memory of %s", peer->name);
        return false;
    }
    if (!peer->writer &&
        !(peer->writer = inbox_add_writer(&bus->inbox, parcel->fd, (uint32_t)fields[1].number,
                                          peer->id, peer->name))) {
        return false;
    }

    bool is_lane = parcel->frame.tag == 0;
    ipc_subscription *subscription = role_find(bus, parcel->frame.tag, ROLE_SUBSCRIBER);
    struct cursor *cursor = cursor_open(peer->writer, (uint32_t)fields[0].number,
                                        is_lane ? &bus->calls : &bus->messages);

    if (!cursor) {
        return false;
    }
    cursor->source.kind = is_lane ? SOURCE_LANE : SOURCE_STREAM;
    cursor->format = parcel->frame.format;
    if (subscription) {
        subscription_add_cursor(subscription, cursor);
    } else if (!is_lane) {
        cursor_close(cursor);
    }
    return true;
}

static bool introduce(ipc_bus *bus, const struct parcel *parcel)
{
    switch (parcel->frame.kind) {
    case FRAME_PEER:
        return meet_peer(bus, parcel);
    case FRAME_FORMAT:
        return learn_format(bus, parcel);
    case FRAME_LINK:
        return open_link(bus, parcel);
    case FRAME_LANE:
        if (parcel->peer) {
            parcel->peer->has_lane = true;
            parcel->peer->lane = (uint32_t)parcel->frame.detail;
        }
        return true;
    case FRAME_ROUTE:
        asker_reroute(bus, &parcel->frame);
        return true;
    case FRAME_DEFINITION:
        definition_accept(bus, parcel);
        return true;
    default:
        return true;
    }
}

static void queue_call(ipc_bus *bus, struct parcel *parcel)
{
    if (!parcel->peer) {
        parcel_destroy(parcel);
        return;
    }
    if (parcel->frame.kind == FRAME_GONE && parcel->peer->writer) {
        writer_retire(parcel->peer->writer);
        parcel->peer->writer = NULL;
    }
    list_append(&bus->in_calls, &parcel->node);
    heap_insert(&bus->calls, &parcel->source.order);
}

static void sort(ipc_bus *bus, struct parcel *parcel)
{
    /* Central's clock is ours only if we share its machine. */
    parcel->source.order.time = bus->is_shared ? parcel->frame.stamp : ++bus->last_stamp;
    parcel->source.order.rank = ++bus->last_tag;
    switch (parcel->frame.kind) {
    case FRAME_DONE:
        parcel_destroy(bus->answer);
        bus->answer = parcel;
        break;
    case FRAME_MESSAGE:
    case FRAME_DROPPED:
        subscription_accept(bus, parcel);
        break;
    case FRAME_PRESENCE:
    case FRAME_INTEREST:
        watch_accept(bus, parcel);
        break;
    case FRAME_QUERY:
    case FRAME_REPLY:
    case FRAME_WITHDRAW:
    case FRAME_GONE:
        queue_call(bus, parcel);
        break;
    default:
        parcel_destroy(parcel);
    }
}

void bus_lose_relayed_peers(ipc_bus *bus)
{
    table_for_each(struct peer, peer, &bus->peers) {
        struct frame gone = {.kind = FRAME_GONE, .peer = peer->id, .stamp = bus_stamp(bus)};
        struct parcel *parcel = peer->writer ? NULL : parcel_create(&gone, "");

        if (parcel) {
            parcel->peer = peer_hold(peer);
            sort(bus, parcel);
        }
    }
}

/* Peers that share memory with us carry on without central. The others are gone with it. */
static void lose_central(ipc_bus *bus)
{
    bus->is_lost = true;
    bus_lose_relayed_peers(bus);
    if (!bus->is_classic) {
        askers_lose_peer(bus, NULL, bus_stamp(bus));
    }
    if (!bus->is_rejoining) {
        watches_lose_central(bus);
    }
}

/* Returns whether the connection has ended. */
static bool collect(ipc_bus *bus, struct list *arrivals, int reads)
{
    struct connection *connection = &bus->connection;

    pthread_mutex_lock(&bus->lock);
    if (bus->is_shared) {
        bus->frames_hint = bus->outbox.control->frames;
    }
    connection_flush(connection);
    connection_receive(connection, reads);
    list_move_all(&connection->arrivals, arrivals);
    connection->arrived_bytes = 0;
    bus->has_arrivals = false;

    bool has_ended = connection->has_ended;

    pthread_mutex_unlock(&bus->lock);
    return has_ended;
}

static void receive(ipc_bus *bus, int reads)
{
    struct list arrivals;
    bool has_ended = collect(bus, &arrivals, reads);

    bus_stamp(bus); /* one reading of the clock serves them all */
    for (struct parcel *parcel; (parcel = list_first(&arrivals, struct parcel, node));) {
        list_remove(&parcel->node);
        parcel->peer = peer_hold(table_get(&bus->peers, parcel->frame.peer));
        if (!is_introduction(parcel->frame.kind)) {
            sort(bus, parcel);
            continue;
        }
        bus->introductions++;
        /* To carry on without it would be to lose messages in silence. */
        if (!introduce(bus, parcel)) {
            pthread_mutex_lock(&bus->lock);
            connection_end(&bus->connection);
            pthread_mutex_unlock(&bus->lock);
            parcels_destroy(&arrivals);
            has_ended = true;
        }
        parcel_destroy(parcel);
    }
    if (has_ended && !bus->is_lost) {
        lose_central(bus);
    }
    loop_touch(bus->loop);
}

void bus_receive(ipc_bus *bus)
{
    receive(bus, MOST_READS);
}

/* Slow handlers need all that has come, so that queue policies and priorities can choose among it.
 * Quick ones do better on a little at a time, which stays in the cache. */
void bus_receive_in_step(ipc_bus *bus)
{
    const ipc_loop *loop = bus->loop;
    int64_t handled = (int64_t)(loop->handled - bus->handled_at_read);
    bool is_racing = !loop->is_seated && !loop->in_message_handler &&
                     loop->step_time - bus->read_time < SHORT_PAUSE + handled * QUICK_HANDLER;

    if (!is_racing || bus->message_bytes < ENOUGH_IN_HAND) {
        receive(bus, is_racing ? 1 : MOST_READS);
        bus->read_time = monotonic_now();
        bus->handled_at_read = loop->handled;
    }
}
