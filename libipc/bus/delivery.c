/* Chooses what a bus delivers next, and when it may sleep. */
#include "libipc/bus/bus.h"

/* While working through a backlog, how often to look for something more urgent. */
#define SCAN_PERIOD (20 * MICROSECOND)

/* An outbox that has been left alone for this long gives its spare memory back. */
#define TIDY_DELAY SECOND

static struct source *first_in_line(const ipc_bus *bus)
{
    struct heap_node *call = bus->calls.top;
    struct heap_node *message = bus->loop->in_message_handler ? NULL : bus->messages.top;
    struct heap_node *first = !call || (message && heap_precedes(message, call)) ? message : call;

    return first ? container_of(first, struct source, order) : NULL;
}

/* Central counts an introduction before anyone can act on it. So if we have read them all after
 * seeing a record, we know of every link on which an earlier one could be waiting. In lockstep they
 * were all read as the turn began. */
static bool is_introduced(const ipc_bus *bus)
{
    return !bus->is_shared || bus->is_lost || bus->loop->is_seated ||
           bus->outbox.control->routes <= bus->introductions;
}

/* A record may be delivered once a scan has begun after it was written, for that scan finds all
 * that were sent before it. */
static struct source *next_delivery(ipc_bus *bus, int64_t now)
{
    struct source *first = first_in_line(bus);

    if (!first || now - bus->inbox.horizon > SCAN_PERIOD || bus->loop->is_seated) {
        inbox_scan(&bus->inbox, now);
        first = first_in_line(bus);
    }
    if (first && first->order.time >= bus->inbox.horizon) {
        inbox_scan(&bus->inbox, now);
        first = first_in_line(bus);
    }
    return first && is_introduced(bus) ? first : NULL;
}

static void lose_peer(ipc_bus *bus, struct parcel *parcel)
{
    struct peer *peer = parcel->peer;

    if (table_get(&bus->peers, peer->id) == peer) {
        peer_release(table_remove(&bus->peers, peer->id));
    }
    askers_lose_peer(bus, peer, parcel->source.order.time);
    responders_lose_peer(bus, peer);
    parcel_destroy(parcel);
}

static void deliver_parcel(ipc_bus *bus, struct parcel *parcel)
{
    heap_remove(&parcel->source.order);
    list_remove(&parcel->node);
    switch (parcel->frame.kind) {
    case FRAME_MESSAGE:
        subscription_deliver_parcel(bus, parcel);
        break;
    case FRAME_QUERY:
        responders_take_query(bus, parcel);
        break;
    case FRAME_REPLY:
        askers_take_reply(bus, parcel);
        break;
    case FRAME_WITHDRAW:
        responders_withdraw(bus, parcel->peer, parcel->frame.tag);
        parcel_destroy(parcel);
        break;
    case FRAME_GONE:
        lose_peer(bus, parcel);
        break;
    default:
        watch_deliver(bus, parcel);
    }
}

/* Handlers of queries nest, so the record is copied out and the lane is free to move on. */
static void deliver_from_lane(ipc_bus *bus, struct cursor *cursor)
{
    const char *record = cursor_take(cursor);
    struct peer *peer = table_get(&bus->peers, cursor->writer->id);
    struct frame frame = {0};
    struct parcel *parcel = NULL;

    if (peer && cursor->length >= FRAME_HEADER_SIZE) {
        frame = frame_decode(record);
        frame.length = cursor->length - FRAME_HEADER_SIZE;
    }
    if (is_between_modules(frame.kind) &&
        (parcel = parcel_create(&frame, record + FRAME_HEADER_SIZE))) {
        parcel->peer = peer_hold(peer);
        parcel->source.order.time = cursor->source.order.time;
    }
    cursor_release(cursor);
    if (parcel) {
        deliver_parcel(bus, parcel);
    }
}

static void deliver(ipc_bus *bus, struct source *source)
{
    switch (source->kind) {
    case SOURCE_STREAM:
        subscription_deliver_record(container_of(source, struct cursor, source));
        break;
    case SOURCE_LANE:
        deliver_from_lane(bus, container_of(source, struct cursor, source));
        break;
    case SOURCE_PARCEL:
        deliver_parcel(bus, container_of(source, struct parcel, source));
        break;
    case SOURCE_EXPIRY:
        call_expire(source);
        break;
    default:
        call_deliver(source);
    }
}

bool bus_deliver(struct member *member, int64_t now)
{
    ipc_bus *bus = container_of(member, ipc_bus, member);
    ipc_loop *loop = bus->loop;

    if (!bus->is_ready && loop->is_running) {
        bus->is_ready = true;
        bus_note(bus, (struct frame){.kind = FRAME_READY});
    }
    if (bus_has_mail(bus)) {
        bus_receive(bus);
    }
    if (bus_would_rejoin(bus) && now >= bus->rejoin_time) {
        bus_rejoin(bus);
    }
    if (responders_can_unpark(bus)) {
        responders_unpark(bus);
        return true;
    }

    struct source *source = next_delivery(bus, now);

    if (!source) {
        return false;
    }

    bool was_in_message_handler = loop->in_message_handler;

    loop->in_message_handler |= source->order.heap == &bus->messages;
    deliver(bus, source);
    loop->in_message_handler = was_in_message_handler;
    return true;
}

static void tidy_when_idle(ipc_bus *bus)
{
    int64_t now = monotonic_now();

    pthread_mutex_lock(&bus->lock);
    if (bus->outbox.chunks_begun != bus->chunks_seen) {
        bus->chunks_seen = bus->outbox.chunks_begun;
        bus->tidy_time = now + TIDY_DELAY;
    } else if (now >= bus->tidy_time) {
        bus->tidy_time = outbox_tidy(&bus->outbox) ? NEVER : now + TIDY_DELAY;
    }
    pthread_mutex_unlock(&bus->lock);
}

bool bus_doze(struct member *member, uint32_t token, int64_t *deadline)
{
    ipc_bus *bus = container_of(member, ipc_bus, member);

    if (bus->is_shared && !bus->loop->is_seated) {
        tidy_when_idle(bus);
        *deadline = earlier(*deadline, bus->tidy_time);
    }
    if (bus_would_rejoin(bus)) {
        *deadline = earlier(*deadline, bus->rejoin_time);
    }
    inbox_doze(&bus->inbox, token);
    inbox_scan(&bus->inbox, bus->inbox.horizon);

    /* An introduction that is still on its way will wake us through the socket. */
    return !bus->has_arrivals && !responders_can_unpark(bus) &&
           !(first_in_line(bus) && is_introduced(bus));
}

void bus_wake(struct member *member)
{
    inbox_wake(&container_of(member, ipc_bus, member)->inbox);
}
