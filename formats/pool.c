#include "formats/pool.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

struct format_pool_block {
    struct format_pool_block *older;
    max_align_t bytes[];
};

void *format_pool_allocate(struct format_pool *pool, size_t size)
{
    struct format_pool_block *block = calloc(1, sizeof *block + size);

    if (!block) {
        return NULL;
    }
    block->older = pool->newest;
    pool->newest = block;
    return block->bytes;
}

char *format_pool_copy(struct format_pool *pool, const char *text, size_t length)
{
    char *copy = format_pool_allocate(pool, length + 1);

    return copy ? memcpy(copy, text, length) : NULL;
}

void *format_pool_grow(struct format_pool *pool, void *items, size_t count, size_t item_size)
{
    if (count == 0) {
        return format_pool_allocate(pool, item_size);
    }

    /* Capacities are powers of two, so the count alone says when an array is full. */
    bool full = (count & (count - 1)) == 0;

    if (!full) {
        return items;
    }

    void *larger = format_pool_allocate(pool, 2 * count * item_size);

    return larger ? memcpy(larger, items, count * item_size) : NULL;
}

void format_pool_finish(struct format_pool *pool)
{
    while (pool->newest) {
        struct format_pool_block *older = pool->newest->older;

        free(pool->newest);
        pool->newest = older;
    }
}
