/* NNG over its ipc transport: a pair socket to each reader, since its pub/sub drops messages. */
#include "tests/bench/transport.h"

#include <nng/nng.h>
#include <nng/protocol/pair0/pair.h>
#include <stdio.h>
#include <unistd.h>

static nng_socket outputs[MAX_READERS];
static nng_socket input;
static struct setup own;

static void check(int error)
{
    if (error != 0) {
        give_up("NNG", nng_strerror(error));
    }
}

static const char *open_pair(nng_socket *socket, int channel, unsigned reader)
{
    static char url[64];
    int depth = own.size > 4096 ? 8 : 1024;

    check(nng_pair0_open(socket));
    check(nng_socket_set_size(*socket, NNG_OPT_RECVMAXSZ, 0));
    check(nng_socket_set_int(*socket, NNG_OPT_SENDBUF, depth));
    check(nng_socket_set_int(*socket, NNG_OPT_RECVBUF, depth));
    check(nng_socket_set_ms(*socket, NNG_OPT_RECVTIMEO, WAIT_MILLISECONDS));
    check(nng_socket_set_ms(*socket, NNG_OPT_RECONNMINT, 10));
    snprintf(url, sizeof url, "abstract://bench-%d-%s-%u", getppid(), channel_name(channel),
             reader);
    return url;
}

static void open_sockets(const struct setup *setup)
{
    own = *setup;
    for (unsigned i = 0; own.sends_on != NO_CHANNEL && i < own.readers; i++) {
        const char *url = open_pair(&outputs[i], own.sends_on, i);

        check(nng_listen(outputs[i], url, NULL, 0));
    }
    if (own.receives_on != NO_CHANNEL) {
        const char *url = open_pair(&input, own.receives_on, own.reader);

        check(nng_dial(input, url, NULL, NNG_FLAG_NONBLOCK));
    }
}

static void send_copy(const void *bytes)
{
    for (unsigned i = 0; i < own.readers; i++) {
        check(nng_send(outputs[i], (void *)bytes, own.size, 0));
    }
}

static void await_messages(void)
{
    nng_msg *message;

    if (nng_recvmsg(input, &message, 0) == 0) {
        take_message(nng_msg_body(message), nng_msg_len(message));
        nng_msg_free(message);
    }
}

const struct transport transport = {
    .open = open_sockets,
    .send = send_copy,
    .wait = await_messages,
};
