#include "libipc/wire/socket.h"

#include "libipc/error.h"
#include "libipc/nanoseconds.h"
#include "libipc/shm/doorbell.h"

#include <errno.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    CONNECT_SECONDS = 5,
    LEASE_SECONDS = 10,
};

socklen_t local_rendezvous(struct sockaddr_un *address, uint16_t port)
{
    return abstract_address(address, "convoy/", port);
}

static void set_option(int socket, int level, int name, int value)
{
    setsockopt(socket, level, name, &value, sizeof value);
}

/* Only keep-alives are used. TCP_USER_TIMEOUT would also cut off a module that is merely stopped,
 * once its window had been shut for that long. */
void socket_tune_tcp(int socket)
{
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, LEASE_SECONDS / 2);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, LEASE_SECONDS / 2);
}

ssize_t socket_send(int socket, const struct iovec *parts, size_t count, int fd)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fd)] = {0};
    struct msghdr message = {.msg_iov = (struct iovec *)parts, .msg_iovlen = count};

    if (fd >= 0) {
        message.msg_control = control;
        message.msg_controllen = sizeof control;

        struct cmsghdr *header = CMSG_FIRSTHDR(&message);

        header->cmsg_level = SOL_SOCKET;
        header->cmsg_type = SCM_RIGHTS;
        header->cmsg_len = CMSG_LEN(sizeof fd);
        memcpy(CMSG_DATA(header), &fd, sizeof fd);
    }
    return sendmsg(socket, &message, MSG_NOSIGNAL | MSG_DONTWAIT);
}

bool socket_await(int socket, short events, int64_t deadline)
{
    struct pollfd wanted = {.fd = socket, .events = events};

    for (;;) {
        int64_t left = deadline - monotonic_now();
        struct timespec timeout = to_timespec(left > 0 ? left : 0);
        int count = ppoll(&wanted, 1, &timeout, NULL);

        if (count >= 0 || errno != EINTR) {
            return count > 0;
        }
    }
}

static bool is_same_host(const struct sockaddr *a, const struct sockaddr *b)
{
    if (!b || a->sa_family != b->sa_family) {
        return false;
    }
    if (a->sa_family == AF_INET) {
        return ((const struct sockaddr_in *)a)->sin_addr.s_addr ==
               ((const struct sockaddr_in *)b)->sin_addr.s_addr;
    }
    return IN6_ARE_ADDR_EQUAL(&((const struct sockaddr_in6 *)a)->sin6_addr,
                              &((const struct sockaddr_in6 *)b)->sin6_addr);
}

static bool is_loopback(const struct sockaddr *host)
{
    if (host->sa_family == AF_INET) {
        uint32_t number = ntohl(((const struct sockaddr_in *)host)->sin_addr.s_addr);

        return number >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET || number == INADDR_ANY;
    }
    return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)host)->sin6_addr);
}

static bool is_own_host(const struct sockaddr *host)
{
    struct ifaddrs *interfaces;
    bool is_own = is_loopback(host);

    if (is_own || getifaddrs(&interfaces) != 0) {
        return is_own;
    }
    for (struct ifaddrs *interface = interfaces; interface; interface = interface->ifa_next) {
        is_own |= is_same_host(host, interface->ifa_addr);
    }
    freeifaddrs(interfaces);
    return is_own;
}

/* The socket, or -1 with errno set. */
static int connect_to(const struct sockaddr *address, socklen_t length)
{
    int fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = fd < 0 || connect(fd, address, length) != 0 ? errno : 0;
    socklen_t error_size = sizeof error;

    if (error == EINPROGRESS) {
        error = ETIMEDOUT;
        if (socket_await(fd, POLLOUT, monotonic_now() + CONNECT_SECONDS * SECOND)) {
            getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &error_size);
        }
    }
    if (error != 0 && fd >= 0) {
        close(fd);
    }
    errno = error;
    return error ? -1 : fd;
}

static int dial_locally(const struct addrinfo *hosts, uint16_t port)
{
    struct sockaddr_un rendezvous;
    socklen_t length = local_rendezvous(&rendezvous, port);

    for (const struct addrinfo *host = hosts; host; host = host->ai_next) {
        if (is_own_host(host->ai_addr)) {
            return connect_to((struct sockaddr *)&rendezvous, length);
        }
    }
    return -1;
}

int socket_dial(const struct address *address, bool *is_local)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *hosts;
    char port[8];

    snprintf(port, sizeof port, "%u", address->port);

    /* A minimal system has no /etc/hosts, and must still find its own central. */
    const char *name = strcasecmp(address->host, "localhost") == 0 ? "127.0.0.1" : address->host;
    int error = getaddrinfo(name, port, &hints, &hosts);

    if (error != 0) {
        fail(IPC_ERR_HOSTS, "cannot find the host of %s: %s", address->description,
             error == EAI_SYSTEM ? strerror(errno) : gai_strerror(error));
        return -1;
    }

    int fd = address->forces_tcp ? -1 : dial_locally(hosts, address->port);

    *is_local = fd >= 0;
    for (const struct addrinfo *host = hosts; host && fd < 0; host = host->ai_next) {
        fd = connect_to(host->ai_addr, host->ai_addrlen);
        error = error ? error : errno;
    }
    freeaddrinfo(hosts);
    if (fd < 0) {
        fail(error == EMFILE || error == ENFILE ? IPC_ERR_SYSTEM : IPC_ERR_UNREACHABLE,
             "cannot reach a central at %s: %s%s", address->description, strerror(error),
             error == ECONNREFUSED ? "; is it running?" : "");
    } else if (!*is_local) {
        socket_tune_tcp(fd);
    }
    return fd;
}
