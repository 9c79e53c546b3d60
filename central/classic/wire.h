/* The frames of CMU IPC's protocol, which this folder calls the old one.
 *
 * A frame is seven big-endian words, a label, and a body. The label is empty or holds a message's
 * name. Label and body are marshalled values, each in the byte order that the header gives it. */
#pragma once

#include "formats/format.h"
#include "libipc/wire/buffer.h"

#include <stdint.h>

enum {
    OLD_HEADER_SIZE = 28,
    OLD_NOTHING = -1, /* in any word that names something */
    OLD_ANSWER = -4,  /* the target of what answers a question */
};

enum old_class {
    OLD_SERVICE_ANSWER = 0,
    OLD_LABEL = 2, /* never on a frame: a client asks under this number how labels are written */
    OLD_QUERY = 3,
    OLD_INFORM = 6,
    OLD_REPLY = 11,
    OLD_ACKNOWLEDGEMENT = 12,
    OLD_FAILURE = 13,
    OLD_BROADCAST = 15,
};

struct old_frame {
    enum old_class class;
    int32_t parent;    /* the delivery that its sender is handling */
    int32_t target;    /* to central, a message; from it, a handler */
    int32_t finishes;  /* a delivery */
    int32_t reference; /* of a question and its answer, or of a delivery */
    struct format_bytes label;
    struct format_bytes body;
};

/* Fills in all but the bytes of label and body. False with the error recorded. */
bool old_header_decode(const char *header, struct old_frame *frame);

/* Appends to a buffer. Once memory has run out it writes no more, and `has_failed` stays set. */
struct old_writer {
    struct buffer buffer;
    bool swapped; /* numbers go in the other byte order */
    bool has_failed;
    size_t header_at; /* counted from the buffer's start */
    size_t body_at;
};

/* The body is whatever is put between the two. Of `frame.body` only the byte order counts, which
 * the label takes too. `label` may be NULL. */
void old_frame_begin(struct old_writer *writer, struct old_frame frame, const char *label);
void old_frame_end(struct old_writer *writer);

void old_put_bytes(struct old_writer *writer, const void *bytes, size_t length);
void old_put_zeros(struct old_writer *writer, size_t length);
void old_put_int(struct old_writer *writer, int32_t number);
void old_put_string(struct old_writer *writer, const char *text);

/* Says whether a pointer's target follows. */
void old_put_pointer(struct old_writer *writer, bool has_target);

/* The caller has checked that the four bytes are there. */
uint32_t old_get_count(struct format_bytes input, size_t offset);
