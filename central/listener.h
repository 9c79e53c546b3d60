/* The sockets that central accepts modules on, and whom it admits. */
#pragma once

#include "central/central.h"
#include "central/classic/door.h"
#include "central/network.h"

struct admission {
    uint16_t port; /* 0 for any that is free */
    bool is_open;  /* to a network, at `address`; this machine is admitted in any case */
    struct in6_addr address;
    struct network *allowed;
    size_t allowed_count;
};

struct door {
    uv_poll_t poll;
    int socket;
    struct listener *listener;
};

struct listener {
    struct central *central;
    struct admission admission;
    struct door doors[4];
    size_t door_count;
    struct old_door old_door;
    int spare_fd; /* given up for a moment, to turn a caller away when descriptors run out */
};

/* The port that was taken is left in the listener's own admission. False with the error recorded.
 */
bool listener_start(struct listener *listener, struct central *central, struct admission admission);

/* Removes what would outlast the process. */
void listener_stop(const struct listener *listener);
