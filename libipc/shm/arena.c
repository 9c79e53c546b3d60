#include "libipc/shm/arena.h"

#include "libipc/shm/segment.h"

#include <sys/mman.h>
#include <unistd.h>

/* Enough for a few 16 MiB messages to circulate without page faults. */
#define WARM_LIMIT ((uint64_t)128 << 20)

#define BOOKS_SIZE (SHM_ARENA_PAGES * sizeof(struct chunk))

static uint64_t size_of(unsigned order)
{
    return (uint64_t)SHM_PAGE << order;
}

static void add_cold(struct arena *arena, uint32_t page, unsigned order)
{
    struct chunk *chunk = &arena->chunks[page];

    chunk->order = (uint8_t)order;
    chunk->is_cold = true;
    list_append(&arena->cold[order], &chunk->node);
}

bool arena_init(struct arena *arena, char *memory)
{
    *arena = (struct arena){.memory = memory, .chunks = sparse_map(BOOKS_SIZE)};
    if (!arena->chunks) {
        return false;
    }
    for (unsigned order = 0; order <= SHM_ARENA_ORDER; order++) {
        list_init(&arena->warm[order]);
        list_init(&arena->cold[order]);
    }
    add_cold(arena, 0, SHM_ARENA_ORDER);
    return true;
}

void arena_finish(struct arena *arena)
{
    unmap(arena->chunks, BOOKS_SIZE);
}

static struct chunk *take_warm(struct arena *arena, unsigned order)
{
    if (list_is_empty(&arena->warm[order])) {
        return NULL;
    }

    struct chunk *newest = container_of(arena->warm[order].previous, struct chunk, node);

    list_remove(&newest->node);
    arena->warm_bytes -= size_of(order);
    return newest;
}

static struct chunk *take_cold(struct arena *arena, unsigned order)
{
    for (unsigned found = order; found <= SHM_ARENA_ORDER; found++) {
        struct chunk *chunk = list_first(&arena->cold[found], struct chunk, node);

        if (chunk) {
            list_remove(&chunk->node);
            chunk->is_cold = false;
            chunk->order = (uint8_t)order;
            for (unsigned half = order; half < found; half++) {
                add_cold(arena, chunk_page(arena, chunk) + (1U << half), half);
            }
            return chunk;
        }
    }
    return NULL;
}

static void make_cold(struct arena *arena, struct chunk *chunk)
{
    uint32_t page = chunk_page(arena, chunk);
    unsigned order = chunk->order;
    uint64_t start = (uint64_t)page << SHM_PAGE_BITS;

    /* Where the system's pages are larger than ours, madvise would round up into a neighbour. */
    if (size_of(order) >= (uint64_t)getpagesize()) {
        madvise(arena->memory + start, size_of(order), MADV_REMOVE);
    }
    for (; order < SHM_ARENA_ORDER; order++) {
        struct chunk *buddy = &arena->chunks[page ^ (1U << order)];

        if (!buddy->is_cold || buddy->order != order) {
            break;
        }
        list_remove(&buddy->node);
        buddy->is_cold = false;
        page &= ~(1U << order);
    }
    add_cold(arena, page, order);
}

void arena_cool(struct arena *arena)
{
    for (unsigned order = 0; order <= SHM_ARENA_ORDER; order++) {
        for (struct chunk *chunk; (chunk = take_warm(arena, order));) {
            make_cold(arena, chunk);
        }
    }
}

struct chunk *arena_allocate(struct arena *arena, uint64_t size)
{
    unsigned order = 0;

    while (size_of(order) < size) {
        order++;
    }

    struct chunk *chunk = take_warm(arena, order);

    if (!chunk && !(chunk = take_cold(arena, order))) {
        arena_cool(arena);
        chunk = take_cold(arena, order);
    }
    return chunk;
}

void arena_release(struct arena *arena, struct chunk *chunk)
{
    uint64_t size = size_of(chunk->order);

    chunk->stream = NULL;
    if (arena->warm_bytes + size > WARM_LIMIT) {
        make_cold(arena, chunk);
        return;
    }
    list_append(&arena->warm[chunk->order], &chunk->node);
    arena->warm_bytes += size;
}
