/* The writer's allocator for the chunks of its outbox. It never calls malloc: its books are one
 * sparse private array, with an entry for each page at which a chunk can start. */
#pragma once

#include "libipc/list.h"
#include "libipc/shm/layout.h"

struct chunk {
    struct list node; /* in its stream, or in a list of the arena's */
    uint8_t order;    /* it has 2^order pages */
    bool is_cold;

    /* The rest belongs to the stream that holds the chunk. */
    const struct stream *stream;
    uint64_t mark;
    uint64_t first_sequence;
    uint64_t bytes_before; /* in the stream's earlier chunks */
};

struct arena {
    char *memory;
    struct chunk *chunks;
    struct list warm[SHM_ARENA_ORDER + 1]; /* free, with their pages still in memory */
    struct list cold[SHM_ARENA_ORDER + 1]; /* free, their pages given back: a buddy system */
    uint64_t warm_bytes;
};

bool arena_init(struct arena *arena, char *memory);
void arena_finish(struct arena *arena);

/* NULL when the arena is full. */
struct chunk *arena_allocate(struct arena *arena, uint64_t size);
void arena_release(struct arena *arena, struct chunk *chunk);

/* Gives the pages of all free chunks back to the system. */
void arena_cool(struct arena *arena);

static inline uint32_t chunk_page(const struct arena *arena, const struct chunk *chunk)
{
    return (uint32_t)(chunk - arena->chunks);
}
