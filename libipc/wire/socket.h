/* The sockets that modules and central meet on. None of them blocks. */
#pragma once

#include "libipc/hosts.h"

#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>

/* Where the central of a port waits for the modules of its own network namespace. */
socklen_t local_rendezvous(struct sockaddr_un *address, uint16_t port);

/* A connected socket, or -1 with the error recorded. `*is_local` says whether it is the Unix one.
 */
int socket_dial(const struct address *address, bool *is_local);

/* No delay, and an end to the connection after ten seconds without a sign of life. */
void socket_tune_tcp(int socket);

/* As writev, without SIGPIPE. Unless `fd` is -1, it travels with the first byte. */
ssize_t socket_send(int socket, const struct iovec *parts, size_t count, int fd);

/* Waits for poll events until a monotonic deadline. False if that passed first. */
bool socket_await(int socket, short events, int64_t deadline);
