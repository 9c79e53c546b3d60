/* The reader's side of shared memory (layout.h): the outboxes that it has mapped, and a cursor on
 * each of its links. A cursor with a record waiting stands in a heap of its owner's choosing, keyed
 * by the record's stamp, so taking the top merges all streams into the order of sending. */
#pragma once

#include "libipc/heap.h"
#include "libipc/list.h"
#include "libipc/shm/layout.h"
#include "libipc/table.h"

#include <ipc/bus.h>

/* Something that can stand in a delivery heap. Its kind is for the heap's owner to define. */
struct source {
    struct heap_node order;
    int kind;
};

struct inbox {
    struct list writers;
    struct list polled; /* cursors that have just run dry, and are cheaper to poll than to arm */
    unsigned polled_count;
    int64_t horizon; /* whatever was committed before this time has been seen */
    uint64_t bytes_read;
};

struct writer {
    struct list node;
    struct inbox *inbox;
    struct shm_control *control;
    struct shm_reader *slot;
    struct table cursors; /* by link index + 1 */
    uint32_t link_end;    /* beyond the last of them */
    bool is_gone;
    bool is_orphan; /* it still writes, but no more links will be opened: freed with its last */
    uint64_t id;
    char name[];
};

struct cursor {
    struct source source;
    struct heap *heap;
    struct writer *writer;
    struct shm_link *link;
    struct list in_polled;
    bool is_taken;
    bool is_doomed;
    bool is_behind; /* so what lies ahead is probably written, and worth fetching early */

    uint64_t mark;
    uint64_t offset;   /* in the arena, of the next record */
    uint64_t sequence; /* of the next record */
    uint32_t length;   /* of the record that is waiting */

    /* The owner's. Closing the cursor takes it off the owner's list. */
    struct list in_owner;
    void *owner;
    uint64_t format;
    uint64_t *dropped;
};

void inbox_init(struct inbox *inbox);
void inbox_finish(struct inbox *inbox);

/* Maps an outbox; the descriptor stays the caller's. NULL with the error recorded. */
struct writer *inbox_add_writer(struct inbox *inbox, int fd, uint32_t slot, uint64_t id,
                                const char *name);

/* A writer that has no cause to write costs a scan nothing while it is set aside. What it writes
 * meanwhile is found once it is attended to again. */
void writer_set_aside(struct writer *writer);
void writer_attend(struct writer *writer);

/* The writer will write no more. It is freed once everything of its has been read. */
void writer_retire(struct writer *writer);

/* Puts every cursor with a record into its heap. `now` must have been read before the call. */
void inbox_scan(struct inbox *inbox, int64_t now);

/* Asks writers to wake this token. A scan must follow, to catch what they wrote meanwhile. */
void inbox_doze(struct inbox *inbox, uint32_t token);
void inbox_wake(struct inbox *inbox);

/* The cursor closes by itself at the end of its stream. NULL, and the link closed, on failure. */
struct cursor *cursor_open(struct writer *writer, uint32_t link, struct heap *heap);
void cursor_close(struct cursor *cursor);

void cursor_set_queue(struct cursor *cursor, ipc_queue queue, unsigned depth);
void cursor_set_paused(struct cursor *cursor, bool paused);

/* How many records are waiting. */
uint64_t cursor_waiting(const struct cursor *cursor);

/* Takes the waiting record's payload, which lasts until cursor_release even if the cursor is
 * closed meanwhile. */
const void *cursor_take(struct cursor *cursor);
void cursor_release(struct cursor *cursor);

/* Wakes a writer that waits for room on this link. */
void link_wake_writer(struct shm_link *link);
