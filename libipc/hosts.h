/* Where a context's central is: addresses, hosts.info, and the environment's defaults. */
#pragma once

#include <ipc/error.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    DEFAULT_PORT = 1381
};

struct address {
    char host[256];
    uint16_t port;
    bool forces_tcp;
    char description[512]; /* for errors: the address, and the line that it came from */
};

/* Resolves `where` as ipc_connect does. */
ipc_status address_find(const char *where, struct address *address);

/* The same, but `context` must be a line of hosts.info. */
ipc_status address_of_context(const char *context, struct address *address);

/* False unless the text is all a number from 0 to 65535. */
bool parse_port(const char *text, uint16_t *port);
