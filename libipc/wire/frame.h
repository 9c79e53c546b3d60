/* The protocol between a module and central.
 *
 * Each side opens with the greeting, and both then speak the lower of their two versions. After it
 * come frames: a little-endian header, and a body of `length` bytes. The body of a message, query
 * or reply is its marshalled value; any other body is a row of fields (fields.h), shown in brackets
 * below. A module has one request outstanding at a time, and DONE follows all that it caused. */
#pragma once

#include "formats/format.h"

#include <endian.h>
#include <ipc/error.h>
#include <stdint.h>
#include <string.h>

enum {
    PROTOCOL_VERSION = 1,
    GREETING_SIZE = 8,
    FRAME_HEADER_SIZE = 48,
    NAME_MAX_LENGTH = 255,
    CENTRAL_ID = 1, /* where a module's id is expected */
};

/* The numbers are the protocol's: add at the end of a group, and change none. */
enum frame_kind {
    /* Requests to central. */
    FRAME_HELLO = 1, /* [module, process id, doorbell], with the outbox if there is one */
    FRAME_DECLARE,   /* tag, status: role; [name, format, reply format] */
    FRAME_QUEUE,     /* tag, status: policy, detail: depth */
    FRAME_SYNC,      /* done once central has acted on all that happened before */
    FRAME_BYE,
    FRAME_DEFINE,   /* detail: length; [name, format] */
    FRAME_BIND,     /* [the name of a format, its text] */
    FRAME_PRIORITY, /* detail; [name] */
    FRAME_HANDLERS, /* tag, detail: how many handlers the subscription stands for */
    FRAME_INQUIRE,  /* status: inquiry; [name] */

    /* Notes to central. */
    FRAME_RETRACT = 16, /* tag */
    FRAME_READY,
    FRAME_HOLD,    /* tag, status: whether the lossless subscription is full */
    FRAME_BACKLOG, /* some reader of the module's outbox has fallen further behind */
    FRAME_PUBLISH, /* tag */

    /* Between modules, on a lane or through central. `peer` is the other end, and `tag` the call.
     */
    FRAME_QUERY = 32, /* detail: the responder's tag, format, status: whether it is nested */
    FRAME_REPLY,      /* status, format; on failure [cause] */
    FRAME_WITHDRAW,

    /* Introductions from central, which take effect as soon as they are read. */
    FRAME_PEER = 48, /* peer; [module] */
    FRAME_FORMAT,    /* format; [text] */
    FRAME_LINK,      /* read this: tag (0 for a lane), peer, format; [link, slot], and the outbox */
    FRAME_LANE,      /* write to the peer here: peer, detail: link */
    FRAME_ROUTE,     /* tag: asker, peer (0 if none), detail: the responder's tag */
    FRAME_DEFINITION, /* tag, status: state, detail: length; [name, format or fault, priority + 1]
                       */

    /* The rest from central. */
    FRAME_DONE = 64, /* status; on failure [cause]. For HELLO, detail: central's lane plus 1 */
    FRAME_MESSAGE,   /* tag, peer, format, detail: its number in the traffic log */
    FRAME_DROPPED,   /* tag, detail: count */
    FRAME_PAUSE,     /* tag, status: whether the publisher must wait */
    FRAME_GONE,      /* peer */
    FRAME_PRESENCE,  /* tag, status: event; [module] */
    FRAME_INTEREST,  /* tag; [publishers, subscribers, responders, handlers] */
};

static inline bool is_between_modules(unsigned kind)
{
    return kind >= FRAME_QUERY && kind <= FRAME_WITHDRAW;
}

static inline bool is_introduction(unsigned kind)
{
    return kind >= FRAME_PEER && kind < FRAME_DONE;
}

enum frame_flag {
    FLAG_BIG_ENDIAN = 1, /* the marshalled value is */
    FLAG_DESCRIPTOR = 2, /* one travels with the frame */
    FLAG_RETAINED = 4,
    FLAG_UNSERVED = 8,  /* a reply: the responder had gone, and never saw the query */
    FLAG_CLASSIC = 16,  /* a module or a role that follows the rules of <ipc.h> */
    FLAG_NAMED = 32,    /* a reply that has a label */
    FLAG_RESTORED = 64, /* a definition or binding from before a restart: any other one wins */
    FLAG_COPY = 128,    /* of a frame that went on a lane, for the traffic log; it has a stamp */
};

#define OWN_BYTE_ORDER (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? FLAG_BIG_ENDIAN : 0)

/* What a module declares. It names each declaration by a tag of its own choosing. */
enum role_kind {
    ROLE_PUBLISHER,
    ROLE_SUBSCRIBER,
    ROLE_RESPONDER,
    ROLE_ASKER,
    ROLE_NAME_WATCH,
    ROLE_MODULE_WATCH,
    ROLE_DEFINITION_WATCH,
    ROLE_KINDS,
};

/* What FRAME_INQUIRE asks about a name, and where DONE has the answer. */
enum inquiry {
    INQUIRY_MODULE,   /* detail: whether one has joined */
    INQUIRY_HANDLERS, /* detail */
    INQUIRY_BINDING,  /* [the format's text], unless there is none */
};

enum definition_state {
    DEFINITION_MISSING,
    DEFINITION_GIVEN,   /* by a classic module */
    DEFINITION_IMPLIED, /* by what a native module has declared */
    DEFINITION_ILLEGAL, /* given, with a format that does not parse */
};

#define VARIABLE_LENGTH UINT32_MAX
#define NO_PRIORITY (-1)

struct frame {
    uint32_t length;
    uint8_t kind;
    uint8_t flags;
    uint16_t status;
    uint64_t tag;
    uint64_t detail;
    uint64_t format; /* format_id, or 0 for raw bytes */
    uint64_t peer;
    int64_t stamp; /* central's monotonic time, on frames that it sends */
};

/* A classic module answers with any message, so its reply says which. The value is the first
 * `detail` bytes of the body; the name and the format's text follow, each ending in a NUL. */
struct reply_label {
    const char *name;
    const char *format; /* "" for raw bytes */
};

/* False if the reply has no label, or a broken one. The texts point into `body`. */
bool reply_label_read(const struct frame *reply, const char *body, struct reply_label *label);

extern const unsigned char GREETING[GREETING_SIZE];

/* Its own inverse. */
static inline struct frame in_wire_order(struct frame frame)
{
    frame.length = htole32(frame.length);
    frame.status = htole16(frame.status);
    frame.tag = htole64(frame.tag);
    frame.detail = htole64(frame.detail);
    frame.format = htole64(frame.format);
    frame.peer = htole64(frame.peer);
    frame.stamp = (int64_t)htole64((uint64_t)frame.stamp);
    return frame;
}

static inline void frame_encode(const struct frame *frame, void *header)
{
    struct frame ordered = in_wire_order(*frame);

    memcpy(header, &ordered, sizeof ordered);
}

static inline struct frame frame_decode(const void *header)
{
    struct frame ordered;

    memcpy(&ordered, header, sizeof ordered);
    return in_wire_order(ordered);
}

/* None is ever 0. Names that differ only in ASCII case share an id; texts do not. */
uint64_t name_id(const char *name);
uint64_t text_id(const char *text);
uint64_t format_id(const struct format *format);

/* `what` says in the error whose name it is. */
ipc_status name_check(const char *name, const char *what);
