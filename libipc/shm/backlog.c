/* Queue policies, on the writer's side: which chunks each reader still has a claim to. */
#include "libipc/shm/outbox.h"

#include <ipc/bus.h>

static bool may_drop(const struct feed *feed)
{
    return feed->stream != &feed->lane && peek(feed->link->queue) != IPC_LOSSLESS;
}

/* The oldest chunk from which the reader is owed everything; NULL before its first record. A pin
 * that names no chunk of this stream is ignored. */
static struct chunk *oldest_owed(struct outbox *outbox, struct feed *feed)
{
    uint64_t pin = feed->link->pin;
    struct chunk *pinned = &outbox->arena.chunks[mark_page(pin)];

    if (feed->floor == 0) {
        return NULL;
    }
    if (pin > feed->floor && pinned->stream == feed->stream && pinned->mark == pin) {
        feed->floor = pin;
    }
    return &outbox->arena.chunks[mark_page(feed->floor)];
}

static struct chunk *chunk_after(struct stream *stream, struct chunk *chunk)
{
    return list_after(&stream->chunks, chunk, struct chunk, node);
}

static void measure(struct outbox *outbox, struct feed *feed)
{
    struct audience *audience = &outbox->audiences[feed->slot];
    struct chunk *oldest = oldest_owed(outbox, feed);
    uint64_t backlog = oldest ? stream_bytes(feed->stream) - oldest->bytes_before : 0;

    if (backlog > feed->backlog && audience->backlog >= BACKLOG_STEP && may_drop(feed)) {
        audience->unreported += backlog - feed->backlog;
    }
    audience->backlog += backlog - feed->backlog;
    feed->backlog = backlog;
}

/* False if only the newest chunk is owed, which is never dropped. */
static bool drop_oldest(struct outbox *outbox, struct feed *feed)
{
    struct chunk *oldest = oldest_owed(outbox, feed);
    struct chunk *next = oldest ? chunk_after(feed->stream, oldest) : NULL;

    if (next) {
        feed->floor = next->mark;
        feed->link->floor = next->mark;
        measure(outbox, feed);
    }
    return next != NULL;
}

static void keep_latest(struct outbox *outbox, struct feed *feed)
{
    uint64_t depth = peek(feed->link->depth);

    for (struct chunk *oldest; (oldest = oldest_owed(outbox, feed));) {
        struct chunk *next = chunk_after(feed->stream, oldest);

        if (!next || feed->stream->sequence - next->first_sequence < depth) {
            return;
        }
        drop_oldest(outbox, feed);
    }
}

static bool is_better_victim(struct outbox *outbox, struct feed *feed, const struct feed *victim)
{
    measure(outbox, feed);
    return feed->backlog > (victim ? victim->backlog : 0) && may_drop(feed) &&
           oldest_owed(outbox, feed) != stream_last_chunk(feed->stream);
}

static void free_unclaimed(struct outbox *outbox, struct stream *stream)
{
    uint64_t owed = stream->chunk_number << SHM_ARENA_ORDER;

    list_for_each(struct feed, feed, &stream->feeds, in_stream) {
        if (feed->floor != 0 && feed->floor < owed) {
            owed = feed->floor;
        }
    }
    list_for_each(struct chunk, chunk, &stream->chunks, node) {
        bool is_pinned = false;

        if (chunk->mark >= owed) {
            break;
        }
        list_for_each(struct feed, feed, &stream->feeds, in_stream) {
            is_pinned |= feed->link->pin == chunk->mark;
        }
        if (!is_pinned) {
            list_remove(&chunk->node);
            arena_release(&outbox->arena, chunk);
        }
    }
}

/* The name with most waiting gives way, so that a flood does not cost a quiet name its messages. */
static void keep_within_allowance(struct outbox *outbox, uint32_t slot)
{
    struct audience *audience = &outbox->audiences[slot];
    struct shm_reader *reader = &outbox->control->readers[slot];
    uint64_t allowance = peek(reader->allowance);

    if (allowance > BACKLOG_LIMIT) {
        allowance = BACKLOG_LIMIT;
    }
    while (audience->backlog > allowance) {
        struct feed *victim = NULL;

        list_for_each(struct feed, feed, &audience->feeds, in_audience) {
            victim = is_better_victim(outbox, feed, victim) ? feed : victim;
        }
        if (!victim) {
            break;
        }
        while (audience->backlog > allowance && drop_oldest(outbox, victim)) {
        }
        free_unclaimed(outbox, victim->stream);
    }
    poke(reader->backlog, audience->backlog);
    if (audience->unreported >= BACKLOG_STEP) {
        audience->unreported = 0;
        outbox->has_backlog_news = true;
    }
}

void backlog_review(struct outbox *outbox, struct stream *stream)
{
    list_for_each(struct feed, feed, &stream->feeds, in_stream) {
        if (may_drop(feed) && peek(feed->link->queue) == IPC_KEEP_LATEST) {
            keep_latest(outbox, feed);
        }
        measure(outbox, feed);
        keep_within_allowance(outbox, feed->slot);
    }
    free_unclaimed(outbox, stream);
}

bool backlog_blocks(struct outbox *outbox, struct feed *feed)
{
    if (may_drop(feed)) {
        return false;
    }

    uint64_t window = feed->stream == &feed->lane ? BACKLOG_LIMIT : LOSSLESS_WINDOW;

    measure(outbox, feed);
    return feed->link->paused ||
           (feed->backlog > window && oldest_owed(outbox, feed) != stream_last_chunk(feed->stream));
}

bool backlog_shed_largest(struct outbox *outbox)
{
    struct feed *victim = NULL;

    list_for_each(struct stream, stream, &outbox->streams, node) {
        list_for_each(struct feed, feed, &stream->feeds, in_stream) {
            victim = is_better_victim(outbox, feed, victim) ? feed : victim;
        }
        free_unclaimed(outbox, stream);
    }
    if (!victim) {
        return false;
    }
    while (drop_oldest(outbox, victim)) {
    }
    free_unclaimed(outbox, victim->stream);
    return true;
}
