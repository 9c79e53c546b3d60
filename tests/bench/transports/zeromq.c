/* ZeroMQ: XPUB and SUB over its ipc transport, with a publisher that waits instead of dropping. */
#include "tests/bench/transport.h"

#include <stdio.h>
#include <unistd.h>
#include <zmq.h>

static void *publisher;
static void *subscriber;
static size_t size;

static void check(bool succeeded)
{
    if (!succeeded) {
        give_up("ZeroMQ", zmq_strerror(zmq_errno()));
    }
}

static void set_option(void *socket, int option, int value)
{
    check(zmq_setsockopt(socket, option, &value, sizeof value) == 0);
}

static const char *endpoint(int channel)
{
    static char text[64];

    snprintf(text, sizeof text, "ipc://@bench-%d-%s", getppid(), channel_name(channel));
    return text;
}

static void open_sockets(const struct setup *setup)
{
    void *context = zmq_ctx_new();
    /* The default of 1,000 would let a gigabyte of large messages wait. */
    int high_water = setup->size > 4096 ? 8 : 1000;

    size = setup->size;
    if (setup->sends_on != NO_CHANNEL) {
        publisher = zmq_socket(context, ZMQ_XPUB);
        set_option(publisher, ZMQ_XPUB_NODROP, 1);
        set_option(publisher, ZMQ_SNDHWM, high_water);
        check(zmq_bind(publisher, endpoint(setup->sends_on)) == 0);
    }
    if (setup->receives_on != NO_CHANNEL) {
        subscriber = zmq_socket(context, ZMQ_SUB);
        set_option(subscriber, ZMQ_RCVTIMEO, WAIT_MILLISECONDS);
        set_option(subscriber, ZMQ_RCVHWM, high_water);
        check(zmq_setsockopt(subscriber, ZMQ_SUBSCRIBE, "", 0) == 0);
        check(zmq_connect(subscriber, endpoint(setup->receives_on)) == 0);
    }
}

static void send_copy(const void *bytes)
{
    check(zmq_send(publisher, bytes, size, 0) >= 0);
}

static void await_messages(void)
{
    zmq_msg_t message;

    zmq_msg_init(&message);
    for (int flags = 0; zmq_msg_recv(&message, subscriber, flags) >= 0; flags = ZMQ_DONTWAIT) {
        take_message(zmq_msg_data(&message), zmq_msg_size(&message));
        if (publisher) {
            break; /* in a round trip there is no second message to look for */
        }
    }
    zmq_msg_close(&message);
}

const struct transport transport = {
    .open = open_sockets,
    .send = send_copy,
    .wait = await_messages,
};
