/* A module's one queue. Each message has a line of its own deliveries, and the notices have one
 * more. Every delivery holds a place in the order of arrival; the line with the highest priority,
 * and then the earliest place, is served first. */
#pragma once

#include "libipc/classic/content.h"
#include "libipc/classic/handlers.h"

struct queue {
    struct heap lines; /* those that are not empty */
    struct list all_lines;
    uint64_t last_place;
    uint64_t bytes;
    unsigned capacity;
    unsigned unfinished;
    unsigned queries;
    bool is_selective; /* some line has a priority or a limit */
};

struct line {
    struct heap_node order;
    struct list node;
    struct queue *queue;
    struct list deliveries;
    uint64_t count;
    uint64_t limit; /* 0 for none */
    uint64_t bytes;
    bool has_overflowed;
};

struct delivery {
    struct list node;
    struct line *line;
    uint64_t place;
    void (*run)(struct client *client, struct delivery *delivery);

    struct message *message; /* NULL for a notice of a module */
    struct content content;  /* for that, its name */
    const struct handler *handler;
    ipc_request *request; /* if it is a query */

    /* A notice's. */
    const struct list *audience;
    uint64_t serial; /* handlers that are newer do not hear it */
    unsigned handler_count;
};

void queue_init(struct queue *queue);
void queue_clear(struct queue *queue);

/* NULL if nothing waits, or the capacity is used up. */
static inline struct delivery *queue_next(const struct queue *queue)
{
    const struct line *line = queue->lines.top && queue->unfinished < queue->capacity
                                  ? container_of(queue->lines.top, struct line, order)
                                  : NULL;

    return line ? container_of(line->deliveries.next, struct delivery, node) : NULL;
}

void line_init(struct line *line, struct queue *queue);
void line_set_priority(struct line *line, int priority);

/* Takes the content and the request, even if it fails. NULL if it does. */
struct delivery *line_append(struct line *line, const struct delivery *model);

/* Takes it out of the queue, for the caller to free. */
void delivery_take(struct delivery *delivery);

/* Frees its content, and refuses its request. Dropping also takes it out, and frees it. */
void delivery_discard(const struct delivery *delivery);
void delivery_drop(struct delivery *delivery);
