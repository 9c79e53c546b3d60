/* How a sleeping process is woken: a datagram to its abstract socket. Whoever knows a doorbell's
 * number can ring it, so a writer needs no descriptor for each reader. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/un.h>

struct doorbell {
    int fd;
    uint64_t number;
};

/* Random, and never 0. */
uint64_t random_id(void);

socklen_t abstract_address(struct sockaddr_un *address, const char *prefix, uint64_t number);

/* False with the error recorded. */
bool doorbell_init(struct doorbell *doorbell);
void doorbell_finish(struct doorbell *doorbell);

/* Never blocks, and is safe in a signal handler. False if the other's process is gone. */
bool doorbell_ring(const struct doorbell *own, uint64_t other);

/* Forgets the rings so far. */
void doorbell_silence(const struct doorbell *doorbell);
