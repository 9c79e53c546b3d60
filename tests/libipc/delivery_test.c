/* Promises 1 and 2: nothing that is published after a subscription is missed, and order is kept. */
#include "tests/libipc/paths.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void publish_and_exit(void *data)
{
    char name[32];

    snprintf(name, sizeof name, "brief%d", *(int *)data);
    publish_number(advertise_number(join(sender_path, name), "n", 0), *(int *)data);
}

static void count_message(const ipc_message *message, void *data)
{
    ++*(int *)data;
}

TEST_ON_EVERY_PATH(a_publisher_that_exits_at_once_is_heard)
{
    ipc_bus *bus = join(receiver_path, "listener");
    int count = 0;

    assert_made(ipc_subscribe(bus, "n", "int32", count_message, &count));
    for (int i = 0; i < 50; i++) {
        await_success(spawn(publish_and_exit, &i));
    }
    run_until(ipc_bus_loop(bus), count == 50);
}

/* It leaves its own messages unread, and more unsent than the network takes at once. */
static void publish_much_and_exit(void *data)
{
    static const char block[1 << 20];
    ipc_bus *bus = join(sender_path, "brief");
    ipc_publisher *publisher = ipc_advertise(bus, "blocks", NULL, 0);

    assert_made(ipc_subscribe(bus, "blocks", NULL, count_message, NULL));
    ipc_publisher_set_timeout(publisher, 30);
    for (int i = 0; i < 20; i++) {
        assert_success(ipc_publish_bytes(publisher, block, sizeof block));
    }
}

TEST_ON_EVERY_PATH(an_exit_with_unread_input_loses_nothing)
{
    ipc_bus *bus = join(receiver_path, "listener");
    int count = 0;

    assert_made(ipc_subscribe(bus, "blocks", NULL, count_message, &count));
    await_success(spawn(publish_much_and_exit, NULL));
    run_until(ipc_bus_loop(bus), count == 20);
}

TEST_ON_EVERY_PATH(a_publisher_that_never_listens_reaches_each_new_subscriber)
{
    ipc_publisher *publisher = advertise_number(join(sender_path, "deaf"), "n", 0);
    ipc_bus *bus = join(receiver_path, "listener");
    char expected[32];

    for (int i = 0; i < 300; i++) {
        ipc_subscription *subscription = subscribe_number(bus, "n");

        publish_number(publisher, i);
        snprintf(expected, sizeof expected, "n=%d ", i);
        expect(bus, expected);
        ipc_subscription_destroy(subscription);
    }
}

TEST_ON_EVERY_PATH(what_was_published_before_subscribing_is_not_delivered)
{
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);
    ipc_bus *bus = join(receiver_path, "listener");

    subscribe_number(join(receiver_path, "earlier"), "n");
    publish_number(publisher, 1);
    catch_up(sender);
    subscribe_number(bus, "n");
    publish_number(publisher, 2);
    expect(bus, "n=2 ");
}

TEST_ON_EVERY_PATH(messages_outlive_their_publisher_and_its_bus)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");

    subscribe_number(bus, "n");
    for (int i = 1; i <= 3; i++) {
        ipc_publisher *publisher = advertise_number(sender, "N", 0);

        publish_number(publisher, i);
        ipc_publisher_destroy(publisher);
    }
    ipc_loop_destroy(ipc_bus_loop(sender));
    expect(bus, "n=1 n=2 n=3 ");
}

enum {
    NAMES = 12,
    FLOOD = 200000
};

static void expect_next(const ipc_message *message, void *data)
{
    int32_t *next = data;

    if (*(const int32_t *)message->value != (*next)++) {
        ck_abort_msg("%d came where %d was due", *(const int32_t *)message->value, *next - 1);
    }
}

/* New names keep appearing in mid-flood, so their links race with the messages. */
static void flood_many_names(void *data)
{
    ipc_bus *bus = join(sender_path, "flood");
    ipc_publisher *publishers[NAMES] = {0};
    unsigned seed = 1;
    char name[16];

    for (int32_t i = 0; i < FLOOD; i++) {
        int which = rand_r(&seed) % NAMES;

        if (!publishers[which] || i % 500 == 0) {
            snprintf(name, sizeof name, "n%d", which);
            ipc_publisher_destroy(publishers[which]);
            publishers[which] = advertise_number(bus, name, 0);
        }
        publish_number(publishers[which], i);
    }
}

TEST_ON_EVERY_PATH(one_modules_messages_keep_their_order_across_names)
{
    ipc_bus *bus = join(receiver_path, "listener");
    int32_t next = 0;
    char name[16];

    for (int i = 0; i < NAMES; i++) {
        snprintf(name, sizeof name, "n%d", i);
        assert_made(ipc_subscribe(bus, name, "int32", expect_next, &next));
    }

    pid_t flood = spawn(flood_many_names, NULL);

    run_until(ipc_bus_loop(bus), next == FLOOD);
    await_success(flood);
}

enum {
    PLAYERS = 3,
    RALLY = 30000
};

struct player {
    int number;
    struct gate turns[PLAYERS];
};

static void play(void *data)
{
    const struct player *player = data;
    char name[16];

    snprintf(name, sizeof name, "player%d", player->number);

    ipc_publisher *publisher = advertise_number(join(sender_path, name), "n", 0);

    for (int32_t i = player->number; i < RALLY; i += PLAYERS) {
        gate_await(&player->turns[player->number]);
        publish_number(publisher, i);
        gate_open(&player->turns[(player->number + 1) % PLAYERS]);
    }
}

TEST_ON_SHARED_MEMORY(a_publish_that_returned_first_arrives_first)
{
    ipc_bus *bus = join(receiver_path, "umpire");
    struct player player = {.turns = {gate_create(), gate_create(), gate_create()}};
    int32_t next = 0;

    assert_made(ipc_subscribe(bus, "n", "int32", expect_next, &next));
    for (player.number = 0; player.number < PLAYERS; player.number++) {
        spawn(play, &player);
    }
    gate_open(&player.turns[0]);
    run_until(ipc_bus_loop(bus), next == RALLY);
}

TEST_ON_EVERY_PATH(a_batch_arrives_whole_and_in_order_once_it_ends)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);
    int32_t next = 0;

    assert_made(ipc_subscribe(bus, "n", "int32", expect_next, &next));
    ipc_batch_begin(sender);
    publish_number(publisher, 0);
    catch_up(bus);
    ipc_loop_poll(ipc_bus_loop(bus), 0);
    ck_assert_int_eq(next, sender_path == central.address);
    for (int32_t i = 1; i < 10000; i++) {
        publish_number(publisher, i);
    }
    assert_success(ipc_batch_end(sender));
    run_until(ipc_bus_loop(bus), next == 10000);
}

TEST_ON_EVERY_PATH(priority_reorders_what_is_waiting)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *routine = advertise_number(sender, "routine", 0);
    ipc_publisher *urgent = advertise_number(sender, "urgent", 0);

    subscribe_number(bus, "routine");
    ipc_subscription_set_priority(subscribe_number(bus, "urgent"), 1);
    publish_number(routine, 1);
    publish_number(urgent, 2);
    publish_number(routine, 3);
    publish_number(urgent, 4);
    catch_up(sender);
    catch_up(bus);
    expect(bus, "urgent=2 urgent=4 routine=1 routine=3 ");
}

TEST_ON_EVERY_PATH(a_module_hears_itself_and_each_of_its_subscriptions_is_served)
{
    ipc_bus *bus = join(receiver_path, "echo");

    subscribe_number(bus, "n");
    subscribe_number(bus, "n");
    publish_number(advertise_number(bus, "n", 0), 7);
    expect(bus, "n=7 n=7 ");
}

static void unsubscribe(const ipc_message *message, void *data)
{
    ipc_subscription_destroy(*(ipc_subscription **)data);
    hear_number(message, NULL);
}

TEST_ON_EVERY_PATH(unsubscribing_in_the_handler_takes_effect_at_once)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);
    ipc_subscription *subscription = ipc_subscribe(bus, "n", "int32", unsubscribe, &subscription);

    subscribe_number(bus, "end");
    publish_number(publisher, 1);
    publish_number(publisher, 2);
    publish_number(advertise_number(sender, "end", 0), 3);
    expect(bus, "n=1 end=3 ");
}

static void disconnect(const ipc_message *message, void *data)
{
    ipc_disconnect(data);
    hear("%s:%s=%d", message->sender, message->name, *(const int32_t *)message->value);
}

TEST_ON_EVERY_PATH(a_message_outlasts_a_disconnection_in_its_handler)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *other = join_on(ipc_bus_loop(bus), receiver_path, "other");
    ipc_publisher *publisher = advertise_number(join(sender_path, "sender"), "n", 0);

    assert_made(ipc_subscribe(bus, "n", "int32", disconnect, bus));
    publish_number(publisher, 1);
    publish_number(publisher, 2);
    expect(other, "sender:n=1 ");
    ipc_loop_destroy(ipc_bus_loop(other));
}

enum {
    THREADS = 4,
    EACH = 20000
};

struct numbered {
    int32_t thread;
    int32_t number;
};

struct worker {
    pthread_t thread;
    ipc_publisher *publisher;
    int32_t index;
};

static void *publish_from_thread(void *data)
{
    const struct worker *worker = data;

    for (struct numbered message = {worker->index, 0}; message.number < EACH; message.number++) {
        if (ipc_publish(worker->publisher, &message) != IPC_SUCCESS) {
            ck_abort_msg("%s", ipc_error_message());
        }
    }
    return NULL;
}

static void expect_next_of_thread(const ipc_message *message, void *data)
{
    const struct numbered *numbered = message->value;
    int32_t *next = data;

    if (numbered->number != next[numbered->thread]++) {
        ck_abort_msg("thread %d's message %d is out of order", numbered->thread, numbered->number);
    }
    next[THREADS]++;
}

TEST_ON_EVERY_PATH(threads_publish_while_the_loop_runs)
{
    const char *format = "{int32 thread, int32 number}";
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join_on(ipc_bus_loop(bus), sender_path, "sender");
    ipc_publisher *publisher = ipc_advertise(sender, "n", format, 0);
    struct worker workers[THREADS];
    int32_t next[THREADS + 1] = {0};

    assert_made(ipc_subscribe(bus, "n", format, expect_next_of_thread, next));
    ipc_publisher_set_timeout(publisher, 30);
    for (int i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.publisher = publisher, .index = i};
        pthread_create(&workers[i].thread, NULL, publish_from_thread, &workers[i]);
    }
    while (next[THREADS] < THREADS * EACH) {
        catch_up(sender);
        run_a_little(ipc_bus_loop(bus), "the threads' messages");
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(workers[i].thread, NULL);
    }
}

TEST_ON_EVERY_PATH(contexts_on_one_loop_are_kept_apart)
{
    struct test_central elsewhere = start_central();
    ipc_bus *local = join(receiver_path, "both");
    ipc_bus *global = join_on(ipc_bus_loop(local), elsewhere.address, "both");

    subscribe_number(local, "a");
    subscribe_number(global, "b");

    ipc_bus *near = join(sender_path, "near");
    ipc_bus *far = join(elsewhere.tcp_address, "far");

    publish_number(advertise_number(near, "b", 0), 1);
    publish_number(advertise_number(near, "a", 0), 2);
    expect(local, "a=2 ");
    publish_number(advertise_number(far, "a", 0), 3);
    publish_number(advertise_number(far, "b", 0), 4);
    expect(local, "b=4 ");
}
