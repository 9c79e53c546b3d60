/* Convoy's classic interface, as a CMU IPC program uses it: each delivery is a block to free. */
#include "tests/bench/transport.h"

#include <ipc.h>
#include <unistd.h>

static struct setup own;

static void on_message(MSG_INSTANCE instance, BYTE_ARRAY bytes, void *data)
{
    take_message(bytes, IPC_dataLength(instance));
    IPC_freeByteArray(bytes);
}

/* At the default verbosity any error ends the process. */
static void open_bus(const struct setup *setup)
{
    char name[32];

    own = *setup;
    snprintf(name, sizeof name, "bench-%d", getpid());
    IPC_connectModule(name, own.address);
    for (int channel = 0; channel < CHANNELS; channel++) {
        IPC_defineMsg(channel_name(channel), IPC_VARIABLE_LENGTH, NULL);
    }
    if (own.receives_on != NO_CHANNEL) {
        IPC_subscribe(channel_name(own.receives_on), on_message, NULL);
    }
}

static void send_copy(const void *bytes)
{
    IPC_publish(channel_name(own.sends_on), (unsigned)own.size, (void *)bytes);
}

static void await_messages(void)
{
    IPC_listen(WAIT_MILLISECONDS);
}

static void close_bus(void)
{
    IPC_disconnect();
}

const struct transport transport = {
    .open = open_bus,
    .send = send_copy,
    .wait = await_messages,
    .close = close_bus,
};
