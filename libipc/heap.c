#include "libipc/heap.h"

#include <stddef.h>

/* Joins two trees. The result's own sibling and previous are left to the caller. */
static struct heap_node *meld(struct heap_node *a, struct heap_node *b)
{
    if (!a || !b) {
        return a ? a : b;
    }

    struct heap_node *parent = heap_precedes(b, a) ? b : a;
    struct heap_node *child = parent == a ? b : a;

    child->previous = parent;
    child->sibling = parent->child;
    if (parent->child) {
        parent->child->previous = child;
    }
    parent->child = child;
    return parent;
}

/* Melds a row of siblings in pairs, and then the pairs from last to first. */
static struct heap_node *meld_row(struct heap_node *row)
{
    struct heap_node *pairs = NULL;
    struct heap_node *tree = NULL;

    while (row) {
        struct heap_node *rest = row->sibling ? row->sibling->sibling : NULL;
        struct heap_node *pair = meld(row, row->sibling);

        pair->sibling = pairs;
        pairs = pair;
        row = rest;
    }
    while (pairs) {
        struct heap_node *rest = pairs->sibling;

        tree = meld(tree, pairs);
        pairs = rest;
    }
    return tree;
}

void heap_insert(struct heap *heap, struct heap_node *node)
{
    node->heap = heap;
    node->child = NULL;
    heap->top = meld(heap->top, node);
}

void heap_remove(struct heap_node *node)
{
    struct heap *heap = node->heap;

    if (!heap) {
        return;
    }
    if (heap->top == node) {
        heap->top = NULL;
    } else {
        *(node->previous->child == node ? &node->previous->child : &node->previous->sibling) =
            node->sibling;
        if (node->sibling) {
            node->sibling->previous = node->previous;
        }
    }
    heap->top = meld(heap->top, meld_row(node->child));
    node->heap = NULL;
}

void heap_set_priority(struct heap_node *node, int priority)
{
    struct heap *heap = node->heap;

    heap_remove(node);
    node->priority = priority;
    if (heap) {
        heap_insert(heap, node);
    }
}
