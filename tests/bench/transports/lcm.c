/* LCM over UDP multicast. Nothing makes its publisher wait, so a flood loses messages. */
#include "tests/bench/transport.h"

#include <lcm/lcm.h>

static lcm_t *lcm;
static const char *channel;
static size_t size;

static void on_message(const lcm_recv_buf_t *buffer, const char *name, void *data)
{
    take_message(buffer->data, buffer->data_size);
}

static void open_lcm(const struct setup *setup)
{
    size = setup->size;
    channel = channel_name(setup->sends_on);
    require((lcm = lcm_create(setup->address)), "lcm_create");
    if (setup->receives_on != NO_CHANNEL) {
        lcm_subscription_t *subscription =
            lcm_subscribe(lcm, channel_name(setup->receives_on), on_message, NULL);

        require(subscription, "lcm_subscribe");
        lcm_subscription_set_queue_capacity(subscription, 0); /* no limit */
    }
}

static void send_copy(const void *bytes)
{
    require(lcm_publish(lcm, channel, bytes, (unsigned)size) == 0, "lcm_publish");
}

static void await_messages(void)
{
    lcm_handle_timeout(lcm, WAIT_MILLISECONDS);
}

const struct transport transport = {
    .open = open_lcm,
    .send = send_copy,
    .wait = await_messages,
};
