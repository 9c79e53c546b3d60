#include "libipc/wire/reader.h"

#include "libipc/error.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    SMALLEST_READ = 4096,
    LARGEST_READ = 256 * 1024,
    MAGIC_SIZE = GREETING_SIZE - 2,
    /* CMU IPC's server speaks first, so a central that serves its clients too may say that much
     * before it can tell who is calling. */
    LONGEST_PREAMBLE = 256,
};

static void keep_descriptor(struct frame_reader *reader, int fd)
{
    if (reader->descriptor_count < MAX_WAITING_DESCRIPTORS) {
        reader->descriptors[reader->descriptor_count++] = fd;
    } else if (fd >= 0) {
        close(fd);
    }
}

static int take_descriptor(struct frame_reader *reader)
{
    if (reader->descriptor_count == 0) {
        return -1;
    }

    int fd = reader->descriptors[0];

    memmove(reader->descriptors, reader->descriptors + 1, --reader->descriptor_count * sizeof fd);
    return fd;
}

static void keep_descriptors(struct frame_reader *reader, struct msghdr *message)
{
    struct cmsghdr *header = CMSG_FIRSTHDR(message);

    if (header && header->cmsg_level == SOL_SOCKET && header->cmsg_type == SCM_RIGHTS) {
        for (size_t at = 0; CMSG_LEN(at + sizeof(int)) <= header->cmsg_len; at += sizeof(int)) {
            int fd;

            memcpy(&fd, CMSG_DATA(header) + at, sizeof fd);
            keep_descriptor(reader, fd);
        }
    } else if (message->msg_flags & MSG_CTRUNC) {
        keep_descriptor(reader, -1); /* we had no room for it, and its frame must know */
    }
}

static enum read_outcome fill(struct frame_reader *reader, int socket)
{
    size_t size = reader->read_size ? reader->read_size : SMALLEST_READ;
    struct iovec room = {buffer_reserve(&reader->input, size), size};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
    struct msghdr message = {
        .msg_iov = &room,
        .msg_iovlen = 1,
        .msg_control = control,
        .msg_controllen = sizeof control,
    };

    if (!room.iov_base) {
        return READ_ENDED;
    }

    ssize_t count = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);

    if (count < 0 && (errno == EAGAIN || errno == EINTR)) {
        return READ_DRY;
    }
    if (count <= 0) {
        fail(IPC_ERR_UNREACHABLE, "%s", count == 0 ? "the connection was closed" : strerror(errno));
        return READ_ENDED;
    }
    keep_descriptors(reader, &message);
    reader->input.end += (size_t)count;
    if ((size_t)count == size && size < LARGEST_READ) {
        reader->read_size = size * 2;
    }
    /* A read also stops short after a descriptor. */
    return (size_t)count == size || reader->descriptor_count > 0 ? READ_MORE : READ_DRY;
}

/* False if the greeting can no longer come. */
static bool find_greeting(struct frame_reader *reader)
{
    const char *start = reader->input.bytes + reader->input.start;
    size_t length = buffer_length(&reader->input);
    size_t longest = LONGEST_PREAMBLE + GREETING_SIZE;
    const char *magic = memmem(start, length < longest ? length : longest, GREETING, MAGIC_SIZE);

    if (magic && (size_t)(magic - start) + GREETING_SIZE <= length) {
        reader->is_greeted = true;
        buffer_consume(&reader->input, (size_t)(magic - start) + GREETING_SIZE);
    } else if (length >= longest) {
        fail(IPC_ERR_PROTOCOL, "the other side does not speak Convoy's protocol");
        return false;
    }
    return true;
}

static bool hand_over(struct frame_reader *reader, frame_handler *handler, void *data)
{
    while (buffer_length(&reader->input) >= FRAME_HEADER_SIZE) {
        const char *header = reader->input.bytes + reader->input.start;
        struct frame frame = frame_decode(header);
        size_t size = FRAME_HEADER_SIZE + (size_t)frame.length;

        if (frame.length > FORMAT_MAX_MESSAGE) {
            fail(IPC_ERR_PROTOCOL, "a frame of %u bytes is over the limit", frame.length);
            return false;
        }
        if (buffer_length(&reader->input) < size) {
            break;
        }

        int fd = frame.flags & FLAG_DESCRIPTOR ? take_descriptor(reader) : -1;

        if (!handler(&frame, header + FRAME_HEADER_SIZE, fd, data)) {
            return false;
        }
        buffer_consume(&reader->input, size);
    }
    return true;
}

enum read_outcome reader_receive(struct frame_reader *reader, int socket, frame_handler *handler,
                                 void *data)
{
    enum read_outcome outcome = fill(reader, socket);

    if (outcome == READ_ENDED || (!reader->is_greeted && !find_greeting(reader)) ||
        (reader->is_greeted && !hand_over(reader, handler, data))) {
        return READ_ENDED;
    }
    return outcome;
}

void reader_finish(struct frame_reader *reader)
{
    while (reader->descriptor_count > 0) {
        int fd = take_descriptor(reader);

        if (fd >= 0) {
            close(fd);
        }
    }
    buffer_finish(&reader->input);
}
