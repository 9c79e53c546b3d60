/* An intrusive pairing heap that never allocates. The top is the node of highest priority, then of
 * earliest time, then of lowest rank. All zeros is an empty heap, or a node that is in none. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct heap {
    struct heap_node *top;
};

struct heap_node {
    int priority;
    int64_t time;
    uint64_t rank;

    struct heap *heap;
    struct heap_node *child;
    struct heap_node *sibling;
    struct heap_node *previous; /* the parent, for a first child */
};

static inline bool heap_precedes(const struct heap_node *a, const struct heap_node *b)
{
    if (a->priority != b->priority) {
        return a->priority > b->priority;
    }
    return a->time != b->time ? a->time < b->time : a->rank < b->rank;
}

void heap_insert(struct heap *heap, struct heap_node *node);

/* Does nothing to a node that is in no heap. */
void heap_remove(struct heap_node *node);

void heap_set_priority(struct heap_node *node, int priority);
