/* What the front end keeps for one old client, and how its parts call each other.
 *
 * A function here that returns false has recorded an error that ends the connection. Mistakes that
 * a real client can make only draw a complaint, since the end of its connection kills it. */
#pragma once

#include "central/classic/front.h"
#include "central/classic/wire.h"
#include "formats/pool.h"

#define OLD_HANDLERS_FORMAT "{int, <{int, int, int, int, string, string}:1>}"
#define OLD_NAMES_FORMAT "{int, int, <string:2>}"

enum {
    OLD_LOOKUP_ID = 2, /* the services' ids start here, and those of messages follow */
    OLD_FIRST_MESSAGE_ID = 64,
    OLD_MAX_ITEMS = 65536, /* messages, handlers, or unfinished deliveries of one client */
};

/* The messages that central itself sends. They have no envelope. */
enum old_notice {
    NOTICE_NONE,
    NOTICE_CONNECT,
    NOTICE_DISCONNECT,
    NOTICE_FILTER,   /* replaces the list of names that the client is willing to publish */
    NOTICE_HANDLERS, /* of some other message */
};

struct old_client {
    struct session *session;
    struct buffer input;
    struct old_writer output;
    bool has_said_much; /* in one read, so that it is worth reading more at a time */
    unsigned complaints;

    /* Its byte order is not central's. A client unmarshals in the order of whichever frame it read
     * last, which may be a later one than the value's, so it is given all it can in its own. */
    bool is_swapped;
    bool is_wide; /* its `long` is known to have eight bytes */

    struct table messages; /* by the name's id */
    struct table messages_by_id;
    struct table handlers; /* by tag */
    struct table formats;  /* that central has told, by id */

    /* Its question whether it may proceed. */
    bool is_waiting;
    int32_t wait_reference;
    int32_t filter_delivery; /* that must be finished first, or 0 */

    unsigned capacity;
    struct heap queue;       /* of places */
    struct table unfinished; /* deliveries, by id */
    uint64_t waiting_bytes;
    uint64_t dropped;
    uint64_t last_place;
    int32_t last_delivery;

    struct list calls; /* its own queries, oldest first */
    struct table calls_by_tag;
    uint64_t call_bytes;
    uint64_t last_call;
};

/* A name that the client has used. */
struct old_message {
    int32_t id;
    enum old_notice notice;

    /* A client never asks twice, so the definition that it is first told stays its own. */
    bool is_defined;
    bool is_illegal;
    uint32_t length;
    struct shared_format *format;

    /* From the format that it was last delivered in, if that is another. */
    uint64_t converted_format;
    struct format_conversion *conversion;

    uint64_t responder; /* the module's id, or 0 */
    uint64_t responder_tag;

    struct list deliveries; /* that wait, oldest first */
    struct list places;     /* one for each of them */
    size_t waiting;
    uint64_t waiting_bytes;
    bool has_had_queries;
    size_t unfinished;
    size_t limit; /* 0 for none */
    uint64_t dropped;

    char name[];
};

/* Kept after it is deregistered, since a client that registers it again leaves out its id. */
struct old_handler {
    struct old_message *message;
    int32_t id;
    uint64_t tag; /* of its subscriber or watch; its responder's is one more */
};

/* A value on its way to the client. */
struct old_value {
    struct blob *blob; /* holds one reference */
    size_t length;     /* of the blob's first bytes */
    bool swapped;
};

/* client.c */

/* Reports the last error. */
void old_complain(struct old_client *client);

/* Acts on all that the rest of central has sent to the session. */
void old_catch_up(struct old_client *client);

/* Holds a format for as long as the connection lasts. NULL if it does not parse. */
struct shared_format *old_learn_format(struct old_client *client, const char *text);

/* The format that a frame to the session names; NULL for raw bytes. */
struct shared_format *old_format_of(const struct old_client *client, const struct frame *frame);

/* services.c */

bool old_is_service(const char *name);
bool old_serve(struct old_client *client, const struct old_frame *frame);

/* Lets a client that waits to proceed do so, if it now may. */
void old_review_wait(struct old_client *client);

/* messages.c */

/* Finds or makes it. NULL with the error recorded. */
struct old_message *old_message_open(struct old_client *client, const char *name);
struct old_message *old_message_find(const struct old_client *client, int32_t id);
void old_messages_finish(struct old_client *client);

/* Settles the client's definition, unless it has one. Where central has none, the message is one
 * of variable length in the format `otherwise`. */
void old_message_define(struct old_client *client, struct old_message *message,
                        struct shared_format *otherwise);

/* Writes the answer to a lookup of a name that is not a service's. */
void old_describe(struct old_client *client, const char *name);

/* Reads the length out of the text of an envelope. */
bool old_envelope_parse(const char *text, uint32_t *length);

/* The name of the message whose handlers a NOTICE_HANDLERS counts. */
const char *old_watched_name(const struct old_message *notice);

/* The client's role of that kind for the message, which is made on first use. */
struct role *old_role(struct old_client *client, const struct old_message *message,
                      enum role_kind kind);
struct old_message *old_message_of_role(const struct old_client *client, uint64_t tag);

/* values.c */

/* Unmarshals into memory from the pool. */
bool old_read(const struct format *format, struct format_bytes input, struct format_pool *pool,
              void *value);

/* Takes the envelope off a body. */
bool old_unwrap(const struct old_message *message, struct format_bytes *body);
void old_put_wrapped(struct old_writer *writer, const struct old_message *message,
                     struct old_value value);

/* Makes a value that was written in `format` into one that the client can read as the message.
 * Failing that, it complains, releases the value and counts it as dropped. */
bool old_fit(struct old_client *client, struct old_message *message, struct shared_format *format,
             struct old_value *value);

/* The first `length` bytes of a frame's body, which may be NULL. */
struct old_value old_value_of(const struct frame *frame, struct blob *body, size_t length);

/* handlers.c */

void old_register(struct old_client *client, int32_t id, const char *message, const char *name);
void old_deregister(struct old_client *client, const char *message, const char *name);
void old_put_handlers(struct old_writer *writer, unsigned count);

/* Queues a message, query or notice for the handler that the frame is meant for. */
void old_take_delivery(struct old_client *client, const struct frame *frame, struct blob *body);

/* deliveries.c */

/* Takes the value. `frame` is what brought it. */
void old_enqueue(struct old_client *client, struct old_handler *handler, const struct frame *frame,
                 struct old_value value);

/* Delivers an empty body at once, whatever the capacity, and returns the delivery's id. */
int32_t old_deliver_empty(struct old_client *client, struct old_handler *handler);

/* Writes as many deliveries as the capacity allows. */
void old_deliver(struct old_client *client);

/* For a reply or an acknowledgement. */
bool old_finish(struct old_client *client, const struct old_frame *frame);

/* The number under which the log knows an unfinished delivery, or 0. */
uint64_t old_log_number(const struct old_client *client, int32_t id);

/* Forget what waits for a handler, and the queries of a module: one, or with the tag 0 all. */
void old_cancel_deliveries(struct old_client *client, const struct old_handler *handler);
void old_withdraw(struct old_client *client, uint64_t asker, uint64_t tag);

void old_deliveries_finish(struct old_client *client);

/* calls.c */

void old_ask(struct old_client *client, struct old_message *message, int32_t reference,
             struct format_bytes value);
void old_reroute(struct old_client *client, const struct frame *route);
void old_take_reply(struct old_client *client, const struct frame *frame, struct blob *body);

/* Forgets the calls that were sent to a module, or with the id 0 all calls. */
void old_drop_calls(struct old_client *client, uint64_t responder);

/* Answers another module's query with a reply from the client, or ends it without one. */
bool old_reply(struct old_client *client, uint64_t asker, uint64_t tag,
               const struct old_frame *frame);
void old_refuse(struct old_client *client, uint64_t asker, uint64_t tag, uint8_t flags,
                const char *reason);

static inline uint8_t old_order_flag(bool swapped)
{
    return swapped ? OWN_BYTE_ORDER ^ FLAG_BIG_ENDIAN : OWN_BYTE_ORDER;
}
