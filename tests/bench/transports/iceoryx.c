/* iceoryx through its C binding: a wait set, and a publisher that waits for a full queue. */
#include "tests/bench/transport.h"

#include <iceoryx_binding_c/api.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static iox_pub_t publisher;
static iox_sub_t subscriber;
static iox_ws_t wait_set;
static size_t size;
static void *chunk;

static void open_publisher(const char *event)
{
    static iox_pub_storage_t storage;
    iox_pub_options_t options;

    iox_pub_options_init(&options);
    options.subscriberTooSlowPolicy = ConsumerTooSlowPolicy_WAIT_FOR_CONSUMER;
    publisher = iox_pub_init(&storage, "bench", "bench", event, &options);
}

static void open_subscriber(const char *event)
{
    static iox_sub_storage_t storage;
    static iox_ws_storage_t wait_set_storage;
    iox_sub_options_t options;

    iox_sub_options_init(&options);
    options.queueFullPolicy = QueueFullPolicy_BLOCK_PRODUCER;
    /* Large messages do best when few enough circulate to stay in the cache. */
    options.queueCapacity = size > 4096 ? 4 : 256;
    subscriber = iox_sub_init(&storage, "bench", "bench", event, &options);
    wait_set = iox_ws_init(&wait_set_storage);
    require(iox_ws_attach_subscriber_state(wait_set, subscriber, SubscriberState_HAS_DATA, 0,
                                           NULL) == WaitSetResult_SUCCESS,
            "iox_ws_attach_subscriber_state");
}

static void open_runtime(const struct setup *setup)
{
    char name[32];

    snprintf(name, sizeof name, "bench-%d", getpid());
    size = setup->size;
    iox_set_loglevel(Iceoryx_LogLevel_Error);
    iox_runtime_init(name);
    if (setup->sends_on != NO_CHANNEL) {
        open_publisher(channel_name(setup->sends_on));
    }
    if (setup->receives_on != NO_CHANNEL) {
        open_subscriber(channel_name(setup->receives_on));
    }
}

static void *loan(void)
{
    require(iox_pub_loan_chunk(publisher, &chunk, (uint32_t)size) == AllocationResult_SUCCESS,
            "iox_pub_loan_chunk");
    return chunk;
}

static void send_loan(void)
{
    iox_pub_publish_chunk(publisher, chunk);
}

static void send_copy(const void *bytes)
{
    memcpy(loan(), bytes, size);
    send_loan();
}

static void await_messages(void)
{
    const struct timespec patience = {.tv_nsec = WAIT_MILLISECONDS * 1000000L};
    iox_notification_info_t notification;
    uint64_t missed;

    iox_ws_timed_wait(wait_set, patience, &notification, 1, &missed);
    for (const void *bytes; iox_sub_take_chunk(subscriber, &bytes) == ChunkReceiveResult_SUCCESS;) {
        take_message(bytes, size);
        iox_sub_release_chunk(subscriber, bytes);
    }
}

static void close_runtime(void)
{
    if (subscriber) {
        iox_ws_deinit(wait_set);
        iox_sub_deinit(subscriber);
    }
    if (publisher) {
        iox_pub_deinit(publisher);
    }
}

const struct transport transport = {
    .open = open_runtime,
    .send = send_copy,
    .loan = loan,
    .send_loan = send_loan,
    .wait = await_messages,
    .close = close_runtime,
};
