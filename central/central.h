/* What central knows: sessions, the roles that they declare, and the topics where roles meet.
 *
 * One thread does it all. Nothing is written to a socket while a frame is being handled: frames are
 * queued, and each turn of the loop ends by flushing them. So no session ends under its caller. */
#pragma once

#include "libipc/error.h"
#include "libipc/shm/doorbell.h"
#include "libipc/shm/inbox.h"
#include "libipc/wire/fields.h"
#include "libipc/wire/reader.h"

#include <ipc/presence.h>
#include <uv.h>

enum tap_kind {
    TAP_STREAM, /* the cursor's owner is a publisher */
    TAP_LANE,   /* it is a session */
};

/* Central as a reader of outboxes, in one of its two slots. */
struct tap {
    struct inbox inbox;
    struct heap waiting;
};

struct spin {
    bool has_forwarded; /* a message, query or reply, in this turn */
    int64_t end;        /* 0 unless it is spinning */
    unsigned penalty;
    unsigned skips;
};

struct central {
    uv_loop_t *loop;
    uv_prepare_t before_wait;
    uv_idle_t keep_awake;
    struct spin spin;
    uv_timer_t trimmer;
    uint64_t bytes_freed; /* of outgoing frames, since it last looked */
    struct doorbell doorbell;
    uv_poll_t doorbell_poll;

    struct list sessions;
    struct list ghosts; /* sessions that have ended, but whose processes may still be reading */
    uv_timer_t ghost_timer;
    uint64_t ghost_delay; /* in milliseconds */
    struct list unflushed;
    struct list syncing;
    struct list joined;   /* sessions that have joined and not left, oldest first */
    struct table modules; /* the same, by id */
    struct table modules_by_name;
    struct list module_watches;
    struct table topics;
    struct table formats;
    struct table bindings; /* named formats */

    struct tap relay;    /* what goes from an outbox to a socket */
    struct tap retained; /* read only when a retained value is needed */
    int64_t last_stamp;

    bool is_logged;          /* its messages and queries are */
    size_t expected_modules; /* classic ones are held until so many have joined; then 0 */
};

/* One connection. */
struct session {
    struct list node;
    struct list in_joined;
    struct list in_unflushed;
    struct list in_syncing;
    struct central *central;
    uv_poll_t poll;
    int socket;
    bool has_spoken; /* and so shown which protocol it speaks */
    struct frame_reader reader;
    struct old_client *old; /* NULL unless that is CMU IPC's */

    struct list outgoing;
    uint64_t outgoing_bytes;
    size_t written; /* of the first outgoing frame */
    bool awaits_room;
    const struct role *overrunner; /* a publisher that ignores its pause: the socket is not read */
    bool is_unwritable;

    uint64_t id; /* 0 until it has joined */
    char name[NAME_MAX_LENGTH + 1];
    uint64_t process;
    struct frame welcome; /* that it is given once it is no longer held */
    bool is_classic;      /* and so may share its name */
    bool is_held;
    bool is_ready;
    bool has_left;
    struct table roles;         /* by tag */
    struct list declared;       /* the same, in the order of declaring */
    struct table acquaintances; /* the modules that it has been told of, by id */
    struct table told_formats;

    /* Only while it shares memory. */
    struct shm_control *control;
    int outbox;
    uint64_t doorbell;
    struct writer *relay_writer;
    struct writer *retained_writer;
    struct list lane; /* central's cursor on it */
    uint32_t link_count;
    uint32_t next_link; /* where the search for a free one goes on */
    uint64_t used_slots[SHM_MAX_READERS / 64];
};

/* Bytes that several outgoing frames may share. */
struct blob {
    unsigned references;
    uint32_t length;
    char bytes[];
};

struct shared_format {
    uint64_t id;
    unsigned references;
    struct format *parsed;
};

struct role {
    struct list in_topic; /* or in the module watches */
    struct list in_session;
    enum role_kind kind;
    struct session *session;
    struct topic *topic;
    uint64_t tag;
    struct shared_format *format; /* NULL for raw bytes */
    struct shared_format *reply_format;
    bool is_classic;
    unsigned handlers; /* what it adds to its topic's count of them */

    /* A publisher's. */
    bool is_retained;
    bool is_paused;
    uint64_t overrun;         /* bytes that have come since it was paused */
    struct list relay_cursor; /* lists of at most one, since a cursor may close by itself */
    struct list retained_cursor;
    uint64_t missed; /* by the relay, and not yet reported */

    /* A subscriber's. */
    ipc_queue queue;
    unsigned depth;
    struct list waiting; /* its messages among the session's outgoing frames */
    uint64_t waiting_count;
    uint64_t waiting_bytes;
    struct outgoing *drop_report; /* one that has not begun to be written */
    int64_t retained_stamp;       /* messages up to this one are no newer than the retained value */
    bool is_holding;
    bool is_congested;
};

struct retained_value {
    struct blob *bytes;
    struct shared_format *format;
    uint8_t flags;
    int64_t stamp;
    uint64_t sender;
    char sender_name[NAME_MAX_LENGTH + 1];
};

/* A name. It lasts while it has a role, a retained value, a definition or a priority. */
struct topic {
    uint64_t id;
    struct list roles[ROLE_KINDS]; /* oldest first */
    unsigned counts[ROLE_KINDS];
    struct retained_value *retained;     /* NULL if there is none */
    struct given_definition *definition; /* likewise */
    unsigned handlers;
    int priority;
    char name[];
};

static inline bool is_shared(const struct session *session)
{
    return session->control != NULL;
}

static inline struct cursor *cursor_in(const struct list *list)
{
    return list_first(list, struct cursor, in_owner);
}

/* False with the error recorded. There is nothing to finish: a central that is told to stop just
 * exits, so that its modules see what they would after a crash, and keep their links. */
bool central_init(struct central *central, uv_loop_t *loop);

/* Strictly increasing monotonic time. */
int64_t central_stamp(struct central *central);
