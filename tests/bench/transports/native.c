/* Convoy's native interface, with default settings. An address with tcp:// goes through central. */
#include "tests/bench/transport.h"

#include <ipc/bus.h>
#include <stdio.h>
#include <unistd.h>

static ipc_loop *loop;
static ipc_bus *bus;
static ipc_publisher *publisher;
static size_t size;
static bool is_flood;

static void check(bool succeeded)
{
    if (!succeeded) {
        give_up("Convoy", ipc_error_message());
    }
}

static void on_message(const ipc_message *message, void *data)
{
    take_message(message->bytes, message->length);
}

static void open_bus(const struct setup *setup)
{
    char name[32];

    snprintf(name, sizeof name, "bench-%d", getpid());
    size = setup->size;
    is_flood = setup->is_flood;
    check((loop = ipc_loop_create()) && (bus = ipc_connect(loop, setup->address, name)));
    if (setup->sends_on != NO_CHANNEL) {
        check((publisher = ipc_advertise(bus, channel_name(setup->sends_on), NULL, 0)));
    }
    if (setup->receives_on != NO_CHANNEL) {
        check(ipc_subscribe(bus, channel_name(setup->receives_on), NULL, on_message, NULL));
    }
}

static void send_copy(const void *bytes)
{
    check(ipc_publish_bytes(publisher, bytes, size) == IPC_SUCCESS);
}

/* The first follows the probes, and so begins the flood's batch. */
static void flush(void)
{
    check(ipc_batch_end(bus) == IPC_SUCCESS);
    if (is_flood) {
        ipc_batch_begin(bus);
    }
}

static void *loan(void)
{
    void *bytes = ipc_loan(publisher, size);

    check(bytes);
    return bytes;
}

static void send_loan(void)
{
    check(ipc_publish_loan(publisher) == IPC_SUCCESS);
}

static void await_messages(void)
{
    ipc_loop_poll(loop, WAIT_MILLISECONDS / 1000.0);
}

static void close_bus(void)
{
    ipc_loop_destroy(loop);
}

const struct transport transport = {
    .open = open_bus,
    .send = send_copy,
    .flush = flush,
    .loan = loan,
    .send_loan = send_loan,
    .wait = await_messages,
    .close = close_bus,
};
