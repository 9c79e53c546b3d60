/* Open addressing with linear probing, at most half full. */
#include "libipc/table.h"

#include "libipc/error.h"

#include <stdlib.h>

struct table_entry {
    uint64_t key;
    void *value;
};

static size_t home_of(const struct table *table, uint64_t key)
{
    return (size_t)((key * 0x9e3779b97f4a7c15U) >> 32) & (table->capacity - 1);
}

static struct table_entry *find(const struct table *table, uint64_t key)
{
    size_t at = home_of(table, key);

    while (table->entries[at].key != 0 && table->entries[at].key != key) {
        at = (at + 1) & (table->capacity - 1);
    }
    return &table->entries[at];
}

static bool grow(struct table *table)
{
    struct table larger = {.capacity = table->capacity ? table->capacity * 2 : 8};

    larger.entries = allocate(larger.capacity * sizeof *larger.entries);
    if (!larger.entries) {
        return false;
    }
    for (size_t i = 0; i < table->capacity; i++) {
        if (table->entries[i].key != 0) {
            *find(&larger, table->entries[i].key) = table->entries[i];
        }
    }
    free(table->entries);
    table->entries = larger.entries;
    table->capacity = larger.capacity;
    return true;
}

void table_finish(struct table *table)
{
    free(table->entries);
    *table = (struct table){0};
}

void *table_get(const struct table *table, uint64_t key)
{
    return table->count ? find(table, key)->value : NULL;
}

void *table_at(const struct table *table, size_t position)
{
    return table->entries[position].value;
}

bool table_put(struct table *table, uint64_t key, void *value)
{
    if (key == 0) {
        fail(IPC_ERR_PROTOCOL, "an identifier is zero");
        return false;
    }
    if (table->count * 2 >= table->capacity && !grow(table)) {
        return false;
    }

    struct table_entry *entry = find(table, key);

    table->count += entry->key == 0;
    *entry = (struct table_entry){key, value};
    return true;
}

void *table_remove(struct table *table, uint64_t key)
{
    void *value = table_get(table, key);

    if (!value) {
        return NULL;
    }

    size_t mask = table->capacity - 1;
    size_t gap = (size_t)(find(table, key) - table->entries);

    /* Close the gap with each later entry whose probe passes through it. */
    for (size_t at = (gap + 1) & mask; table->entries[at].key != 0; at = (at + 1) & mask) {
        if (((at - home_of(table, table->entries[at].key)) & mask) >= ((at - gap) & mask)) {
            table->entries[gap] = table->entries[at];
            gap = at;
        }
    }
    table->entries[gap] = (struct table_entry){0};
    table->count--;
    return value;
}
