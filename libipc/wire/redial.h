/* Calls the far end of a connection again, and never waits: neither for a name to be looked up nor
 * for a machine that does not answer. All zeros is one that knows no address. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

struct redial {
    struct sockaddr_storage address;
    socklen_t length;
    bool is_calling;
    int socket;
    int64_t deadline;
};

void redial_init(struct redial *redial, int connected);
void redial_finish(struct redial *redial);

/* Begins a call, or looks at the one that is under way. Returns a connected socket, or -1. */
int redial_try(struct redial *redial);

static inline bool redial_is_local(const struct redial *redial)
{
    return redial->address.ss_family == AF_UNIX;
}
