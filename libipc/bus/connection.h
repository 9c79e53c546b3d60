/* A module's socket to central. Nothing here blocks or runs a handler, and every call needs the
 * bus's lock, because threads that publish use the socket too. */
#pragma once

#include "libipc/bus/codec.h"
#include "libipc/loop/loop.h"
#include "libipc/wire/linger.h"
#include "libipc/wire/reader.h"

/* Before the loop's other work gets its turn. */
enum {
    MOST_READS = 16
};

struct connection {
    ipc_loop *loop;
    struct poller poller;
    int fd;
    struct lingering linger;

    struct buffer output;
    bool awaits_room;
    bool is_unwritable; /* what central sent before that can still be read */

    struct frame_reader reader;
    struct list arrivals; /* parcels, for the loop's thread */
    uint64_t arrived_bytes;
    struct table paused; /* tags of the publishers that must wait */

    bool has_ended;
    ipc_status status; /* and why */
    char cause[128];
};

/* Takes the socket, even if it fails. */
bool connection_init(struct connection *connection, ipc_loop *loop, int fd);
void connection_finish(struct connection *connection);

/* Sends the greeting and the first frame, with a descriptor unless that is -1. */
ipc_status connection_greet(struct connection *connection, struct frame frame,
                            const struct payload *payload, int fd);

/* Queues a frame, and writes what the socket will take. The loop writes the rest. */
ipc_status connection_send(struct connection *connection, struct frame frame,
                           const struct payload *payload);

/* Only queues the frame, until a batch of them has gathered. */
ipc_status connection_gather(struct connection *connection, struct frame frame,
                             const struct payload *payload);

/* True once nothing is left to write. */
bool connection_flush(struct connection *connection);

/* Moves what so many reads bring from the socket to `arrivals`. */
void connection_receive(struct connection *connection, int reads);

/* Gives the connection up, with the thread's last error as the cause. */
void connection_end(struct connection *connection);
