/* Nameless shared memory whose size cannot change, so that a mapping of it never faults. */
#pragma once

#include "libipc/shm/layout.h"

/* A descriptor, or -1 with the error recorded. */
int segment_create(const char *label, uint64_t size);

/* Maps a segment from anyone, with its first `writable` bytes open to writing. NULL on failure. */
void *segment_map(int fd, uint64_t size, uint64_t writable);

/* Private zeroed memory that costs nothing until it is touched. NULL on failure. */
void *sparse_map(size_t size);

/* Takes NULL. */
void unmap(void *memory, uint64_t size);

#define OUTBOX_SIZE (SHM_CONTROL_SIZE + SHM_ARENA_SIZE)

static inline char *arena_of(struct shm_control *control)
{
    return (char *)control + SHM_CONTROL_SIZE;
}
