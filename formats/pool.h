/* Memory that is freed all at once, for trees whose parts live and die together. */
#pragma once

#include <stddef.h>

struct format_pool {
    struct format_pool_block *newest;
};

/* Each gives NULL when memory is exhausted. New memory is zero. */
void *format_pool_allocate(struct format_pool *pool, size_t size);
char *format_pool_copy(struct format_pool *pool, const char *text, size_t length);

/* Gives an array with the `count` items of `items` and room for one more. `items` must be NULL or
 * have come from this function. */
void *format_pool_grow(struct format_pool *pool, void *items, size_t count, size_t item_size);

void format_pool_finish(struct format_pool *pool);
