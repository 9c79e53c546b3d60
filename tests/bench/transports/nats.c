/* NATS through its C client: sending at once for latency, and buffered for throughput. */
#include "tests/bench/transport.h"

#include <nats/nats.h>

static natsConnection *connection;
static natsSubscription *subscription;
static struct setup own;

static void check(natsStatus status)
{
    if (status != NATS_OK) {
        give_up("NATS", natsStatus_GetText(status));
    }
}

static void open_connection(const struct setup *setup)
{
    natsOptions *options;

    own = *setup;
    check(natsOptions_Create(&options));
    check(natsOptions_SetURL(options, own.address));
    check(natsOptions_SetSendAsap(options, !own.is_flood));
    check(natsConnection_Connect(&connection, options));
    natsOptions_Destroy(options);
    if (own.receives_on != NO_CHANNEL) {
        check(
            natsConnection_SubscribeSync(&subscription, connection, channel_name(own.receives_on)));
        check(natsSubscription_SetPendingLimits(subscription, -1, -1));
    }
}

static void send_copy(const void *bytes)
{
    check(natsConnection_Publish(connection, channel_name(own.sends_on), bytes, (int)own.size));
}

static void flush(void)
{
    check(natsConnection_Flush(connection));
}

static void await_messages(void)
{
    natsMsg *message;

    if (natsSubscription_NextMsg(&message, subscription, WAIT_MILLISECONDS) == NATS_OK) {
        take_message(natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message));
        natsMsg_Destroy(message);
    }
}

const struct transport transport = {
    .open = open_connection,
    .send = send_copy,
    .flush = flush,
    .wait = await_messages,
};
