/* Intrusive circular lists. A head and a node are the same type. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct list {
    struct list *previous;
    struct list *next;
};

#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* Declares `item`. The body may remove the current item, but no other. */
// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses
#define list_for_each(type, item, head, member)                                                    \
    for (type *item = list_first(head, type, member), *item##_next = NULL;                         \
         item && (item##_next = list_after(head, item, type, member), true); item = item##_next)
// NOLINTEND(bugprone-macro-parentheses)

/* NULL at the end of the list. */
#define list_first(head, type, member)                                                             \
    ((type *)list_item(head, (head)->next, offsetof(type, member)))
#define list_last(head, type, member)                                                              \
    ((type *)list_item(head, (head)->previous, offsetof(type, member)))
#define list_after(head, item, type, member)                                                       \
    ((type *)list_item(head, (item)->member.next, offsetof(type, member)))

static inline void list_init(struct list *list)
{
    list->previous = list;
    list->next = list;
}

static inline bool list_is_empty(const struct list *list)
{
    return list->next == list;
}

static inline void list_append(struct list *head, struct list *node)
{
    node->previous = head->previous;
    node->next = head;
    head->previous->next = node;
    head->previous = node;
}

/* Leaves the node as an empty list, so removing it again is harmless. */
static inline void list_remove(struct list *node)
{
    node->previous->next = node->next;
    node->next->previous = node->previous;
    list_init(node);
}

/* Makes `to`, which need not be initialised, the head of all that `from` held. */
static inline void list_move_all(struct list *from, struct list *to)
{
    list_append(from, to);
    list_remove(from);
}

void *list_item_opaquely(const struct list *head, struct list *node, size_t offset);

static inline void *list_item(const struct list *head, struct list *node, size_t offset)
{
#ifdef __clang_analyzer__
    /* The analyser does not know that removing a node changes the head that points to it. */
    return list_item_opaquely(head, node, offset);
#else
    return node == head ? NULL : (char *)node - offset;
#endif
}
