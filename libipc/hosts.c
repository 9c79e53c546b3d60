#include "libipc/hosts.h"

#include "formats/text.h"
#include "libipc/error.h"
#include "libipc/table.h"
#include "libipc/wire/frame.h"

#include <arpa/inet.h>
#include <ipc/bus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char TCP_SCHEME[] = "tcp://";
static const char BLANKS[] = " \t\v\f";
static const char HOST_LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                   "0123456789.-_:%";

/* NULL if it is unset or empty. */
static const char *setting(const char *name)
{
    const char *value = getenv(name);

    return value && *value ? value : NULL;
}

static const char *hosts_path(void)
{
    return setting("IPC_HOSTS") ? setting("IPC_HOSTS") : "hosts.info";
}

bool parse_port(const char *text, uint16_t *port)
{
    unsigned long number = strtoul(text, NULL, 10);

    *port = (uint16_t)number;
    return *text && text[strspn(text, "0123456789")] == '\0' && number <= UINT16_MAX;
}

static int write_address(const struct address *address, char *text, size_t size)
{
    return snprintf(text, size, strchr(address->host, ':') ? "[%s]:%u" : "%s:%u", address->host,
                    address->port);
}

/* Takes "host", "host:port", "[host]:port" or a bare IPv6 address. `port` is one given apart. */
static ipc_status parse_address(const char *text, const char *port, struct address *address)
{
    *address = (struct address){.port = DEFAULT_PORT};
    address->forces_tcp = strncasecmp(text, TCP_SCHEME, strlen(TCP_SCHEME)) == 0;

    const char *host = text + (address->forces_tcp ? strlen(TCP_SCHEME) : 0);
    const char *rest =
        strchr(host, ':') == strrchr(host, ':') ? strchrnul(host, ':') : host + strlen(host);
    size_t length = (size_t)(rest - host);

    if (*host == '[' && strchr(host, ']')) {
        rest = strchr(host++, ']') + 1;
        length = (size_t)(rest - host) - 1;
    }
    if (length == 0 || length >= sizeof address->host || strspn(host, HOST_LETTERS) < length ||
        (*rest != '\0' && *rest != ':') || strstr(host, "://")) {
        return fail(IPC_ERR_HOSTS, "'%s' is not an address: expected HOST or HOST:PORT", text);
    }
    if (*rest == ':' && port) {
        return fail(IPC_ERR_HOSTS, "unexpected '%s' after the address '%s'", port, text);
    }
    memcpy(address->host, host, length);
    port = *rest == ':' ? rest + 1 : port;
    if (port && (!parse_port(port, &address->port) || address->port == 0)) {
        return fail(IPC_ERR_HOSTS, "the port '%s' is not a number from 1 to 65535", port);
    }
    write_address(address, address->description, sizeof address->description);
    return IPC_SUCCESS;
}

/* `*name` is NULL for a line with nothing on it. */
static ipc_status parse_line(char *line, const char **name, struct address *address)
{
    char *position;

    *strchrnul(line, '#') = '\0';
    *name = strtok_r(line, BLANKS, &position);
    if (!*name) {
        return IPC_SUCCESS;
    }

    const char *host = strtok_r(NULL, BLANKS, &position);
    const char *port = host ? strtok_r(NULL, BLANKS, &position) : NULL;
    const char *extra = port ? strtok_r(NULL, BLANKS, &position) : NULL;

    if (!host) {
        return fail(IPC_ERR_HOSTS, "'%s' has no address: expected NAME HOST[:PORT]", *name);
    }
    if (extra) {
        return fail(IPC_ERR_HOSTS, "unexpected '%s' after the port", extra);
    }
    if (strcasecmp(*name, "local") == 0) {
        return fail(IPC_ERR_HOSTS, "'local' cannot name a context: it means a module's own robot");
    }
    return parse_address(host, port, address);
}

/* Checks every line, so that a fault shows whichever context is asked for. */
static ipc_status search(char *text, const char *context, struct address *address, bool *is_found)
{
    struct table names = {0};
    ipc_status status = IPC_SUCCESS;
    unsigned number = 0;

    for (char *line; status == IPC_SUCCESS && (line = strsep(&text, "\n"));) {
        struct address entry;
        const char *name;

        number++;
        status = parse_line(line, &name, &entry);
        if (status != IPC_SUCCESS || !name) {
            continue;
        }
        if (table_get(&names, name_id(name))) {
            status = fail(IPC_ERR_HOSTS, "the context '%s' is listed twice", name);
        } else if (!table_put(&names, name_id(name), line)) {
            status = ipc_error();
        } else if (name_id(name) == name_id(context)) {
            size_t used = strlen(entry.description);

            snprintf(entry.description + used, sizeof entry.description - used, " ('%s' in %s:%u)",
                     name, hosts_path(), number);
            *address = entry;
            *is_found = true;
        }
    }
    table_finish(&names);
    return status ? fail(status, "%s:%u: %s", hosts_path(), number, ipc_error_message()) : status;
}

static ipc_status look_up(const char *context, struct address *address, bool *is_found)
{
    char error[ERROR_MESSAGE_SIZE];
    char *text = text_read(hosts_path(), error, sizeof error);

    *is_found = false;
    if (!text) {
        return fail(IPC_ERR_HOSTS, "cannot look up the context '%s': %s", context, error);
    }

    ipc_status status = search(text, context, address, is_found);

    free(text);
    return status;
}

ipc_status address_of_context(const char *context, struct address *address)
{
    const char *name = strcasecmp(context, "local") == 0 ? setting("IPC_ROBOT") : context;
    bool is_found;

    if (!name) {
        return fail(IPC_ERR_HOSTS,
                    "no robot is named, so there is no local context: "
                    "set IPC_ROBOT to a name in %s",
                    hosts_path());
    }
    if (look_up(name, address, &is_found) != IPC_SUCCESS) {
        return ipc_error();
    }
    return is_found ? IPC_SUCCESS
                    : fail(IPC_ERR_HOSTS, "%s: there is no context '%s'", hosts_path(), name);
}

static bool is_plainly_an_address(const char *where)
{
    struct in_addr number;

    return strchr(where, ':') || strcasecmp(where, "localhost") == 0 ||
           inet_pton(AF_INET, where, &number) == 1;
}

ipc_status address_find(const char *where, struct address *address)
{
    bool is_found = false;

    if (!where) {
        where = setting("CENTRALHOST");
    }
    if (!where) {
        where = setting("IPC_ROBOT") ? "local" : "localhost";
    }
    if (strcasecmp(where, "local") == 0 || strcasecmp(where, "global") == 0) {
        return address_of_context(where, address);
    }
    if (is_plainly_an_address(where) ||
        (!setting("IPC_HOSTS") && access(hosts_path(), F_OK) != 0)) {
        return parse_address(where, NULL, address);
    }
    if (look_up(where, address, &is_found) != IPC_SUCCESS ||
        (!is_found && parse_address(where, NULL, address) != IPC_SUCCESS)) {
        return ipc_error();
    }
    if (!is_found) {
        size_t used = strlen(address->description);

        snprintf(address->description + used, sizeof address->description - used,
                 " (%s has no context of that name)", hosts_path());
    }
    return IPC_SUCCESS;
}

ipc_status ipc_resolve(const char *where, char *text, size_t size)
{
    struct address address = {0};

    if (address_find(where, &address) != IPC_SUCCESS) {
        return ipc_error();
    }
    if ((size_t)write_address(&address, text, size) >= size) {
        return fail(IPC_ERR_ARGUMENT, "%zu bytes cannot hold %s", size, address.description);
    }
    return IPC_SUCCESS;
}
