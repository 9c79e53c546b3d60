/* A bare Unix stream socket to each reader: one write a message, and reads as large as will come.
 */
#include "tests/bench/transport.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    SMALLEST_BUFFER = 1 << 16
};

static int ends[CHANNELS][MAX_READERS][2];
static struct setup own;
static char *buffer;
static size_t capacity;
static size_t held;

static void prepare(const struct setup *setup)
{
    const struct timeval patience = {.tv_usec = WAIT_MILLISECONDS * 1000};

    for (unsigned i = 0; i < CHANNELS * setup->readers; i++) {
        int *pair = ends[i % CHANNELS][i / CHANNELS];

        require(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0, "socketpair");
        setsockopt(pair[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    }
}

static void open_sockets(const struct setup *setup)
{
    own = *setup;
    capacity = own.size > SMALLEST_BUFFER ? own.size : SMALLEST_BUFFER;
    require((buffer = malloc(capacity)), "malloc");
}

static void send_copy(const void *bytes)
{
    for (unsigned i = 0; i < own.readers; i++) {
        require(write(ends[own.sends_on][i][1], bytes, own.size) == (ssize_t)own.size, "write");
    }
}

static void await_messages(void)
{
    ssize_t count = read(ends[own.receives_on][own.reader][0], buffer + held, capacity - held);
    size_t taken = 0;

    for (held += count > 0 ? (size_t)count : 0; held - taken >= own.size; taken += own.size) {
        take_message(buffer + taken, own.size);
    }
    if (taken > 0) {
        held -= taken;
        memmove(buffer, buffer + taken, held);
    }
}

const struct transport transport = {
    .prepare = prepare,
    .open = open_sockets,
    .send = send_copy,
    .wait = await_messages,
};
