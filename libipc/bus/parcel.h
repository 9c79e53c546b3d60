/* A frame that waits in the module's own memory, and the peers that frames come from. */
#pragma once

#include "libipc/shm/inbox.h"
#include "libipc/wire/frame.h"

/* What stands in a bus's delivery heaps. */
enum source_kind {
    SOURCE_STREAM, /* a cursor of a subscription */
    SOURCE_LANE,   /* a cursor on a peer's queries and replies */
    SOURCE_PARCEL,
    SOURCE_OUTCOME, /* a call that has ended, and whose handler has yet to hear */
    SOURCE_EXPIRY,  /* a call whose time is up, unless its reply is ahead of this */
};

/* Another module, or this one. It lasts while the bus knows it, or anything of its is waiting. */
struct peer {
    uint64_t id;
    unsigned references;
    struct writer *writer; /* its outbox, if we read that and it has not gone */
    bool has_lane;         /* otherwise queries and replies to it go through central */
    uint32_t lane;
    char name[];
};

struct parcel {
    struct source source;
    struct list node; /* in a list of whoever it waits for */
    struct frame frame;
    struct peer *peer; /* a reference, or NULL */
    int fd;            /* its own, or -1 */
    bool is_small;
    alignas(max_align_t) char body[];
};

/* Has one reference. NULL with the error recorded. */
struct peer *peer_create(uint64_t id, const char *name);

/* Both take NULL. */
struct peer *peer_hold(struct peer *peer);
void peer_release(struct peer *peer);

/* Copies `frame->length` bytes. NULL with the error recorded. */
struct parcel *parcel_create(const struct frame *frame, const void *body);

/* Takes it out of its heap and its list. Takes NULL. */
void parcel_destroy(struct parcel *parcel);
void parcels_destroy(struct list *parcels);

/* Gives back the memory that this thread keeps for its next parcels. */
void parcels_free_spares(void);

/* What it counts for against a queue's bound. */
static inline uint64_t parcel_weight(const struct parcel *parcel)
{
    return sizeof *parcel + parcel->frame.length;
}

/* A message with all but its value and format set. */
ipc_message parcel_message(const struct parcel *parcel, const char *name);
