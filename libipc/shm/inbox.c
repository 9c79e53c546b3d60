#include "libipc/shm/inbox.h"

#include "libipc/error.h"
#include "libipc/lockstep/seat.h"
#include "libipc/shm/segment.h"

#include <linux/futex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    MAX_POLLED = 8,
    READ_AHEAD = 1024,
    MAX_RETRIES = 65536, /* only a broken writer keeps a reader chasing it for so long */
};

enum outlook {
    HAS_RECORD,
    IS_DRY,
    IS_FINISHED, /* also for a stream that makes no sense */
};

void inbox_init(struct inbox *inbox)
{
    *inbox = (struct inbox){0};
    list_init(&inbox->writers);
    list_init(&inbox->polled);
}

struct writer *inbox_add_writer(struct inbox *inbox, int fd, uint32_t slot, uint64_t id,
                                const char *name)
{
    size_t name_size = strlen(name) + 1;
    struct writer *writer = allocate(sizeof *writer + name_size);

    if (!writer || !(writer->control = segment_map(fd, OUTBOX_SIZE, SHM_CONTROL_SIZE))) {
        free(writer);
        return NULL;
    }
    writer->inbox = inbox;
    writer->slot = &writer->control->readers[slot % SHM_MAX_READERS];
    writer->id = id;
    memcpy(writer->name, name, name_size);
    list_append(&inbox->writers, &writer->node);
    return writer;
}

static void free_writer(struct writer *writer)
{
    list_remove(&writer->node);
    table_finish(&writer->cursors);
    unmap(writer->control, OUTBOX_SIZE);
    free(writer);
}

static void stop_polling(struct cursor *cursor)
{
    if (!list_is_empty(&cursor->in_polled)) {
        list_remove(&cursor->in_polled);
        cursor->writer->inbox->polled_count--;
    }
}

/* Makes sure that the next scan looks at the cursor. */
static void poll_later(struct cursor *cursor)
{
    if (!cursor->is_taken && !cursor->source.order.heap && list_is_empty(&cursor->in_polled)) {
        list_append(&cursor->writer->inbox->polled, &cursor->in_polled);
        cursor->writer->inbox->polled_count++;
    }
}

void writer_set_aside(struct writer *writer)
{
    list_remove(&writer->node);
}

void writer_attend(struct writer *writer)
{
    if (list_is_empty(&writer->node)) {
        list_append(&writer->inbox->writers, &writer->node);
    }
}

void writer_retire(struct writer *writer)
{
    writer_attend(writer);
    writer->is_gone = true;
    table_for_each(struct cursor, cursor, &writer->cursors) {
        poll_later(cursor);
    }
}

void link_wake_writer(struct shm_link *link)
{
    uint32_t token = link->waiter ? atomic_exchange(&link->waiter, 0) : 0;

    if (token && !seat_nudge(token)) {
        syscall(SYS_futex, &link->waiter, FUTEX_WAKE, INT32_MAX, NULL, NULL, 0);
    }
}

struct cursor *cursor_open(struct writer *writer, uint32_t link, struct heap *heap)
{
    uint32_t index = link % SHM_MAX_LINKS;
    struct cursor *stale = table_get(&writer->cursors, index + 1);
    struct cursor *cursor = stale ? NULL : allocate(sizeof *cursor);

    if (!cursor || !table_put(&writer->cursors, index + 1, cursor)) {
        link_close(writer->control, &writer->control->links[index]);
        free(cursor);
        return NULL;
    }
    if (index >= writer->link_end) {
        writer->link_end = index + 1;
    }
    cursor->heap = heap;
    cursor->writer = writer;
    cursor->link = &writer->control->links[index];
    list_init(&cursor->in_polled);
    list_init(&cursor->in_owner);
    poll_later(cursor);
    writer->inbox->horizon = 0; /* nothing on this link has been seen */
    return cursor;
}

static void free_cursor(struct cursor *cursor)
{
    link_close(cursor->writer->control, cursor->link);
    link_wake_writer(cursor->link);
    heap_remove(&cursor->source.order);
    stop_polling(cursor);
    list_remove(&cursor->in_owner);
    free(cursor);
}

void cursor_close(struct cursor *cursor)
{
    struct writer *writer = cursor->writer;

    if (cursor->is_taken) {
        list_remove(&cursor->in_owner);
        cursor->is_doomed = true;
        return;
    }
    table_remove(&writer->cursors, (uint64_t)(cursor->link - writer->control->links) + 1);
    free_cursor(cursor);
}

void inbox_finish(struct inbox *inbox)
{
    list_for_each(struct writer, writer, &inbox->writers, node) {
        table_for_each(struct cursor, cursor, &writer->cursors) {
            free_cursor(cursor);
        }
        free_writer(writer);
    }
}

void cursor_set_queue(struct cursor *cursor, ipc_queue queue, unsigned depth)
{
    cursor->link->depth = depth;
    cursor->link->queue = queue;
    link_wake_writer(cursor->link);
}

void cursor_set_paused(struct cursor *cursor, bool paused)
{
    cursor->link->paused = paused;
    link_wake_writer(cursor->link);
}

uint64_t cursor_waiting(const struct cursor *cursor)
{
    uint64_t sent = peek(cursor->link->sent);

    return cursor->source.order.heap && sent > cursor->sequence ? sent - cursor->sequence : 0;
}

/* Progress gives every writer the whole allowance again, until central next shares it out. */
static void count_progress(struct cursor *cursor, uint64_t bytes)
{
    struct inbox *inbox = cursor->writer->inbox;
    uint64_t backlog = peek(cursor->writer->slot->backlog);

    poke(cursor->writer->slot->backlog, backlog > bytes ? backlog - bytes : 0);
    inbox->bytes_read += bytes;
    if (inbox->bytes_read >= BACKLOG_STEP) {
        inbox->bytes_read = 0;
        list_for_each(struct writer, writer, &inbox->writers, node) {
            poke(writer->slot->allowance, BACKLOG_LIMIT);
        }
    }
}

/* Pins a chunk, or the floor if the writer has raised that beyond it. */
static void enter_chunk(struct cursor *cursor, uint64_t mark)
{
    for (int retries = 0; retries < MAX_RETRIES; retries++) {
        cursor->link->pin = mark;

        uint64_t floor = cursor->link->floor;

        if (floor <= mark) {
            break;
        }
        mark = floor;
    }
    cursor->mark = mark;
    cursor->offset = mark_offset(mark);
    link_wake_writer(cursor->link);
}

static bool enter_stream(struct cursor *cursor)
{
    uint64_t floor = cursor->link->floor;

    if (floor == 0) {
        return false;
    }
    enter_chunk(cursor, floor);
    cursor->sequence = peek(cursor->link->first_sequence);
    if (cursor->mark == peek(cursor->link->first_mark)) {
        cursor->offset = padded(peek(cursor->link->first_offset) % SHM_ARENA_SIZE);
    }
    return true;
}

static enum outlook accept_record(struct cursor *cursor, const struct shm_record *record)
{
    uint64_t sequence = peek(record->sequence);

    cursor->length = peek(record->length);
    if (sequence < cursor->sequence || sequence >= peek(cursor->link->cutoff) ||
        cursor->length > RECORD_MAX_LENGTH ||
        cursor->offset + record_span(cursor->length) > SHM_ARENA_SIZE) {
        return IS_FINISHED;
    }
    if (cursor->dropped) {
        *cursor->dropped += sequence - cursor->sequence;
    }
    cursor->sequence = sequence;
    cursor->source.order.time = peek(record->stamp);
    return HAS_RECORD;
}

static enum outlook look_ahead(struct cursor *cursor)
{
    /* Read first, so that a record written just before the end is not missed. */
    enum outlook if_none = cursor->writer->is_gone || cursor->link->ended ? IS_FINISHED : IS_DRY;

    if (cursor->mark == 0 && !enter_stream(cursor)) {
        return if_none;
    }
    for (int jumps = 0; jumps < MAX_RETRIES; jumps++) {
        if (cursor->offset + sizeof(struct shm_record) > SHM_ARENA_SIZE) {
            break;
        }

        const struct shm_record *record =
            (const struct shm_record *)(arena_of(cursor->writer->control) + cursor->offset);
        uint32_t state = record->state;

        if (state == RECORD_UNWRITTEN) {
            return if_none;
        }
        if (state == RECORD_WRITTEN) {
            return accept_record(cursor, record);
        }

        uint64_t next = peek(record->next);

        if (state != RECORD_JUMP || next <= cursor->mark) {
            break;
        }
        count_progress(cursor, cursor->offset - mark_offset(cursor->mark));
        enter_chunk(cursor, next);
    }
    return IS_FINISHED;
}

/* What was dropped at the very end of a stream leaves no gap to count it by. */
static void count_last_drops(struct cursor *cursor)
{
    uint64_t sent = peek(cursor->link->sent);
    uint64_t cutoff = peek(cursor->link->cutoff);
    uint64_t end = sent < cutoff ? sent : cutoff;

    if (cursor->dropped && cursor->mark != 0 && end > cursor->sequence) {
        *cursor->dropped += end - cursor->sequence;
    }
}

/* Moves the cursor into its heap, or closes it. False if it is dry, and was left alone. */
static bool advance(struct cursor *cursor)
{
    enum outlook outlook = look_ahead(cursor);

    if (outlook == HAS_RECORD) {
        stop_polling(cursor);
        heap_insert(cursor->heap, &cursor->source.order);
    } else if (outlook == IS_FINISHED) {
        count_last_drops(cursor);
        cursor_close(cursor);
    }
    return outlook != IS_DRY;
}

static void arm(struct cursor *cursor)
{
    stop_polling(cursor);
    cursor->link->armed = true;
    advance(cursor);
}

static void on_ready(uint32_t flag, void *data)
{
    struct writer *writer = data;

    for (uint32_t index = flag; index < writer->link_end; index += FLAG_COUNT) {
        struct cursor *cursor = table_get(&writer->cursors, index + 1);

        if (cursor) {
            poll_later(cursor);
        }
    }
}

void inbox_scan(struct inbox *inbox, int64_t now)
{
    inbox->horizon = now;
    list_for_each(struct writer, writer, &inbox->writers, node) {
        if (flags_any(&writer->slot->ready)) {
            flags_take(&writer->slot->ready, on_ready, writer);
        } else if ((writer->is_gone || writer->is_orphan) && writer->cursors.count == 0) {
            free_writer(writer);
        }
    }
    list_for_each(struct cursor, cursor, &inbox->polled, in_polled) {
        if (!advance(cursor) && inbox->polled_count > MAX_POLLED) {
            arm(cursor);
        }
    }
}

void inbox_doze(struct inbox *inbox, uint32_t token)
{
    list_for_each(struct cursor, cursor, &inbox->polled, in_polled) {
        arm(cursor);
    }
    list_for_each(struct writer, writer, &inbox->writers, node) {
        poke(writer->slot->sleeper, token);
    }
    atomic_thread_fence(memory_order_seq_cst);
}

void inbox_wake(struct inbox *inbox)
{
    list_for_each(struct writer, writer, &inbox->writers, node) {
        poke(writer->slot->sleeper, 0);
    }
}

const void *cursor_take(struct cursor *cursor)
{
    const char *record = arena_of(cursor->writer->control) + cursor->offset;

    if (cursor->is_behind) {
        __builtin_prefetch(record + READ_AHEAD);
        __builtin_prefetch(record + READ_AHEAD + CACHE_LINE);
    }
    heap_remove(&cursor->source.order);
    cursor->is_taken = true;
    return record + sizeof(struct shm_record);
}

void cursor_release(struct cursor *cursor)
{
    cursor->is_taken = false;
    cursor->is_behind = true;
    cursor->offset += record_span(cursor->length);
    cursor->sequence++;
    if (cursor->is_doomed) {
        cursor_close(cursor);
    } else if (!advance(cursor)) {
        cursor->is_behind = false;
        poll_later(cursor);
    }
}
