/* IP addresses and ranges of them. An IPv4 address is held in its IPv6 form, ::ffff:a.b.c.d. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>

struct network {
    struct in6_addr address;
    unsigned prefix; /* in bits of the 128 */
};

/* Takes ADDRESS or ADDRESS/BITS. */
bool network_parse(const char *text, struct network *network);
bool network_contains(const struct network *network, const struct in6_addr *host);

struct in6_addr host_of(const struct sockaddr_storage *socket_address);
bool host_is_loopback(const struct in6_addr *host);
void host_write(const struct in6_addr *host, char text[INET6_ADDRSTRLEN]);

/* Returns the length of the socket address, which is IPv4 if the host is. */
socklen_t host_with_port(const struct in6_addr *host, uint16_t port,
                         struct sockaddr_storage *socket_address);
