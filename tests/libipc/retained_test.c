/* Promise 5: a late subscriber gets the last retained value first. */
#include "tests/libipc/paths.h"

TEST_ON_EVERY_PATH(a_late_subscriber_gets_the_last_value_and_then_the_rest)
{
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", IPC_RETAINED);
    ipc_bus *bus = join(receiver_path, "late");

    for (int32_t i = 1; i <= 5000; i++) {
        publish_number(publisher, i);
    }
    catch_up(sender);

    ipc_subscription *subscription = subscribe_number(bus, "n");

    publish_number(publisher, 5001);
    expect(bus, "n=5000 n=5001 ");
    ck_assert_uint_eq(ipc_subscription_dropped(subscription), 0);
}

static void publish_and_die(void *data)
{
    ipc_publisher *publisher = advertise_number(join(sender_path, "mapper"), "n", IPC_RETAINED);

    publish_number(publisher, 1);
    publish_number(publisher, 2);
}

static void hear_sender(const ipc_message *message, void *data)
{
    hear("%s:%d", message->sender, *(const int32_t *)message->value);
}

TEST_ON_EVERY_PATH(the_value_outlives_its_publisher)
{
    ipc_bus *bus = join(receiver_path, "late");

    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    expect(bus, "late:joined late:ready ");
    spawn(publish_and_die, NULL);
    expect(bus, "mapper:joined mapper:died ");
    assert_made(ipc_subscribe(bus, "n", "int32", hear_sender, NULL));
    assert_made(ipc_subscribe(bus, "n", "int32", hear_sender, NULL));
    expect(bus, "mapper:2 mapper:2 ");
    assert_made(ipc_subscribe(bus, "n", "int32", hear_sender, NULL));
    expect(bus, "mapper:2 ");
}

TEST_ON_EVERY_PATH(of_two_publishers_the_later_value_is_kept)
{
    ipc_bus *one = join(sender_path, "one");
    ipc_bus *two = join(receiver_path, "two");
    ipc_publisher *second = advertise_number(two, "n", IPC_RETAINED);

    publish_number(advertise_number(one, "n", IPC_RETAINED), 1);
    catch_up(one);
    publish_number(second, 2);
    catch_up(two);
    subscribe_number(one, "n");
    expect(one, "n=2 ");
}

static void count_for_ever(void *data)
{
    ipc_bus *bus = join(sender_path, "counter");
    ipc_publisher *publisher = advertise_number(bus, "n", IPC_RETAINED);

    publish_number(publisher, 0);
    catch_up(bus);
    gate_open(data);
    for (int32_t i = 1;; i++) {
        publish_number(publisher, i);
        if (i % 64 == 0) {
            catch_up(bus);
        }
    }
}

struct run {
    int32_t last;
    int length;
};

static void extend_run(const ipc_message *message, void *data)
{
    struct run *run = data;
    int32_t number = *(const int32_t *)message->value;

    if (run->length++ > 0 ? number != run->last + 1 : number < run->last) {
        ck_abort_msg("%d came after %d", number, run->last);
    }
    run->last = number;
}

TEST_ON_EVERY_PATH(nothing_is_missed_or_repeated_between_the_value_and_the_stream)
{
    struct gate gate = gate_create();
    ipc_bus *bus = join(receiver_path, "late");
    struct run run = {0};

    spawn(count_for_ever, &gate);
    gate_await(&gate);
    for (int round = 0; round < 200; round++) {
        ipc_subscription *subscription = ipc_subscribe(bus, "n", "int32", extend_run, &run);

        run.length = 0;
        run_until(ipc_bus_loop(bus), run.length > 100);
        ipc_subscription_destroy(subscription);
    }
}
