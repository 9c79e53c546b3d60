/* A hash table from non-zero 64-bit keys to pointers. All zeros is an empty table. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct table {
    struct table_entry *entries;
    size_t capacity;
    size_t count;
};

/* Declares `item`. The body must not change the table. */
// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses
#define table_for_each(type, item, table)                                                          \
    for (size_t item##_at = 0; item##_at < (table)->capacity; item##_at++)                         \
        for (type *item = table_at(table, item##_at); item; item = NULL)
// NOLINTEND(bugprone-macro-parentheses)

void table_finish(struct table *table);
void *table_get(const struct table *table, uint64_t key);
void *table_at(const struct table *table, size_t position);

/* False when out of memory, with the error recorded. */
bool table_put(struct table *table, uint64_t key, void *value);

/* Returns what was removed, or NULL. */
void *table_remove(struct table *table, uint64_t key);
