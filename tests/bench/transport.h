/* What the benchmark needs of a bus. Each file in transports/ defines `transport`, and is linked
 * with the same workloads into a program of its own. A process sends on at most one channel and
 * receives on at most one. */
#pragma once

#include "tests/bench/figures.h"

#include <stddef.h>

enum {
    NO_CHANNEL = -1,
    CHANNELS = 2,
    MAX_READERS = 4,
    WAIT_MILLISECONDS = 50,
};

struct setup {
    const char *address; /* of the server, where there is one */
    size_t size;         /* of every message */
    bool is_flood;       /* throughput matters, and latency does not */
    unsigned readers;    /* of each channel */

    int sends_on;
    int receives_on;
    unsigned reader; /* which of them this process is */
};

struct transport {
    void (*prepare)(const struct setup *setup); /* optional: once, before the processes fork */
    void (*open)(const struct setup *setup);
    void (*send)(const void *bytes);
    void (*flush)(void); /* optional */

    /* Optional: sending without a copy. */
    void *(*loan)(void);
    void (*send_loan)(void);

    /* Blocks until there are messages, for about WAIT_MILLISECONDS at most, and passes them to
     * take_message. */
    void (*wait)(void);
    void (*close)(void); /* optional */
};

extern const struct transport transport;

void take_message(const void *bytes, size_t length);

static inline const char *channel_name(int channel)
{
    return channel == 0 ? "out" : "back";
}
