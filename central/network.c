#include "central/network.h"

#include "libipc/hosts.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

enum {
    IPV4_AT = 12 /* where the four bytes lie */
};

static struct in6_addr from_ipv4(struct in_addr address)
{
    struct in6_addr host = {.s6_addr = {[IPV4_AT - 2] = 0xff, [IPV4_AT - 1] = 0xff}};

    memcpy(host.s6_addr + IPV4_AT, &address, sizeof address);
    return host;
}

bool network_parse(const char *text, struct network *network)
{
    const char *slash = strchrnul(text, '/');
    char address[INET6_ADDRSTRLEN + 1];
    struct in_addr ipv4;

    snprintf(address, sizeof address, "%.*s", (int)(slash - text), text);

    bool is_ipv4 = inet_pton(AF_INET, address, &ipv4) == 1;
    uint16_t most = is_ipv4 ? 32 : 128;
    uint16_t bits = most;

    if (is_ipv4) {
        network->address = from_ipv4(ipv4);
    } else if (inet_pton(AF_INET6, address, &network->address) != 1) {
        return false;
    }
    if (*slash == '/' && (!parse_port(slash + 1, &bits) || bits > most)) {
        return false;
    }
    network->prefix = 128U - most + bits;
    return true;
}

bool network_contains(const struct network *network, const struct in6_addr *host)
{
    unsigned whole = network->prefix / 8;
    unsigned rest = network->prefix % 8;

    return memcmp(host->s6_addr, network->address.s6_addr, whole) == 0 &&
           (rest == 0 ||
            (host->s6_addr[whole] ^ network->address.s6_addr[whole]) >> (8 - rest) == 0);
}

struct in6_addr host_of(const struct sockaddr_storage *socket_address)
{
    return socket_address->ss_family == AF_INET
               ? from_ipv4(((const struct sockaddr_in *)socket_address)->sin_addr)
               : ((const struct sockaddr_in6 *)socket_address)->sin6_addr;
}

bool host_is_loopback(const struct in6_addr *host)
{
    return IN6_IS_ADDR_LOOPBACK(host) ||
           (IN6_IS_ADDR_V4MAPPED(host) && host->s6_addr[IPV4_AT] == IN_LOOPBACKNET);
}

void host_write(const struct in6_addr *host, char text[INET6_ADDRSTRLEN])
{
    if (IN6_IS_ADDR_V4MAPPED(host)) {
        inet_ntop(AF_INET, host->s6_addr + IPV4_AT, text, INET6_ADDRSTRLEN);
    } else {
        inet_ntop(AF_INET6, host, text, INET6_ADDRSTRLEN);
    }
}

socklen_t host_with_port(const struct in6_addr *host, uint16_t port,
                         struct sockaddr_storage *socket_address)
{
    struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    struct sockaddr_in6 ipv6 = {
        .sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_addr = *host};

    if (!IN6_IS_ADDR_V4MAPPED(host)) {
        memcpy(socket_address, &ipv6, sizeof ipv6);
        return sizeof ipv6;
    }
    memcpy(&ipv4.sin_addr, host->s6_addr + IPV4_AT, sizeof ipv4.sin_addr);
    memcpy(socket_address, &ipv4, sizeof ipv4);
    return sizeof ipv4;
}
