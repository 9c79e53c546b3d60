#include "libipc/classic/queue.h"

#include <stdlib.h>

void queue_init(struct queue *queue)
{
    *queue = (struct queue){.capacity = 1};
    list_init(&queue->all_lines);
}

void line_init(struct line *line, struct queue *queue)
{
    *line = (struct line){.order.priority = NO_PRIORITY, .queue = queue};
    list_init(&line->deliveries);
    list_append(&queue->all_lines, &line->node);
}

void line_set_priority(struct line *line, int priority)
{
    heap_set_priority(&line->order, priority);
    line->queue->is_selective = true;
}

static struct delivery *first_of(const struct line *line)
{
    return list_first(&line->deliveries, struct delivery, node);
}

static void requeue(struct line *line)
{
    heap_remove(&line->order);
    if (line->count > 0) {
        line->order.rank = first_of(line)->place;
        heap_insert(&line->queue->lines, &line->order);
    }
}

static uint64_t weight(const struct delivery *delivery)
{
    return sizeof *delivery + delivery->content.length;
}

void delivery_take(struct delivery *delivery)
{
    struct line *line = delivery->line;

    list_remove(&delivery->node);
    line->count--;
    line->bytes -= weight(delivery);
    line->queue->bytes -= weight(delivery);
    line->queue->queries -= delivery->request != NULL;
    requeue(line);
}

void delivery_discard(const struct delivery *delivery)
{
    content_free(&delivery->content);
    if (delivery->request) {
        ipc_refuse(delivery->request, "it was dropped from the queue");
    }
}

void delivery_drop(struct delivery *delivery)
{
    delivery_take(delivery);
    delivery_discard(delivery);
    free(delivery);
}

void queue_clear(struct queue *queue)
{
    while (queue->lines.top) {
        delivery_drop(first_of(container_of(queue->lines.top, struct line, order)));
    }
}

/* The others move up into each other's places, so that a stream that keeps overflowing still gets
 * its turn. The last place, which is the newcomer's, falls away. */
static void displace_oldest(struct line *line)
{
    uint64_t place = first_of(line)->place;

    list_for_each(struct delivery, delivery, &line->deliveries, node) {
        uint64_t own = delivery->place;

        delivery->place = place;
        place = own;
    }
    delivery_drop(first_of(line));
}

/* The line with most waiting gives way, and by enough that the search is rarely made. */
static void keep_within_limit(struct queue *queue, struct line *newest)
{
    struct line *victim = newest;

    list_for_each(struct line, line, &queue->all_lines, node) {
        victim = line->bytes > victim->bytes && line->count > 1 ? line : victim;
    }
    while (queue->bytes > BACKLOG_LIMIT - BACKLOG_STEP && victim->count > 1) {
        victim->has_overflowed = true;
        delivery_drop(first_of(victim));
    }
}

struct delivery *line_append(struct line *line, const struct delivery *model)
{
    struct queue *queue = line->queue;
    struct delivery *delivery = malloc(sizeof *delivery);

    if (!delivery) {
        line->has_overflowed = true;
        delivery_discard(model);
        return NULL;
    }
    *delivery = *model;
    delivery->line = line;
    delivery->place = ++queue->last_place;
    list_append(&line->deliveries, &delivery->node);
    line->bytes += weight(delivery);
    queue->bytes += weight(delivery);
    queue->queries += delivery->request != NULL;
    if (++line->count == 1) {
        requeue(line);
    }
    while (line->limit > 0 && line->count > line->limit) {
        displace_oldest(line);
    }
    if (queue->bytes > BACKLOG_LIMIT) {
        keep_within_limit(queue, line);
    }
    return delivery;
}
