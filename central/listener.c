#include "central/listener.h"

#include "central/session.h"
#include "libipc/wire/socket.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_ACCEPTS = 64,
    PORT_ATTEMPTS = 32,
};

static bool admits(const struct admission *admission, int socket, const struct in6_addr *caller)
{
    struct sockaddr_storage own = {0};
    socklen_t length = sizeof own;

    getsockname(socket, (struct sockaddr *)&own, &length);

    struct in6_addr called = host_of(&own);
    bool is_admitted = host_is_loopback(caller) || IN6_ARE_ADDR_EQUAL(caller, &called);

    for (size_t i = 0; i < admission->allowed_count; i++) {
        is_admitted |= network_contains(&admission->allowed[i], caller);
    }
    return is_admitted;
}

static void receive(struct listener *listener, int socket, const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_UNIX) {
        session_start(listener->central, socket);
        return;
    }

    struct in6_addr caller = host_of(address);
    char host[INET6_ADDRSTRLEN];
    char reason[128];

    if (admits(&listener->admission, socket, &caller)) {
        socket_tune_tcp(socket);
        session_start(listener->central, socket);
    } else {
        host_write(&caller, host);
        snprintf(reason, sizeof reason, "%s is in no network that --allow names", host);
        session_refuse(socket, reason);
    }
}

static void turn_away(struct door *door)
{
    close(door->listener->spare_fd);

    int socket = accept4(door->socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (socket >= 0) {
        session_refuse(socket, "it has run out of descriptors");
    }
    door->listener->spare_fd = open("/", O_PATH | O_CLOEXEC);
}

static void on_caller(uv_poll_t *poll, int status, int events)
{
    struct door *door = container_of(poll, struct door, poll);

    for (int accepted = 0; accepted < MAX_ACCEPTS; accepted++) {
        struct sockaddr_storage address = {0};
        socklen_t length = sizeof address;
        int socket = accept4(door->socket, (struct sockaddr *)&address, &length,
                             SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (socket < 0) {
            if (errno == EMFILE || errno == ENFILE) {
                turn_away(door);
            }
            return;
        }
        receive(door->listener, socket, &address);
    }
}

/* Returns 0 or an errno. */
static int open_door(struct listener *listener, const void *address, socklen_t length)
{
    const int yes = 1;
    const int no = 0;
    int family = ((const struct sockaddr *)address)->sa_family;
    int fd = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0) {
        return errno;
    }
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    if (family == AF_INET6) {
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &no, sizeof no);
    }
    listener->doors[listener->door_count++] = (struct door){.socket = fd, .listener = listener};
    return bind(fd, address, length) == 0 && listen(fd, SOMAXCONN) == 0 ? 0 : errno;
}

/* If the port is 0, it becomes the one that the system chose. */
static int open_tcp_door(struct listener *listener, const struct in6_addr *host, uint16_t *port)
{
    struct sockaddr_storage address;
    socklen_t length = host_with_port(host, *port, &address);
    int error = open_door(listener, &address, length);
    char text[INET6_ADDRSTRLEN];

    if (error == 0) {
        getsockname(listener->doors[listener->door_count - 1].socket, (struct sockaddr *)&address,
                    &length);
        *port = ntohs(((struct sockaddr_in *)&address)->sin_port); /* IPv6 has it there too */
    } else {
        host_write(host, text);
        fail(IPC_ERR_SYSTEM,
             strchr(text, ':') ? "cannot listen on [%s]:%u: %s" : "cannot listen on %s:%u: %s",
             text, *port, error == EADDRINUSE ? "the port is in use" : strerror(error));
    }
    return error;
}

static int open_doors(struct listener *listener, uint16_t *port)
{
    const struct admission *admission = &listener->admission;
    struct network loopback;
    struct network any_ipv4;
    struct sockaddr_un rendezvous;
    int error = admission->is_open ? open_tcp_door(listener, &admission->address, port) : 0;

    network_parse("127.0.0.1", &loopback);
    network_parse("0.0.0.0", &any_ipv4);

    bool has_loopback = admission->is_open && (IN6_IS_ADDR_UNSPECIFIED(&admission->address) ||
                                               network_contains(&any_ipv4, &admission->address) ||
                                               network_contains(&loopback, &admission->address));

    if (error == 0 && !has_loopback) {
        error = open_tcp_door(listener, &loopback.address, port);
    }
    if (error == 0 &&
        (error = open_door(listener, &rendezvous, local_rendezvous(&rendezvous, *port))) != 0) {
        fail(IPC_ERR_SYSTEM, "cannot listen on port %u of this machine: %s", *port,
             error == EADDRINUSE ? "another central has it" : strerror(error));
    }
    return error;
}

/* An old client that finds no socket there goes on to TCP, so central can do without. */
static void open_old_door(struct listener *listener)
{
    int fd = old_door_open(&listener->old_door, listener->admission.port);

    if (fd >= 0) {
        listener->doors[listener->door_count++] = (struct door){.socket = fd, .listener = listener};
    } else {
        fprintf(stderr, "central: %s; old clients must use TCP\n", ipc_error_message());
    }
}

void listener_stop(const struct listener *listener)
{
    old_door_close(&listener->old_door);
}

bool listener_start(struct listener *listener, struct central *central, struct admission admission)
{
    *listener = (struct listener){.central = central, .admission = admission};
    for (int attempts = 1;; attempts++) {
        int error = open_doors(listener, &listener->admission.port);

        if (error == 0) {
            break;
        }
        while (listener->door_count > 0) {
            close(listener->doors[--listener->door_count].socket);
        }
        /* A port that is free on one of our sockets may be taken on another. */
        if (admission.port != 0 || error != EADDRINUSE || attempts == PORT_ATTEMPTS) {
            return false;
        }
        listener->admission.port = 0;
    }
    /* No later central would clear away the file that a crash left for a port taken at random. */
    if (admission.port != 0) {
        open_old_door(listener);
    }
    for (size_t i = 0; i < listener->door_count; i++) {
        uv_poll_init(central->loop, &listener->doors[i].poll, listener->doors[i].socket);
        uv_poll_start(&listener->doors[i].poll, UV_READABLE, on_caller);
    }
    listener->spare_fd = open("/", O_PATH | O_CLOEXEC);
    return true;
}
