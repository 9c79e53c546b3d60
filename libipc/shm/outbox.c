/* An outbox's streams and links: how they come and go. */
#include "libipc/shm/outbox.h"

#include "libipc/error.h"
#include "libipc/lockstep/seat.h"
#include "libipc/shm/segment.h"

#include <stdlib.h>
#include <unistd.h>

#define FEEDS_SIZE (SHM_MAX_LINKS * sizeof(struct feed))
#define AUDIENCES_SIZE (SHM_MAX_READERS * sizeof(struct audience))

int outbox_init(struct outbox *outbox, const struct doorbell *doorbell)
{
    int fd = segment_create("convoy-outbox", OUTBOX_SIZE);

    *outbox = (struct outbox){.doorbell = doorbell};
    list_init(&outbox->streams);
    if (fd < 0) {
        return -1;
    }
    if (!(outbox->control = segment_map(fd, OUTBOX_SIZE, OUTBOX_SIZE)) ||
        !(outbox->feeds = sparse_map(FEEDS_SIZE)) ||
        !(outbox->audiences = sparse_map(AUDIENCES_SIZE)) ||
        !arena_init(&outbox->arena, arena_of(outbox->control))) {
        outbox_finish(outbox);
        close(fd);
        return -1;
    }
    outbox->control->version = SHM_VERSION;
    return fd;
}

void outbox_finish(struct outbox *outbox)
{
    list_for_each(struct stream, stream, &outbox->streams, node) {
        if (stream->id != 0) {
            free(stream);
        }
    }
    list_init(&outbox->streams);
    table_finish(&outbox->streams_by_id);
    arena_finish(&outbox->arena);
    unmap(outbox->audiences, AUDIENCES_SIZE);
    unmap(outbox->feeds, FEEDS_SIZE);
    unmap(outbox->control, OUTBOX_SIZE);
    outbox->control = NULL;
}

static void discard_stream(struct outbox *outbox, struct stream *stream)
{
    list_for_each(struct chunk, chunk, &stream->chunks, node) {
        arena_release(&outbox->arena, chunk);
    }
    list_remove(&stream->node);
}

/* Streams that are closed and no longer read. Not done on the way of a publish, since it frees. */
static void free_finished_streams(struct outbox *outbox)
{
    list_for_each(struct stream, stream, &outbox->streams, node) {
        if (!stream->is_closed) {
            break;
        }
        if (list_is_empty(&stream->feeds)) {
            discard_stream(outbox, stream);
            free(stream);
        }
    }
}

struct stream *outbox_open_stream(struct outbox *outbox, uint64_t id)
{
    struct stream *stream = allocate(sizeof *stream);

    if (!stream || !table_put(&outbox->streams_by_id, id, stream)) {
        free(stream);
        return NULL;
    }
    stream_init(outbox, stream, id);
    return stream;
}

static void end_feed(struct outbox *outbox, struct feed *feed)
{
    feed->link->ended = true;
    outbox_notify(outbox, feed);
}

void outbox_close_stream(struct outbox *outbox, struct stream *stream)
{
    outbox_catch_up(outbox);
    list_for_each(struct feed, feed, &stream->feeds, in_stream) {
        end_feed(outbox, feed);
    }
    table_remove(&outbox->streams_by_id, stream->id);
    stream->is_closed = true;
    /* Closed streams gather at the front. */
    list_remove(&stream->node);
    list_append(outbox->streams.next, &stream->node);
    free_finished_streams(outbox);
}

void outbox_end_all(struct outbox *outbox)
{
    outbox_catch_up(outbox);
    list_for_each(struct stream, stream, &outbox->streams, node) {
        list_for_each(struct feed, feed, &stream->feeds, in_stream) {
            end_feed(outbox, feed);
        }
    }
}

static void add_feed(struct outbox *outbox, struct feed *feed, struct shm_link *link)
{
    uint64_t stream_id = peek(link->stream);

    *feed = (struct feed){
        .link = link,
        .reader = peek(link->reader),
        .slot = peek(link->slot) % SHM_MAX_READERS,
        .stream = stream_id ? table_get(&outbox->streams_by_id, stream_id) : &feed->lane,
    };

    struct audience *audience = &outbox->audiences[feed->slot];

    if (!audience->feeds.next) {
        list_init(&audience->feeds);
    }
    list_append(&audience->feeds, &feed->in_audience);
    if (stream_id == 0) {
        stream_init(outbox, &feed->lane, 0);
    }
    if (feed->stream) {
        list_append(&feed->stream->feeds, &feed->in_stream);
    } else {
        end_feed(outbox, feed);
    }
}

static void remove_feed(struct outbox *outbox, struct feed *feed)
{
    struct stream *stream = feed->stream;

    outbox->audiences[feed->slot].backlog -= feed->backlog;
    list_remove(&feed->in_audience);
    feed->link = NULL;
    if (stream == &feed->lane) {
        discard_stream(outbox, stream);
    } else if (stream) {
        list_remove(&feed->in_stream);
        backlog_review(outbox, stream);
    }
}

static void apply_change(uint32_t flag, void *data)
{
    struct outbox *outbox = data;
    uint32_t end = peek(outbox->control->link_count);

    for (uint32_t index = flag; index < end && index < SHM_MAX_LINKS; index += FLAG_COUNT) {
        struct shm_link *link = &outbox->control->links[index];
        struct feed *feed = &outbox->feeds[index];
        uint32_t state = link->state;

        if (state == LINK_OFFERED && !feed->link &&
            atomic_compare_exchange_strong(&link->state, &state, LINK_OPEN)) {
            add_feed(outbox, feed, link);
        } else if (state == LINK_CLOSED) {
            if (feed->link) {
                remove_feed(outbox, feed);
            }
            link->state = LINK_FREE;
        }
    }
}

void outbox_apply_changes(struct outbox *outbox)
{
    flags_take(&outbox->control->changed, apply_change, outbox);
}

struct stream *outbox_lane(struct outbox *outbox, uint32_t link, uint64_t reader)
{
    struct feed *feed = &outbox->feeds[link % SHM_MAX_LINKS];

    outbox_catch_up(outbox);
    return feed->link && feed->reader == reader && feed->stream == &feed->lane ? feed->stream
                                                                               : NULL;
}

void outbox_check_reader(struct outbox *outbox, uint32_t slot)
{
    if (doorbell_ring(outbox->doorbell, outbox->control->readers[slot].doorbell)) {
        return;
    }
    list_for_each(struct feed, feed, &outbox->audiences[slot].feeds, in_audience) {
        link_close(outbox->control, feed->link);
    }
}

void outbox_notify(struct outbox *outbox, struct feed *feed)
{
    struct shm_reader *reader = &outbox->control->readers[feed->slot];

    if (!feed->link->armed) {
        return;
    }
    poke(feed->link->armed, false);
    flags_raise(&reader->ready, (uint32_t)(feed - outbox->feeds));
    if (reader->sleeper) {
        uint32_t token = atomic_exchange(&reader->sleeper, 0);

        if (token && !seat_nudge(token)) {
            outbox_check_reader(outbox, feed->slot);
        }
    }
}

bool outbox_tidy(struct outbox *outbox)
{
    bool is_tidy = true;

    outbox_catch_up(outbox);
    free_finished_streams(outbox);
    list_for_each(struct stream, stream, &outbox->streams, node) {
        backlog_review(outbox, stream);
        is_tidy &= stream->chunks.next == stream->chunks.previous;
    }
    arena_cool(&outbox->arena);
    return is_tidy;
}
