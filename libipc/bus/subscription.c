/* Subscriptions. Their messages wait in publishers' outboxes, behind cursors, or here as parcels if
 * they came through central. The writer bounds the former, and this file the latter. */
#include "libipc/bus/classic.h"

struct ipc_subscription {
    struct role role;
    ipc_message_handler *handler;
    void *data;
    ipc_queue queue;
    unsigned depth;
    int priority;
    unsigned handlers; /* that central counts it as */
    uint64_t dropped;
    int64_t retained_stamp; /* records up to this one are no newer than the retained value */

    struct list cursors;
    struct list parcels;
    uint64_t parcel_count;
    uint64_t parcel_bytes;
    bool is_holding; /* central has been asked to pause the publishers */
};

/* Only the oldest parcel stands in the heap, which so stays small however many wait. */
static void offer_oldest_parcel(ipc_subscription *subscription)
{
    struct parcel *oldest = list_first(&subscription->parcels, struct parcel, node);

    if (oldest && !oldest->source.order.heap) {
        oldest->source.order.priority = subscription->priority;
        heap_insert(&subscription->role.bus->messages, &oldest->source.order);
    }
}

static void forget_parcel(ipc_subscription *subscription, struct parcel *parcel)
{
    list_remove(&parcel->node);
    offer_oldest_parcel(subscription);
    subscription->parcel_count--;
    subscription->parcel_bytes -= parcel_weight(parcel);
    subscription->role.bus->message_bytes -= parcel_weight(parcel);
}

static void drop_oldest_parcel(ipc_subscription *subscription)
{
    struct parcel *oldest = list_first(&subscription->parcels, struct parcel, node);

    forget_parcel(subscription, oldest);
    parcel_destroy(oldest);
    subscription->dropped++;
}

static void close_subscription(struct role *role)
{
    ipc_subscription *subscription = container_of(role, ipc_subscription, role);

    list_for_each(struct cursor, cursor, &subscription->cursors, in_owner) {
        cursor_close(cursor);
    }
    role->bus->message_bytes -= subscription->parcel_bytes;
    parcels_destroy(&subscription->parcels);
}

static ipc_status restore_subscription(struct role *role)
{
    ipc_subscription *subscription = container_of(role, ipc_subscription, role);
    ipc_status status = role_repeat(role);

    subscription->is_holding = false;
    if (status == IPC_SUCCESS && subscription->queue != IPC_KEEP_ALL) {
        status = ipc_subscription_set_queue(subscription, subscription->queue, subscription->depth);
    }
    if (status == IPC_SUCCESS && subscription->handlers != 1) {
        status = subscription_set_handlers(subscription, subscription->handlers);
    }
    return status;
}

static const struct role_methods METHODS = {
    .kind = ROLE_SUBSCRIBER,
    .noun = "subscription",
    .size = sizeof(ipc_subscription),
    .close = close_subscription,
    .restore = restore_subscription,
};

ipc_subscription *ipc_subscribe(ipc_bus *bus, const char *name, const char *format,
                                ipc_message_handler *handler, void *data)
{
    if (!handler) {
        fail(IPC_ERR_ARGUMENT, "a subscription needs a handler");
        return NULL;
    }

    ipc_subscription *subscription = role_create(bus, &METHODS, name, format, NULL);

    if (!subscription) {
        return NULL;
    }
    subscription->handler = handler;
    subscription->data = data;
    subscription->handlers = 1;
    list_init(&subscription->cursors);
    list_init(&subscription->parcels);
    return role_declare(&subscription->role, 0);
}

void ipc_subscription_destroy(ipc_subscription *subscription)
{
    role_destroy((struct role *)subscription);
}

static void update_hold(ipc_subscription *subscription)
{
    uint64_t limit = subscription->is_holding ? LOSSLESS_WINDOW / 2 : LOSSLESS_WINDOW;
    bool should_hold = subscription->queue == IPC_LOSSLESS && subscription->parcel_bytes > limit;

    if (should_hold != subscription->is_holding) {
        subscription->is_holding = should_hold;
        bus_note(subscription->role.bus, (struct frame){
                                             .kind = FRAME_HOLD,
                                             .tag = subscription->role.tag,
                                             .status = should_hold,
                                         });
    }
}

ipc_status ipc_subscription_set_queue(ipc_subscription *subscription, ipc_queue queue,
                                      unsigned depth)
{
    if (!subscription || (unsigned)queue > IPC_LOSSLESS) {
        return fail(IPC_ERR_ARGUMENT, "no subscription, or no such queue policy");
    }
    if (queue == IPC_KEEP_LATEST && depth == 0) {
        return fail(IPC_ERR_ARGUMENT, "'%s' must keep at least the latest 1",
                    subscription->role.name);
    }

    struct frame frame = {
        .kind = FRAME_QUEUE,
        .status = (uint16_t)queue,
        .tag = subscription->role.tag,
        .detail = depth,
    };

    if (bus_request(subscription->role.bus, frame, NO_FIELDS) != IPC_SUCCESS) {
        return ipc_error();
    }
    subscription->queue = queue;
    subscription->depth = depth;
    list_for_each(struct cursor, cursor, &subscription->cursors, in_owner) {
        cursor_set_queue(cursor, queue, depth);
    }
    update_hold(subscription);
    return IPC_SUCCESS;
}

ipc_status subscription_set_handlers(ipc_subscription *subscription, unsigned count)
{
    struct frame frame = {.kind = FRAME_HANDLERS, .tag = subscription->role.tag, .detail = count};
    ipc_status status = bus_request(subscription->role.bus, frame, NO_FIELDS);

    if (status == IPC_SUCCESS) {
        subscription->handlers = count;
    }
    return status;
}

void ipc_subscription_set_priority(ipc_subscription *subscription, int priority)
{
    subscription->priority = priority;
    list_for_each(struct cursor, cursor, &subscription->cursors, in_owner) {
        heap_set_priority(&cursor->source.order, priority);
    }
    list_for_each(struct parcel, parcel, &subscription->parcels, node) {
        heap_set_priority(&parcel->source.order, priority);
    }
}

uint64_t ipc_subscription_dropped(const ipc_subscription *subscription)
{
    return subscription->dropped;
}

void subscription_add_cursor(ipc_subscription *subscription, struct cursor *cursor)
{
    cursor->owner = subscription;
    cursor->dropped = &subscription->dropped;
    cursor->source.order.priority = subscription->priority;
    list_append(&subscription->cursors, &cursor->in_owner);
}

/* The name with most waiting gives way, so that a flood does not cost a quiet name its messages. A
 * lossless one goes last: it can be this full only if a publisher has ignored its pause. */
static ipc_subscription *choose_victim(ipc_bus *bus)
{
    ipc_subscription *victim = NULL;
    uint64_t most = 0;

    list_for_each(struct role, role, &bus->roles, node) {
        ipc_subscription *other = role->methods == &METHODS ? (ipc_subscription *)role : NULL;

        if (other && other->parcel_count > 1) {
            uint64_t claim = other->queue == IPC_LOSSLESS ? 1 : other->parcel_bytes;

            victim = claim > most ? other : victim;
            most = claim > most ? claim : most;
        }
    }
    return victim;
}

static void keep_within_limit(ipc_bus *bus)
{
    for (ipc_subscription *victim;
         bus->message_bytes > BACKLOG_LIMIT && (victim = choose_victim(bus));) {
        while (bus->message_bytes > BACKLOG_LIMIT && victim->parcel_count > 1) {
            drop_oldest_parcel(victim);
        }
    }
}

void subscription_accept(ipc_bus *bus, struct parcel *parcel)
{
    ipc_subscription *subscription = role_find(bus, parcel->frame.tag, ROLE_SUBSCRIBER);

    if (subscription && parcel->frame.kind == FRAME_DROPPED) {
        subscription->dropped += parcel->frame.detail;
    }
    if (!subscription || parcel->frame.kind == FRAME_DROPPED || !parcel->peer) {
        parcel_destroy(parcel);
        return;
    }
    if (parcel->frame.flags & FLAG_RETAINED) {
        subscription->retained_stamp = parcel->frame.stamp;
    }
    list_append(&subscription->parcels, &parcel->node);
    offer_oldest_parcel(subscription);
    subscription->parcel_count++;
    subscription->parcel_bytes += parcel_weight(parcel);
    bus->message_bytes += parcel_weight(parcel);
    while (subscription->queue == IPC_KEEP_LATEST &&
           subscription->parcel_count > subscription->depth) {
        drop_oldest_parcel(subscription);
    }
    keep_within_limit(bus);
    update_hold(subscription);
}

/* Whether the oldest message, which still counts as waiting, has too many behind it. */
static bool is_superseded(ipc_subscription *subscription)
{
    uint64_t waiting = subscription->parcel_count;

    if (subscription->queue != IPC_KEEP_LATEST) {
        return false;
    }
    list_for_each(struct cursor, cursor, &subscription->cursors, in_owner) {
        waiting += cursor_waiting(cursor);
    }
    return waiting > subscription->depth;
}

static void hand_over(ipc_subscription *subscription, ipc_message *message, uint64_t format)
{
    ipc_bus *bus = subscription->role.bus;

    if (decode(&bus->formats, format, subscription->role.format, &bus->scratch, message) ==
        IPC_SUCCESS) {
        bus->loop->handled++;
        subscription->handler(message, subscription->data);
    } else {
        subscription->dropped++;
    }
    scratch_reset(&bus->scratch);
}

void subscription_deliver_record(struct cursor *cursor)
{
    ipc_subscription *subscription = cursor->owner;
    bool is_new = cursor->source.order.time > subscription->retained_stamp;
    bool is_dropped = is_new && is_superseded(subscription);
    ipc_message message = {
        .name = subscription->role.name,
        .sender = cursor->writer->name,
        .length = cursor->length,
    };

    message.bytes = cursor_take(cursor);
    subscription->dropped += is_dropped;
    if (is_new && !is_dropped) {
        hand_over(subscription, &message, cursor->format);
    }
    cursor_release(cursor);
}

void subscription_deliver_parcel(ipc_bus *bus, struct parcel *parcel)
{
    ipc_subscription *subscription = role_find(bus, parcel->frame.tag, ROLE_SUBSCRIBER);
    ipc_message message = parcel_message(parcel, subscription->role.name);
    bool is_dropped = is_superseded(subscription);

    forget_parcel(subscription, parcel);
    update_hold(subscription);
    subscription->dropped += is_dropped;
    if (!is_dropped) {
        hand_over(subscription, &message, parcel->frame.format);
    }
    parcel_destroy(parcel);
}
