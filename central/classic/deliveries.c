/* The one queue of an old client, under CMU IPC's rules of capacity, length and priority.
 *
 * The queue orders places, and a place is served with its message's oldest delivery. So when a
 * message is over its limit and loses the oldest, the others move up into each other's places. */
#include "central/classic/client.h"

#include "central/outgoing.h"
#include "central/traffic.h"

#include <stdlib.h>

/* While this much is unwritten, deliveries stay where limits and priorities still apply. */
enum {
    OUTPUT_WINDOW = 256 * 1024
};

struct place {
    struct heap_node order;
    struct list node;
    struct old_message *message;
};

struct delivery {
    struct list node;
    struct old_handler *handler; /* NULL once it is cancelled; its place then passes unused */
    struct old_value value;
    uint64_t asker; /* 0 unless it is a query that is still wanted */
    uint64_t call;
    bool is_query;
    uint64_t log_number;
    int64_t stamp;
};

static uint64_t weight(const struct delivery *delivery)
{
    return sizeof *delivery + sizeof(struct place) + delivery->value.length;
}

static void free_delivery(struct delivery *delivery)
{
    blob_release(delivery->value.blob);
    free(delivery);
}

static void free_place(struct place *place)
{
    heap_remove(&place->order);
    list_remove(&place->node);
    free(place);
}

static struct delivery *take_oldest(struct old_client *client, struct old_message *message)
{
    struct delivery *delivery = list_first(&message->deliveries, struct delivery, node);

    list_remove(&delivery->node);
    message->waiting -= delivery->handler != NULL;
    message->waiting_bytes -= weight(delivery);
    client->waiting_bytes -= weight(delivery);
    return delivery;
}

/* The queue must not be empty. */
static struct delivery *take_next(struct old_client *client)
{
    struct place *place = container_of(client->queue.top, struct place, order);
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): removing a node gives its heap a new top
    struct old_message *message = place->message;

    free_place(place);
    return take_oldest(client, message);
}

static void drop_oldest(struct old_client *client, struct old_message *message)
{
    struct delivery *delivery = take_oldest(client, message);

    if (delivery->handler) {
        message->dropped++;
        client->dropped++;
        traffic_outcome(client->session, "  Dropped", message->name, delivery->log_number,
                        delivery->stamp);
    }
    if (delivery->asker) {
        old_refuse(client, delivery->asker, delivery->call, 0, "its queue was full");
    }
    free_delivery(delivery);
}

/* The message with most waiting gives way, but keeps its newest. */
static bool make_room(struct old_client *client)
{
    struct old_message *victim = NULL;

    table_for_each(struct old_message, message, &client->messages) {
        bool has_several = message->deliveries.next != message->deliveries.previous;

        if (has_several && (!victim || message->waiting_bytes > victim->waiting_bytes)) {
            victim = message;
        }
    }
    if (victim) {
        drop_oldest(client, victim);
        free_place(list_first(&victim->places, struct place, node));
    }
    return victim != NULL;
}

static int priority_of(const struct old_client *client, const struct old_handler *handler)
{
    const struct role *role = table_get(&client->session->roles, handler->tag);

    return role && role->kind == ROLE_SUBSCRIBER ? role->topic->priority : NO_PRIORITY;
}

void old_enqueue(struct old_client *client, struct old_handler *handler, const struct frame *frame,
                 struct old_value value)
{
    struct old_message *message = handler->message;
    struct delivery *delivery = allocate(sizeof *delivery);
    struct place *place = allocate(sizeof *place);
    bool is_query = frame->kind == FRAME_QUERY;

    if (!delivery || !place) {
        free(delivery);
        free(place);
        blob_release(value.blob);
        hang_up(client->session);
        return;
    }
    *delivery = (struct delivery){
        .handler = handler,
        .value = value,
        .asker = is_query ? frame->peer : 0,
        .call = frame->tag,
        .is_query = is_query,
        .log_number = is_query ? traffic_call_number(frame->peer, frame->tag) : frame->detail,
        .stamp = frame->stamp,
    };
    list_append(&message->deliveries, &delivery->node);
    message->waiting++;
    message->has_had_queries |= is_query;
    message->waiting_bytes += weight(delivery);
    client->waiting_bytes += weight(delivery);

    place->message = message;
    place->order.priority = priority_of(client, handler);
    place->order.rank = ++client->last_place;
    list_append(&message->places, &place->node);
    heap_insert(&client->queue, &place->order);
    while (message->limit > 0 && message->waiting > message->limit) {
        drop_oldest(client, message);
        free_place(
            list_item(&message->places, message->places.previous, offsetof(struct place, node)));
    }
    while (client->waiting_bytes > BACKLOG_LIMIT && make_room(client)) {
    }
}

/* Returns its id, or 0. */
static int32_t write_delivery(struct old_client *client, struct delivery *delivery)
{
    struct old_message *message = delivery->handler->message;

    do {
        client->last_delivery = client->last_delivery % INT32_MAX + 1;
    } while (table_get(&client->unfinished, (uint32_t)client->last_delivery));
    if (!table_put(&client->unfinished, (uint32_t)client->last_delivery, delivery)) {
        free_delivery(delivery);
        hang_up(client->session);
        return 0;
    }

    const struct old_frame frame = {
        .class = delivery->is_query ? OLD_QUERY : OLD_BROADCAST,
        .target = delivery->handler->id,
        .reference = client->last_delivery,
        .body.swapped = delivery->value.swapped,
    };

    old_frame_begin(&client->output, frame, message->name);
    old_put_wrapped(&client->output, message, delivery->value);
    old_frame_end(&client->output);
    blob_release(delivery->value.blob);
    delivery->value.blob = NULL;
    message->unfinished++;
    return frame.reference;
}

int32_t old_deliver_empty(struct old_client *client, struct old_handler *handler)
{
    if (client->filter_delivery != 0) {
        return client->filter_delivery;
    }

    struct delivery *delivery = allocate(sizeof *delivery);

    if (!delivery) {
        hang_up(client->session);
        return 0;
    }
    delivery->handler = handler;
    delivery->value.swapped = client->is_swapped;
    return write_delivery(client, delivery);
}

void old_deliver(struct old_client *client)
{
    while (client->queue.top && client->unfinished.count < client->capacity &&
           buffer_length(&client->output.buffer) < OUTPUT_WINDOW && !client->session->has_left) {
        struct delivery *delivery = take_next(client);

        if (delivery->handler) {
            write_delivery(client, delivery);
        } else {
            free_delivery(delivery);
        }
    }
}

/* A client that responds twice names a delivery that is finished already. */
bool old_finish(struct old_client *client, const struct old_frame *frame)
{
    struct delivery *delivery = table_remove(&client->unfinished, (uint32_t)frame->finishes);
    bool is_sound = true;

    if (!delivery) {
        return true;
    }
    delivery->handler->message->unfinished--;
    if (!delivery->is_query) {
        traffic_outcome(client->session, "  Done", delivery->handler->message->name,
                        delivery->log_number, delivery->stamp);
    } else if (frame->class == OLD_REPLY && frame->label.length > 0) {
        is_sound = old_reply(client, delivery->asker, delivery->call, frame);
    } else {
        old_refuse(client, delivery->asker, delivery->call, 0, "its handler gave no answer");
    }
    free_delivery(delivery);
    if (frame->finishes == client->filter_delivery) {
        client->filter_delivery = 0;
        old_review_wait(client);
    }
    return is_sound;
}

uint64_t old_log_number(const struct old_client *client, int32_t id)
{
    const struct delivery *delivery = table_get(&client->unfinished, (uint32_t)id);

    return delivery ? delivery->log_number : 0;
}

static void cancel(struct old_client *client, struct delivery *delivery)
{
    struct old_message *message = delivery->handler->message;

    message->waiting--;
    message->waiting_bytes -= delivery->value.length;
    client->waiting_bytes -= delivery->value.length;
    blob_release(delivery->value.blob);
    delivery->value = (struct old_value){0};
    delivery->handler = NULL;
    delivery->asker = 0;
}

void old_cancel_deliveries(struct old_client *client, const struct old_handler *handler)
{
    list_for_each(struct delivery, delivery, &handler->message->deliveries, node) {
        if (delivery->handler != handler) {
            continue;
        }
        if (delivery->asker) {
            old_refuse(client, delivery->asker, delivery->call, FLAG_UNSERVED, "");
        }
        cancel(client, delivery);
    }
}

void old_withdraw(struct old_client *client, uint64_t asker, uint64_t tag)
{
    table_for_each(struct old_message, message, &client->messages) {
        if (!message->has_had_queries) {
            continue;
        }
        list_for_each(struct delivery, delivery, &message->deliveries, node) {
            if (delivery->asker == asker && (tag == 0 || delivery->call == tag)) {
                cancel(client, delivery);
            }
        }
    }
}

void old_deliveries_finish(struct old_client *client)
{
    while (client->queue.top) {
        free_delivery(take_next(client));
    }
    table_for_each(struct delivery, delivery, &client->unfinished) {
        free_delivery(delivery);
    }
    table_finish(&client->unfinished);
}

struct old_load old_client_load(const struct old_client *client)
{
    struct old_load load = {.unfinished = client->unfinished.count, .dropped = client->dropped};

    table_for_each(struct old_message, message, &client->messages) {
        load.waiting += message->waiting;
    }
    return load;
}

void old_client_survey(const struct old_client *client,
                       void (*visit)(const char *message, struct old_load load, void *data),
                       void *data)
{
    for (size_t i = 0; i < client->messages.count; i++) {
        const struct old_message *message =
            old_message_find(client, OLD_FIRST_MESSAGE_ID + (int32_t)i);

        if (message->unfinished > 0 || message->waiting > 0) {
            visit(message->name,
                  (struct old_load){message->unfinished, message->waiting, message->dropped}, data);
        }
    }
}
