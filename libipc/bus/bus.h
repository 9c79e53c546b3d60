/* A bus's insides.
 *
 * Whatever arrives, through shared memory or the socket, stands in one of two heaps in the order of
 * sending, and the loop takes one thing at a time from their tops. Reading never runs a handler.
 * All of it belongs to the loop's thread, but for the outbox and the connection, which `lock`
 * guards. Nothing holds the lock while it waits. */
#pragma once

#include "libipc/bus/connection.h"
#include "libipc/bus/parcel.h"
#include "libipc/error.h"
#include "libipc/hosts.h"
#include "libipc/shm/outbox.h"
#include "libipc/wire/fields.h"
#include "libipc/wire/redial.h"

#include <ipc/presence.h>
#include <ipc/query.h>

struct ipc_bus {
    struct member member;
    struct garbage garbage;
    ipc_loop *loop;
    struct address address;
    char module[NAME_MAX_LENGTH + 1];
    char transport[256];
    bool is_shared; /* it has an outbox */
    bool is_ready;  /* and central has been told */
    bool is_lost;   /* the connection has ended, and the roles have been told */
    bool is_closing;
    bool is_classic; /* classic.h */

    struct redial redial;
    int64_t rejoin_time; /* of the next attempt, while it is lost */
    bool is_rejoining;   /* set under the lock: publishers must keep off the connection */

    pthread_mutex_t lock;
    struct connection connection;
    struct outbox outbox;
    uint32_t central_lane;
    bool is_batching;
    bool awaits_loans; /* to end, so that it can rejoin: new ones must keep out of the outbox */
    uint64_t unheard_bytes;    /* published on the socket since it was last read */
    _Atomic bool has_arrivals; /* that a publishing thread has read */
    bool made_news;            /* in this turn of a lockstep clock */
    bool is_unsettled;
    uint64_t chunks_seen;
    int64_t tidy_time;

    struct parcel *answer;  /* to the outstanding request */
    uint64_t introductions; /* read so far, to compare with the outbox's counts */
    uint64_t frames_hint;
    int64_t last_stamp;
    int64_t read_time; /* when the loop last read the socket */
    uint64_t handled_at_read;

    struct inbox inbox;
    struct heap messages; /* with notices, and the outcomes of calls */
    struct heap calls; /* queries, replies and what bears on them: these never wait for a handler */
    struct list in_calls;   /* the parcels among those */
    size_t parked_count;    /* of queries that found their responders nested too deep */
    uint64_t message_bytes; /* of the parcels that wait for subscriptions */
    struct scratch scratch;

    uint64_t last_tag;
    struct list roles;
    struct table roles_by_tag;
    struct table calls_by_tag;
    struct table requests; /* unanswered, by the asker's id plus the call's tag */
    struct table peers;
    struct table formats;
};

/* What a publisher, subscription, responder, asker or watch has in common with the others. */
struct role {
    struct list node;
    struct garbage garbage;
    ipc_bus *bus;
    const struct role_methods *methods;
    uint64_t tag;
    const char *name;
    struct known_format *format;
    struct known_format *reply_format;
    uint8_t flags; /* of its declaration */
    bool is_declared;
    bool is_destroyed;
};

struct role_methods {
    enum role_kind kind;
    const char *noun;
    size_t size;                              /* of the struct that begins with the role */
    void (*close)(struct role *role);         /* as it is destroyed; may run handlers. Optional */
    void (*release)(struct role *role);       /* as it is freed. Optional */
    ipc_status (*restore)(struct role *role); /* at a new central, if role_repeat is not enough */
};

/* bus.c: takes a new socket to central, and joins through it. */
ipc_status bus_join(ipc_bus *bus, int socket);

/* rejoin.c: one attempt for a bus that is lost. It waits only for a central that is there. */
bool bus_rejoin(ipc_bus *bus);

static inline bool bus_would_rejoin(const ipc_bus *bus)
{
    return bus->is_lost && !bus->is_classic && !bus->loop->is_seated;
}

/* role.c */

/* Zeroed but for the role. Formats may be NULL. NULL with the error recorded. */
void *role_create(ipc_bus *bus, const struct role_methods *methods, const char *name,
                  const char *format, const char *reply_format);

/* Asks central. Returns the role, or destroys it and returns NULL with the error recorded. */
void *role_declare(struct role *role, uint8_t flags);
void role_destroy(struct role *role);

/* Makes the role's declaration again, if it has been made. */
ipc_status role_repeat(struct role *role);

/* NULL unless it exists and is of that kind. */
void *role_find(ipc_bus *bus, uint64_t tag, enum role_kind kind);

/* exchange.c: sending. */

/* Records why central cannot be reached. */
ipc_status bus_fail_lost(ipc_bus *bus);

/* The first request, with the outbox's descriptor or -1. `*done` is central's answer. */
ipc_status bus_greet(ipc_bus *bus, int fd, struct frame *done);
ipc_status bus_request(ipc_bus *bus, struct frame frame, const struct field *fields, size_t count);

/* The same, and gives central's answer for the caller to destroy. NULL with the error recorded. */
struct parcel *bus_inquire(ipc_bus *bus, struct frame frame, const struct field *fields,
                           size_t count);

/* Sends a frame that has no body and gets no answer. */
void bus_note(ipc_bus *bus, struct frame frame);

/* Sends a query, reply or withdrawal. One for a peer that has gone is lost, and that is no error.
 */
ipc_status bus_send_to(ipc_bus *bus, const struct peer *peer, struct frame frame,
                       const struct payload *payload);

/* To follow every write to the outbox, under the lock. */
void bus_report_backlog(ipc_bus *bus);

bool bus_settle(struct member *member);
void bus_refresh(struct member *member);

/* arrivals.c: what central sends. */

/* Reads the socket without waiting, and sorts what came. */
void bus_receive(ipc_bus *bus);

/* The same, for the loop: it may leave some for later. */
void bus_receive_in_step(ipc_bus *bus);

/* Whether central or a publishing thread has said that there is something to receive. */
static inline bool bus_has_mail(ipc_bus *bus)
{
    return bus->has_arrivals || (bus->is_shared && !bus->loop->is_seated && !bus->is_lost &&
                                 (bus->outbox.control->frames != bus->frames_hint ||
                                  bus->outbox.control->routes > bus->introductions));
}

/* Counts every peer whose outbox we do not read as gone. */
void bus_lose_relayed_peers(ipc_bus *bus);

/* For what happens in the module itself: later than all that it has stamped so far. */
int64_t bus_stamp(ipc_bus *bus);

/* delivery.c */

bool bus_deliver(struct member *member, int64_t now);
bool bus_doze(struct member *member, uint32_t token, int64_t *deadline);
void bus_wake(struct member *member);

/* The roles' parts in the above. A function that is given a parcel owns it. */

/* publisher.c, under the lock. A busy publisher is in the middle of a publish, or has a loan in the
 * outbox. */
bool publisher_is_busy(const ipc_publisher *publisher);
void publisher_drop_stream(ipc_publisher *publisher);

/* definition.c */
void definition_accept(ipc_bus *bus, const struct parcel *parcel);

/* subscription.c */
void subscription_add_cursor(ipc_subscription *subscription, struct cursor *cursor);
void subscription_accept(ipc_bus *bus, struct parcel *parcel);
void subscription_deliver_record(struct cursor *cursor);
void subscription_deliver_parcel(ipc_bus *bus, struct parcel *parcel);

/* asker.c */
void asker_reroute(ipc_bus *bus, const struct frame *route);
void askers_take_reply(ipc_bus *bus, struct parcel *parcel);
/* A NULL peer stands for central, without which a held call will never find a responder. */
void askers_lose_peer(ipc_bus *bus, const struct peer *peer, int64_t stamp);
void call_deliver(struct source *outcome);
void call_expire(struct source *expiry);

/* While everything that their handlers may use is still there. */
void askers_cancel_all(ipc_bus *bus);

/* responder.c */
void responders_take_query(ipc_bus *bus, struct parcel *parcel);
void responders_withdraw(ipc_bus *bus, const struct peer *peer, uint64_t tag);
void responders_lose_peer(ipc_bus *bus, const struct peer *peer);

/* Whether a parked query may now be taken, and the taking of it. */
bool responders_can_unpark(ipc_bus *bus);
void responders_unpark(ipc_bus *bus);

/* presence.c */
void watch_accept(ipc_bus *bus, struct parcel *parcel);
void watch_deliver(ipc_bus *bus, struct parcel *parcel);
void watches_lose_central(ipc_bus *bus);
