/* The writer's side of shared memory (layout.h). One thread at a time may use an outbox. Writing
 * never calls malloc, and makes a system call only to wake a reader or to give memory back. */
#pragma once

#include "libipc/shm/arena.h"
#include "libipc/shm/doorbell.h"
#include "libipc/table.h"

struct stream {
    struct list node; /* in the outbox's streams */
    uint64_t id;      /* 0 for a lane */
    bool is_closed;
    struct list feeds;
    struct list chunks; /* oldest first; records go into the last */

    uint64_t offset; /* in the arena, of the next record */
    uint64_t limit;  /* in the arena, that no record may pass */
    uint64_t sequence;
    uint64_t chunk_number;
    uint64_t chunk_size;
    int64_t chunk_time;
};

/* The writer's own record of a link. */
struct feed {
    struct shm_link *link; /* NULL unless the link is in use */
    uint64_t reader;
    uint32_t slot;
    struct stream *stream;
    struct list in_stream;
    struct list in_audience;
    uint64_t floor;
    uint64_t backlog; /* when last measured */
    struct stream lane;
};

/* The feeds of one reader. */
struct audience {
    struct list feeds;
    uint64_t backlog;
    uint64_t unreported; /* growth of the backlog that central has not heard of */
};

struct outbox {
    struct shm_control *control;
    const struct doorbell *doorbell;
    struct arena arena;
    struct feed *feeds;         /* sparse, by link */
    struct audience *audiences; /* sparse, by slot */
    struct list streams;
    struct table streams_by_id;
    int64_t stamp;
    uint64_t chunks_begun;

    /* For the owner to act on, and to clear. */
    bool wrote_to_relay;
    bool has_backlog_news;
};

/* Returns the descriptor to give to central, or -1 with the error recorded. */
int outbox_init(struct outbox *outbox, const struct doorbell *doorbell);
void outbox_finish(struct outbox *outbox);

struct stream *outbox_open_stream(struct outbox *outbox, uint64_t id);

/* The stream lingers until its readers have finished with it. */
void outbox_close_stream(struct outbox *outbox, struct stream *stream);

/* Tells every reader that nothing more will be written. */
void outbox_end_all(struct outbox *outbox);

/* The lane on a link, or NULL if the link no longer leads to that reader. */
struct stream *outbox_lane(struct outbox *outbox, uint32_t link, uint64_t reader);

/* Takes up the links that were opened or closed. */
void outbox_apply_changes(struct outbox *outbox);

static inline void outbox_catch_up(struct outbox *outbox)
{
    if (flags_any(&outbox->control->changed)) {
        outbox_apply_changes(outbox);
    }
}

/* Tells the feed's reader to look at it, unless it is looking anyway. */
void outbox_notify(struct outbox *outbox, struct feed *feed);

/* Closes the links of a reader that no longer answers its doorbell. */
void outbox_check_reader(struct outbox *outbox, uint32_t slot);

/* Frees what readers have finished with, and gives the memory back. False if some are behind. */
bool outbox_tidy(struct outbox *outbox);

/* stream.c: writing. */

void stream_init(struct outbox *outbox, struct stream *stream, uint64_t id);

static inline struct chunk *stream_last_chunk(const struct stream *stream)
{
    return list_last(&stream->chunks, struct chunk, node);
}

/* All that was ever written to the stream. */
static inline uint64_t stream_bytes(const struct stream *stream)
{
    const struct chunk *last = stream_last_chunk(stream);

    return last ? last->bytes_before + stream->offset - mark_offset(last->mark) : 0;
}

/* Room for a payload, to be followed by stream_commit or by nothing. On NULL, `*full` is the
 * lossless feed or lane that has no room, or NULL if the arena has none. */
void *stream_reserve(struct outbox *outbox, struct stream *stream, size_t length,
                     struct feed **full);
void stream_commit(struct outbox *outbox, struct stream *stream, size_t length);

/* backlog.c: what readers have yet to read. */

/* Applies each reader's queue policy, and frees the chunks that nobody needs. */
void backlog_review(struct outbox *outbox, struct stream *stream);

/* Whether the writer must wait for this feed before it begins another chunk. */
bool backlog_blocks(struct outbox *outbox, struct feed *feed);

/* Drops all that waits for the reader who is furthest behind. False if nobody is. */
bool backlog_shed_largest(struct outbox *outbox);
