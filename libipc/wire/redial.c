#include "libipc/wire/redial.h"

#include "libipc/nanoseconds.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

/* The kernel spaces its own attempts ever wider, so an unanswered call is begun again. */
#define LONGEST_CALL (2 * SECOND)

void redial_init(struct redial *redial, int connected)
{
    *redial = (struct redial){.length = sizeof redial->address};
    getpeername(connected, (struct sockaddr *)&redial->address, &redial->length);
}

void redial_finish(struct redial *redial)
{
    if (redial->is_calling) {
        close(redial->socket);
    }
    redial->is_calling = false;
}

static void begin_call(struct redial *redial)
{
    redial->socket =
        socket(redial->address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    redial->is_calling = redial->socket >= 0;
    redial->deadline = monotonic_now() + LONGEST_CALL;
    if (redial->is_calling &&
        connect(redial->socket, (struct sockaddr *)&redial->address, redial->length) != 0 &&
        errno != EINPROGRESS) {
        redial_finish(redial);
    }
}

/* A call to a free port of this machine can be given that very port, and so reach itself. */
static bool is_answered(const struct redial *redial)
{
    struct sockaddr_storage own;
    socklen_t length = sizeof own;
    int error = 0;

    return getsockopt(redial->socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) ==
               0 &&
           error == 0 && getsockname(redial->socket, (struct sockaddr *)&own, &length) == 0 &&
           (length != redial->length || memcmp(&own, &redial->address, length) != 0);
}

int redial_try(struct redial *redial)
{
    if (!redial->is_calling) {
        begin_call(redial);
    }
    if (!redial->is_calling) {
        return -1;
    }

    bool has_ended = socket_await(redial->socket, POLLOUT, 0);

    if (has_ended && is_answered(redial)) {
        if (!redial_is_local(redial)) {
            socket_tune_tcp(redial->socket);
        }
        redial->is_calling = false;
        return redial->socket;
    }
    if (has_ended || monotonic_now() > redial->deadline) {
        redial_finish(redial);
    }
    return -1;
}
