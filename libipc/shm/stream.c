/* Appending records to a stream. Everything that depends on how far the readers have come happens
 * when a chunk is full, so most records cost a copy, a clock reading and one fence. */
#include "libipc/lockstep/seat.h"
#include "libipc/nanoseconds.h"
#include "libipc/shm/outbox.h"

/* A stream's chunks grow while they fill faster than BUSY_CHUNK_TIME, and shrink again after. */
#define LARGEST_SHARED_CHUNK ((uint64_t)64 << 10)
#define BUSY_CHUNK_TIME (10 * MILLISECOND)

#define PREFETCH_DISTANCE 1024

void stream_init(struct outbox *outbox, struct stream *stream, uint64_t id)
{
    *stream = (struct stream){.id = id, .chunk_size = SHM_PAGE};
    list_init(&stream->feeds);
    list_init(&stream->chunks);
    list_append(&outbox->streams, &stream->node);
}

static struct shm_record *record_at(const struct outbox *outbox, uint64_t offset)
{
    return (struct shm_record *)(outbox->arena.memory + offset);
}

static uint64_t next_chunk_size(struct stream *stream, size_t length)
{
    uint64_t needed = record_span(length) + sizeof(struct shm_record);
    /* Chunks decide when a writer waits, so in lockstep real time must have no say in them. */
    int64_t now = seat_is_taken() ? seat_now() : monotonic_now();
    bool is_busy = now - stream->chunk_time < BUSY_CHUNK_TIME;

    if (is_busy && stream->chunk_size < LARGEST_SHARED_CHUNK) {
        stream->chunk_size *= 2;
    } else if (!is_busy && stream->chunk_size > SHM_PAGE) {
        stream->chunk_size /= 2;
    }
    stream->chunk_time = now;
    return needed > stream->chunk_size ? needed : stream->chunk_size;
}

static bool begin_chunk(struct outbox *outbox, struct stream *stream, size_t length)
{
    uint64_t size = next_chunk_size(stream, length);
    struct chunk *previous = stream_last_chunk(stream);
    struct chunk *chunk;

    while (!(chunk = arena_allocate(&outbox->arena, size))) {
        if (!backlog_shed_largest(outbox)) {
            return false;
        }
    }

    uint32_t page = chunk_page(&outbox->arena, chunk);
    uint64_t start = (uint64_t)page << SHM_PAGE_BITS;

    chunk->stream = stream;
    chunk->mark = ++stream->chunk_number << SHM_ARENA_ORDER | page;
    chunk->first_sequence = stream->sequence;
    chunk->bytes_before = stream_bytes(stream);
    poke(record_at(outbox, start)->state, RECORD_UNWRITTEN);
    if (previous) {
        struct shm_record *jump = record_at(outbox, stream->offset);

        poke(jump->next, chunk->mark);
        jump->state = RECORD_JUMP;
    }
    list_append(&stream->chunks, &chunk->node);
    stream->offset = start;
    stream->limit = start + size - sizeof(struct shm_record);
    outbox->chunks_begun++;
    return true;
}

void *stream_reserve(struct outbox *outbox, struct stream *stream, size_t length,
                     struct feed **full)
{
    *full = NULL;
    if (stream->offset + record_span(length) > stream->limit) {
        backlog_review(outbox, stream);
        list_for_each(struct feed, feed, &stream->feeds, in_stream) {
            if (backlog_blocks(outbox, feed)) {
                *full = feed;
                return NULL;
            }
        }
        if (!begin_chunk(outbox, stream, length)) {
            return NULL;
        }
    }
    return record_at(outbox, stream->offset) + 1;
}

/* Includes the record at the stream's offset in every feed, and starts new feeds there. */
static void offer_record(struct stream *stream)
{
    list_for_each(struct feed, feed, &stream->feeds, in_stream) {
        struct shm_link *link = feed->link;

        poke(link->sent, stream->sequence + 1);
        if (feed->floor == 0) {
            feed->floor = stream_last_chunk(stream)->mark;
            poke(link->first_mark, feed->floor);
            poke(link->first_offset, stream->offset);
            poke(link->first_sequence, stream->sequence);
            link->floor = feed->floor;
        }
    }
}

/* Readers have had these lines, and the store that ends each record would wait to get them back. */
static void prefetch_for_writing(const char *memory)
{
#ifdef __x86_64__
    __asm__("prefetchw %0" : : "m"(*memory));
#else
    __builtin_prefetch(memory, 1);
#endif
}

void stream_commit(struct outbox *outbox, struct stream *stream, size_t length)
{
    struct shm_record *record = record_at(outbox, stream->offset);
    uint64_t next = stream->offset + record_span(length);
    int64_t now = monotonic_now();

    outbox->stamp = now > outbox->stamp ? now : outbox->stamp + 1;
    poke(record->length, (uint32_t)length);
    poke(record->sequence, stream->sequence);
    poke(record->stamp, outbox->stamp);
    poke(record_at(outbox, next)->state, RECORD_UNWRITTEN);
    offer_record(stream);
    record->state = RECORD_WRITTEN;

    /* Central opens a link and then reads the retained value. Looking for new links after the
     * store means that this record reaches the subscriber one way or the other. */
    if (stream->id != 0 && flags_any(&outbox->control->changed)) {
        outbox_apply_changes(outbox);
        offer_record(stream);
    }
    for (uint64_t at = stream->offset + PREFETCH_DISTANCE;
         at < next + PREFETCH_DISTANCE && at < stream->limit && length < PREFETCH_DISTANCE;
         at += CACHE_LINE) {
        prefetch_for_writing(outbox->arena.memory + at);
    }
    stream->offset = next;
    stream->sequence++;
    list_for_each(struct feed, feed, &stream->feeds, in_stream) {
        outbox->wrote_to_relay |= feed->slot == SLOT_RELAY;
        outbox_notify(outbox, feed);
    }
}
