/* Keeps what was written to a TCP socket from being lost when the process exits without
 * disconnecting. If anything from the other side is unread then, the system resets the connection
 * and throws away what it has yet to send. So exit() first waits for that to be acknowledged. */
#pragma once

#include "libipc/list.h"

#include <sys/types.h>

/* All zeros is one that has not begun. */
struct lingering {
    struct list node;
    int socket;
    pid_t owner; /* a forked child leaves the socket alone */
};

void linger_begin(struct lingering *linger, int socket);
void linger_end(struct lingering *linger);
