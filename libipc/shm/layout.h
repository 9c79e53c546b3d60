/* What modules on one machine share.
 *
 * Each module has one outbox: a nameless, sealed, sparse file that holds a control block and an
 * arena. It writes each message once, into a stream: a chain of chunks in its arena. For every
 * subscription that wants a stream, central opens a link in the control block and hands the file to
 * the subscriber, who maps it and follows the chain. So the writer never maps or allocates anything
 * for a new reader, and no lock is shared.
 *
 * Nobody trusts what it reads here. The writer keeps its own books in private memory, and a reader
 * checks every position and length against the arena's size.
 *
 * Atomics are sequentially consistent unless the code says otherwise, because three of the
 * exchanges have each side store and then load, and one side must see the other:
 *   writer stores a record, loads `armed`    reader stores `armed`, loads the record
 *   writer raises `ready`, loads `sleeper`   reader stores `sleeper`, loads `ready`
 *   writer stores `floor`, loads `pin`       reader stores `pin`, loads `floor` */
#pragma once

#include "libipc/shm/flags.h"

#include <stdalign.h>
#include <stddef.h>

#define SHM_VERSION 1

#define SHM_PAGE_BITS 12
#define SHM_PAGE ((size_t)1 << SHM_PAGE_BITS)
#define SHM_ARENA_ORDER 20
#define SHM_ARENA_PAGES ((uint32_t)1 << SHM_ARENA_ORDER)
#define SHM_ARENA_SIZE ((uint64_t)SHM_ARENA_PAGES << SHM_PAGE_BITS)
#define SHM_CONTROL_SIZE ((size_t)16 << 20)

/* What may wait for one module, and what may wait for one lossless subscription. */
#define BACKLOG_LIMIT ((uint64_t)256 << 20)
#define LOSSLESS_WINDOW ((uint64_t)4 << 20)

/* Writers share BACKLOG_LIMIT through central, and tell it each time this much more waits. */
#define BACKLOG_STEP ((uint64_t)4 << 20)

enum {
    SHM_MAX_READERS = 4096,
    SHM_MAX_LINKS = 65536,
    CACHE_LINE = 64,
};

enum {
    SLOT_RELAY,    /* central, for modules that are reached through a socket */
    SLOT_RETAINED, /* central again, which looks here only when it needs a retained value */
    SLOT_FIRST_MODULE,
};

/* One for each module that reads this outbox. */
struct shm_reader {
    alignas(CACHE_LINE) _Atomic uint64_t doorbell; /* central sets it */
    _Atomic uint64_t backlog;   /* roughly: the writer sets it, and the reader counts it down */
    _Atomic uint64_t allowance; /* central lowers it, and the reader resets it */
    _Atomic uint32_t sleeper;   /* a wake token: the reader sets it, and either clears it */
    struct flags ready;         /* armed links that have been written to */
};

enum link_state {
    LINK_FREE,    /* central may offer it */
    LINK_OFFERED, /* the writer may open it; closing it frees it, so a silent writer needs no turn
                   */
    LINK_OPEN,    /* the reader, or central for a dead reader, may close it */
    LINK_CLOSED,  /* the writer may free it */
};

/* A mark names a chunk: its number in the stream, and then its page in the arena. So marks grow
 * along a stream, and 0 is none. */
static inline uint32_t mark_page(uint64_t mark)
{
    return (uint32_t)mark & (SHM_ARENA_PAGES - 1);
}

static inline uint64_t mark_offset(uint64_t mark)
{
    return (uint64_t)mark_page(mark) << SHM_PAGE_BITS;
}

/* The writer keeps the chunk at `pin`, and all from the later of `pin` and `floor` on. It drops a
 * slow reader's messages by raising `floor`; the reader counts them by the gap in the sequence. */
struct shm_link {
    /* Set by central. */
    alignas(CACHE_LINE) _Atomic uint32_t state;
    _Atomic uint32_t slot;
    _Atomic uint64_t reader; /* the module's id */
    _Atomic uint64_t stream; /* 0 for a lane: a stream of its own, for queries and replies */
    _Atomic uint64_t cutoff; /* the reader ends at this sequence number: set if it loses central */

    /* Set by the reader. */
    _Atomic uint32_t queue;
    _Atomic uint32_t depth;
    _Atomic uint32_t paused; /* lossless, and full further downstream */
    _Atomic uint32_t armed;  /* the reader no longer polls it; the writer clears this */
    _Atomic uint64_t pin;

    /* Set by the writer. */
    _Atomic uint32_t waiter; /* a wake token, while it waits for room; the reader clears this */
    _Atomic uint32_t ended;  /* nothing more will be written */
    alignas(CACHE_LINE) _Atomic uint64_t floor; /* 0 until the first record */
    _Atomic uint64_t sent;                      /* the sequence number of the next record */
    _Atomic uint64_t first_mark;
    _Atomic uint64_t first_offset; /* in the arena */
    _Atomic uint64_t first_sequence;
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps writers on separate lines
struct shm_control {
    _Atomic uint32_t version;
    _Atomic uint32_t link_count; /* no link beyond these was ever opened */
    /* Counts of frames from central to the owner, so that a busy owner need not poll its socket.
     * Routes are counted as soon as they are queued, and all frames once they are written. */
    _Atomic uint64_t routes;
    _Atomic uint64_t frames;
    _Atomic uint32_t is_logged; /* central wants a copy of each frame that goes on a lane */

    alignas(CACHE_LINE) struct flags changed; /* links that were opened or closed */
    struct shm_reader readers[SHM_MAX_READERS];
    struct shm_link links[SHM_MAX_LINKS];
};

_Static_assert(sizeof(struct shm_control) <= SHM_CONTROL_SIZE, "the control block must fit");

static inline void link_close(struct shm_control *control, struct shm_link *link)
{
    uint32_t state = LINK_OFFERED;

    if (!atomic_compare_exchange_strong(&link->state, &state, LINK_FREE) && state == LINK_OPEN &&
        atomic_compare_exchange_strong(&link->state, &state, LINK_CLOSED)) {
        flags_raise(&control->changed, (uint32_t)(link - control->links));
    }
}

/* The largest message, and a frame's header before it. */
#define RECORD_MAX_LENGTH (((uint32_t)256 << 20) + 64)

enum record_state {
    RECORD_UNWRITTEN,
    RECORD_WRITTEN,
    RECORD_JUMP, /* the stream goes on in the chunk `next` */
};

/* The writer clears the state of the following record, and then stores this one's. */
struct shm_record {
    _Atomic uint32_t state;
    _Atomic uint32_t length; /* of the payload that follows */
    _Atomic uint64_t sequence;
    _Atomic int64_t stamp; /* monotonic, and strictly increasing within an outbox */
    _Atomic uint64_t next;
};

static inline uint64_t padded(uint64_t length)
{
    const uint64_t alignment = 16;

    return (length + alignment - 1) & ~(alignment - 1);
}

static inline uint64_t record_span(uint64_t length)
{
    return sizeof(struct shm_record) + padded(length);
}

/* For fields that a later store or fence publishes, and for hints. */
#define peek(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define poke(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)
