/* Cuts what arrives on a socket into frames. All zeros is a reader that awaits the greeting. */
#pragma once

#include "libipc/wire/buffer.h"
#include "libipc/wire/frame.h"

enum {
    MAX_WAITING_DESCRIPTORS = 4
};

struct frame_reader {
    struct buffer input;
    size_t read_size;
    bool is_greeted;
    int descriptors[MAX_WAITING_DESCRIPTORS]; /* that came ahead of the end of their frames */
    unsigned descriptor_count;
};

enum read_outcome {
    READ_MORE,  /* the socket may have more at once */
    READ_DRY,   /* it has not */
    READ_ENDED, /* it never will; the error says why */
};

/* The handler owns `fd`, which is -1 if none came, and may keep `body` until it returns. It returns
 * false, with the error recorded, to end the reading. */
typedef bool frame_handler(const struct frame *frame, const void *body, int fd, void *data);

/* Reads once, without blocking, and hands over each frame that is now whole. */
enum read_outcome reader_receive(struct frame_reader *reader, int socket, frame_handler *handler,
                                 void *data);

void reader_finish(struct frame_reader *reader);
