#include "tools/launch/hosts.h"

#include <arpa/inet.h>
#include <errno.h>
#include <ipc/bus.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct machine {
    char number[INET6_ADDRSTRLEN];
    bool is_ipv6;
    bool is_loopback;
};

static int temporary = -1;

void hosts_use_given(const struct plan *plan)
{
    const char *path = arguments_value(&plan->arguments, "hosts");

    if (!*path) {
        path = getenv("IPC_HOSTS");
    }

    char *absolute = absolute_path(".", path && *path ? path : "hosts.info");

    setenv("IPC_HOSTS", absolute, 1);
    free(absolute);
}

/* The file lives in memory and has no name but its descriptor's, so it cannot be left behind. */
void hosts_use_temporary(void)
{
    char path[64];

    temporary = memfd_create("hosts.info", MFD_CLOEXEC);
    if (temporary < 0) {
        give_up(STATUS_FAILED, "cannot make a temporary hosts.info: %s", strerror(errno));
    }
    snprintf(path, sizeof path, "/proc/%d/fd/%d", getpid(), temporary);
    setenv("IPC_HOSTS", path, 1);
}

void hosts_add(const char *context, const char *port)
{
    if (dprintf(temporary, "%s 127.0.0.1:%s\n", context, port) < 0) {
        give_up(STATUS_FAILED, "cannot write the temporary hosts.info: %s", strerror(errno));
    }
}

/* By way of "local", since a plain name that hosts.info lacks would pass for a host's. */
void hosts_resolve(const char *context, char address[ADDRESS_SIZE])
{
    setenv("IPC_ROBOT", context, 1);
    if (ipc_resolve("local", address, ADDRESS_SIZE) != IPC_SUCCESS) {
        fprintf(stderr, "%s\n", ipc_error_message());
        exit(STATUS_BAD_INPUT);
    }
}

static struct machine look_up(const char *context)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    struct machine machine;
    char address[ADDRESS_SIZE];

    hosts_resolve(context, address);
    *strrchr(address, ':') = '\0';

    char *host = address + (address[0] == '[');

    host[strcspn(host, "]")] = '\0';

    int error = getaddrinfo(host, NULL, &hints, &found);

    if (error) {
        give_up(STATUS_BAD_INPUT, "%s: cannot find the address of %s, the host of %s: %s",
                getenv("IPC_HOSTS"), host, context, gai_strerror(error));
    }

    const struct addrinfo *best = found;

    for (const struct addrinfo *other = found->ai_next; other; other = other->ai_next) {
        if (best->ai_family != AF_INET && other->ai_family == AF_INET) {
            best = other;
        }
    }
    getnameinfo(best->ai_addr, best->ai_addrlen, machine.number, sizeof machine.number, NULL, 0,
                NI_NUMERICHOST);
    machine.is_ipv6 = best->ai_family == AF_INET6;
    machine.is_loopback =
        strncmp(machine.number, "127.", 4) == 0 || strcmp(machine.number, "::1") == 0;
    freeaddrinfo(found);
    return machine;
}

static void allow_listed(const char *list, char ***words, size_t *count)
{
    char *networks = copy_text(list);

    for (char *rest = networks; rest;) {
        *APPEND(*words, *count) = new_text("--allow=%s", strsep(&rest, ","));
    }
    free(networks);
}

static void allow_users(const struct plan *plan, const struct context_plan *context, char ***words,
                        size_t *count)
{
    for (size_t i = 0; i < plan->context_count; i++) {
        if (!plan_uses(plan, &plan->contexts[i], context)) {
            continue;
        }

        struct machine user = look_up(plan->contexts[i].name);

        if (!user.is_loopback) {
            *APPEND(*words, *count) =
                new_text("--allow=%s/%d", user.number, user.is_ipv6 ? 128 : 32);
        }
    }
}

void hosts_add_admission(const struct plan *plan, const struct context_plan *context, char ***words,
                         size_t *count)
{
    const char *allow = arguments_value(&plan->arguments, "allow");
    struct machine own = look_up(context->name);
    size_t before = *count;

    if (*allow) {
        allow_listed(allow, words, count);
    } else {
        allow_users(plan, context, words, count);
    }
    /* Debian gives a machine's own name a loopback address, at which no other could reach it. */
    if (*count > before) {
        *APPEND(*words, *count) = new_text("--listen=%s", own.is_loopback ? "0.0.0.0" : own.number);
    }
}
