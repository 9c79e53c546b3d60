#include "tools/launch/lines.h"

#include "tools/launch/report.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    MAX_LINE = 16384
};

struct lines {
    uv_poll_t poll;
    int fd;
    line_handler *handler;
    void *data;
    size_t length; /* of the unfinished line in `text`; under MAX_LINE between reads */
    char text[MAX_LINE + 1];
};

void open_pipe(int ends[2])
{
    if (pipe2(ends, O_CLOEXEC) != 0) {
        give_up(STATUS_FAILED, "cannot make a pipe: %s", strerror(errno));
    }
}

static void hand_over_rest(struct lines *lines)
{
    if (lines->length > 0) {
        lines->text[lines->length] = '\0';
        lines->length = 0;
        lines->handler(lines->text, lines->data);
    }
}

static ssize_t read_some(struct lines *lines)
{
    ssize_t count = read(lines->fd, lines->text + lines->length, MAX_LINE - lines->length);

    if (count <= 0) {
        return count;
    }

    char *start = lines->text;
    char *end = start + lines->length + count;

    for (char *newline; (newline = memchr(start, '\n', end - start)); start = newline + 1) {
        *newline = '\0';
        lines->handler(start, lines->data);
    }
    lines->length = end - start;
    memmove(lines->text, start, lines->length);
    if (lines->length == MAX_LINE) {
        hand_over_rest(lines);
    }
    return count;
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    if (read_some(poll->data) == 0) {
        uv_poll_stop(poll);
    }
}

struct lines *lines_open(uv_loop_t *loop, int *writing_end, line_handler *handler, void *data)
{
    struct lines *lines = new_array(1, sizeof *lines);
    int ends[2];

    open_pipe(ends);
    *writing_end = ends[1];
    lines->fd = ends[0];
    lines->handler = handler;
    lines->data = data;
    lines->poll.data = lines;
    uv_poll_init(loop, &lines->poll, lines->fd); /* which makes it non-blocking */
    uv_poll_start(&lines->poll, UV_READABLE, on_readable);
    return lines;
}

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

void lines_close(struct lines *lines)
{
    int waiting = 0;

    if (!lines) {
        return;
    }
    /* Only what is there now, since a child's own child may go on writing for ever. */
    ioctl(lines->fd, FIONREAD, &waiting);
    for (ssize_t count; waiting > 0 && (count = read_some(lines)) > 0;) {
        waiting -= (int)count;
    }
    hand_over_rest(lines);
    uv_close((uv_handle_t *)&lines->poll, on_closed);
    close(lines->fd);
}
