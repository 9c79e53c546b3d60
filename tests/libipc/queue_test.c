/* Promise 3: a slow, stopped or dead module blocks nobody, and received plus dropped equals sent.
 */
#include "tests/libipc/paths.h"

#include <signal.h>
#include <unistd.h>

#define MIB ((size_t)1 << 20)

/* Messages are raw bytes: a number, and then that number's low byte over and over. */
static ipc_status publish_block(ipc_publisher *publisher, uint32_t number, size_t size)
{
    static char block[4 * MIB];

    memset(block, (char)number, size);
    memcpy(block, &number, sizeof number);
    return ipc_publish_bytes(publisher, block, size);
}

struct tally {
    ipc_subscription *subscription;
    uint32_t received;
    uint32_t next; /* beyond the last number received */
    uint64_t bytes;
};

static void tally_block(const ipc_message *message, void *data)
{
    struct tally *tally = data;
    const char *block = message->bytes;
    uint32_t number;

    memcpy(&number, block, sizeof number);
    if (number < tally->next || block[sizeof number] != (char)number ||
        memcmp(block + sizeof number, block + sizeof number + 1,
               message->length - sizeof number - 1) != 0) {
        ck_abort_msg("message %u is torn, repeated or out of order", number);
    }
    tally->next = number + 1;
    tally->received++;
    tally->bytes += message->length;
}

static void subscribe_blocks(ipc_bus *bus, const char *name, struct tally *tally, ipc_queue queue,
                             unsigned depth)
{
    *tally = (struct tally){.subscription = ipc_subscribe(bus, name, NULL, tally_block, tally)};
    assert_made(tally->subscription);
    assert_success(ipc_subscription_set_queue(tally->subscription, queue, depth));
}

static void assert_accounted_for(const struct tally *tally, uint32_t sent)
{
    ck_assert_uint_eq(tally->received + ipc_subscription_dropped(tally->subscription), sent);
}

static ipc_publisher *advertise_blocks(ipc_bus *bus, const char *name)
{
    ipc_publisher *publisher = ipc_advertise(bus, name, NULL, 0);

    assert_made(publisher);
    ipc_publisher_set_timeout(publisher, 60);
    return publisher;
}

static void publish_blocks(ipc_publisher *publisher, uint32_t count, size_t size)
{
    for (uint32_t i = 0; i < count; i++) {
        if (publish_block(publisher, i, size) != IPC_SUCCESS) {
            ck_abort_msg("%s", ipc_error_message());
        }
    }
}

TEST_ON_EVERY_PATH(keep_latest_delivers_the_newest_and_counts_the_rest)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_bus *sender = join(sender_path, "sender");
    ipc_subscription *subscription = subscribe_number(bus, "n");

    assert_success(ipc_subscription_set_queue(subscription, IPC_KEEP_LATEST, 3));

    ipc_publisher *publisher = advertise_number(sender, "n", 0);

    for (int32_t i = 1; i <= 100000; i++) {
        publish_number(publisher, i);
    }
    catch_up(sender);
    catch_up(bus);
    expect(bus, "n=99998 n=99999 n=100000 ");
    ck_assert_uint_eq(ipc_subscription_dropped(subscription), 99997);
}

TEST_ON_SHARED_MEMORY(keep_latest_counts_across_publishers)
{
    ipc_bus *bus = join(receiver_path, "listener");
    ipc_publisher *one = advertise_number(join(sender_path, "one"), "n", 0);
    ipc_publisher *two = advertise_number(join(sender_path, "two"), "n", 0);
    ipc_subscription *subscription = subscribe_number(bus, "n");

    assert_success(ipc_subscription_set_queue(subscription, IPC_KEEP_LATEST, 2));
    for (int32_t i = 1; i <= 5; i++) {
        publish_number(i % 2 ? one : two, i);
    }
    expect(bus, "n=4 n=5 ");
    ck_assert_uint_eq(ipc_subscription_dropped(subscription), 3);
}

static void flood(void *data)
{
    publish_blocks(advertise_blocks(join(sender_path, "flood"), "blocks"), 300000, 200);
}

TEST_ON_EVERY_PATH(a_reader_that_is_overtaken_sees_no_torn_message)
{
    ipc_bus *bus = join(receiver_path, "listener");
    struct tally tally;

    subscribe_blocks(bus, "blocks", &tally, IPC_KEEP_LATEST, 1);
    spawn(flood, NULL);
    run_until(ipc_bus_loop(bus), tally.next == 300000);
    assert_accounted_for(&tally, 300000);
}

enum {
    LARGE_COUNT = 100 /* of 4 MiB */
};

static void read_all_then_check(void *data)
{
    ipc_bus *bus = join(receiver_path, "sleeper");
    struct tally tally;

    subscribe_blocks(bus, "blocks", &tally, IPC_KEEP_ALL, 0);
    subscribe_number(bus, "quiet");
    gate_open(data);
    run_until(ipc_bus_loop(bus), tally.next == LARGE_COUNT);
    assert_accounted_for(&tally, LARGE_COUNT);
    ck_assert_uint_ge(tally.bytes, 240 * MIB);
    ck_assert_uint_le(tally.bytes, 288 * MIB); /* the limit, and what the sockets hold */
    expect(bus, "quiet=1 ");
}

TEST_ON_EVERY_PATH(a_stopped_subscriber_holds_up_nobody_and_keeps_256_mib)
{
    struct gate gate = gate_create();
    pid_t sleeper = spawn(read_all_then_check, &gate);
    ipc_bus *sender = join(sender_path, "sender");
    ipc_bus *healthy = join_on(ipc_bus_loop(sender), receiver_path, "healthy");
    struct tally tally;

    gate_await(&gate);
    stop_process(sleeper);
    subscribe_blocks(healthy, "blocks", &tally, IPC_KEEP_ALL, 0);
    publish_number(advertise_number(sender, "quiet", 0), 1);

    ipc_publisher *publisher = advertise_blocks(sender, "blocks");

    for (uint32_t i = 0; i < LARGE_COUNT; i++) {
        assert_success(publish_block(publisher, i, 4 * MIB));
        run_until(ipc_bus_loop(healthy), tally.received == i + 1);
    }
    kill(sleeper, SIGCONT);
    await_success(sleeper);
}

TEST_ON_SHARED_MEMORY(the_limit_is_for_the_module_and_not_for_each_publisher)
{
    ipc_bus *bus = join(receiver_path, "sleeper");
    const char *const names[] = {"a", "b", "c"};
    ipc_bus *senders[3];
    ipc_publisher *publishers[3];
    struct tally tallies[3];
    uint64_t kept = 0;

    for (int i = 0; i < 3; i++) {
        subscribe_blocks(bus, names[i], &tallies[i], IPC_KEEP_ALL, 0);
        senders[i] = join(sender_path, names[i]);
        publishers[i] = advertise_blocks(senders[i], names[i]);
    }
    for (uint32_t number = 0; number < 3 * 200; number++) {
        assert_success(publish_block(publishers[number % 3], number / 3, MIB));
        catch_up(senders[number % 3]);
    }
    for (int i = 0; i < 3; i++) {
        run_until(ipc_bus_loop(bus), tallies[i].next == 200);
        assert_accounted_for(&tallies[i], 200);
        kept += tallies[i].bytes;
    }
    ck_assert_uint_ge(kept, 200 * MIB);
    ck_assert_uint_le(kept, 288 * MIB);
}

static void flood_beyond_the_limit(void *data)
{
    publish_blocks(advertise_blocks(join(sender_path, "flood"), "blocks"), 3000, 100000);
}

TEST_ON_EVERY_PATH(a_lossless_subscriber_paces_its_publisher)
{
    ipc_bus *bus = join(receiver_path, "listener");
    struct tally tally;

    subscribe_blocks(bus, "blocks", &tally, IPC_LOSSLESS, 0);
    spawn(flood_beyond_the_limit, NULL);
    run_until(ipc_bus_loop(bus), tally.next == 3000);
    ck_assert_uint_eq(tally.received, 3000);
    assert_accounted_for(&tally, 3000);
}

/* Returns how many were published before one timed out. */
static uint32_t fill_up(ipc_bus *bus, ipc_publisher *publisher)
{
    uint32_t sent = 0;

    ipc_publisher_set_timeout(publisher, 0.05);
    for (; sent < 64 && publish_block(publisher, sent, MIB) == IPC_SUCCESS; sent++) {
        catch_up(bus);
    }
    ck_assert_int_eq(ipc_error(), IPC_ERR_TIMEOUT);
    ck_assert_str_eq(ipc_error_message(),
                     "a lossless subscriber of 'blocks' made no room in 0.05 s");
    ipc_publisher_set_timeout(publisher, 60);
    return sent;
}

TEST_ON_EVERY_PATH(a_publish_that_times_out_reaches_nobody)
{
    ipc_bus *sender = join(sender_path, "sender");
    ipc_bus *stalled = join(receiver_path, "stalled");
    ipc_bus *other = join_on(ipc_bus_loop(stalled), receiver_path, "other");
    ipc_publisher *publisher = advertise_blocks(sender, "blocks");
    struct tally lossless;
    struct tally ordinary;

    subscribe_blocks(stalled, "blocks", &lossless, IPC_LOSSLESS, 0);
    subscribe_blocks(other, "blocks", &ordinary, IPC_KEEP_ALL, 0);

    uint32_t sent = fill_up(sender, publisher);

    run_until(ipc_bus_loop(stalled), lossless.received == sent && ordinary.received == sent);
    assert_success(publish_block(publisher, 999, 16));
    run_until(ipc_bus_loop(stalled), lossless.next == 1000 && ordinary.next == 1000);
    assert_accounted_for(&lossless, sent + 1);
    assert_accounted_for(&ordinary, sent + 1);
}

static void subscribe_and_stall(void *data)
{
    struct tally tally;

    subscribe_blocks(join(receiver_path, "stalled"), "blocks", &tally, IPC_LOSSLESS, 0);
    gate_open(data);
    pause();
}

TEST_ON_EVERY_PATH(a_lossless_subscribers_death_frees_its_publisher)
{
    struct gate gate = gate_create();
    pid_t stalled = spawn(subscribe_and_stall, &gate);
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_blocks(sender, "blocks");

    gate_await(&gate);
    fill_up(sender, publisher);
    kill(stalled, SIGKILL);
    publish_blocks(publisher, 50, MIB);
}

TEST_ON_SHARED_MEMORY(memory_is_given_back_once_a_backlog_has_been_read)
{
    ipc_bus *bus = join(receiver_path, "both");
    struct tally tally;

    subscribe_blocks(bus, "blocks", &tally, IPC_KEEP_ALL, 0);
    publish_blocks(advertise_blocks(bus, "blocks"), 1000, 100000);
    ck_assert_int_gt(status_figure(getpid(), "RssShmem"), 90 * 1024);
    run_until(ipc_bus_loop(bus), tally.received == 1000);
    for (int polls = 0; status_figure(getpid(), "RssShmem") > 1024; polls++) {
        ck_assert_int_lt(polls, 300);
        ipc_loop_poll(ipc_bus_loop(bus), 0.1);
    }
}

TEST_ON_SHARED_MEMORY(a_bad_policy_is_refused)
{
    ipc_subscription *subscription = subscribe_number(join(receiver_path, "listener"), "n");

    ck_assert_int_eq(ipc_subscription_set_queue(subscription, IPC_KEEP_LATEST, 0),
                     IPC_ERR_ARGUMENT);
    ck_assert_int_eq(ipc_subscription_set_queue(subscription, 3, 1), IPC_ERR_ARGUMENT);
}

TEST_ON_SHARED_MEMORY(one_modules_flood_costs_a_quiet_module_nothing)
{
    ipc_bus *bus = join(receiver_path, "sleeper");
    ipc_bus *flooder = join(sender_path, "flooder");
    struct tally images;
    struct tally commands;

    subscribe_blocks(bus, "images", &images, IPC_KEEP_ALL, 0);
    subscribe_blocks(bus, "commands", &commands, IPC_KEEP_ALL, 0);

    ipc_publisher *quiet = advertise_blocks(join(sender_path, "quiet"), "commands");

    publish_blocks(advertise_blocks(flooder, "images"), 70, 4 * MIB);
    catch_up(flooder);
    publish_blocks(quiet, 3000, 1000);
    run_until(ipc_bus_loop(bus), commands.next == 3000);
    ck_assert_uint_eq(commands.received, 3000);
}

TEST(a_publisher_that_cannot_hear_its_pause_is_still_held_back)
{
    choose_paths(true, true);

    ipc_bus *deaf = join(sender_path, "deaf");
    ipc_bus *stalled = join(receiver_path, "stalled");
    ipc_publisher *publisher = advertise_blocks(deaf, "blocks");
    struct tally echoes;
    struct tally lossless;
    uint32_t sent = 0;

    subscribe_blocks(deaf, "echoes", &echoes, IPC_KEEP_ALL, 0);
    subscribe_blocks(stalled, "blocks", &lossless, IPC_LOSSLESS, 0);
    publish_blocks(advertise_blocks(deaf, "echoes"), 120, MIB);
    ipc_publisher_set_timeout(publisher, 0.5);
    while (publish_block(publisher, sent, MIB) == IPC_SUCCESS) {
        ck_assert_uint_lt(++sent, 200);
    }
    ck_assert_int_eq(ipc_error(), IPC_ERR_TIMEOUT);
    /* The last was begun, and its end waits for the publisher's loop. */
    run_until(ipc_bus_loop(stalled), lossless.received + 1 >= sent);
    ck_assert_uint_eq(ipc_subscription_dropped(lossless.subscription), 0);
}

TEST_ON_SHARED_MEMORY(drops_at_the_very_end_of_a_stream_are_counted)
{
    ipc_bus *bus = join(receiver_path, "sleeper");
    ipc_publisher *publisher = advertise_blocks(join(sender_path, "sender"), "blocks");
    struct tally tally;

    subscribe_blocks(bus, "blocks", &tally, IPC_KEEP_ALL, 0);
    assert_made(ipc_loan(publisher, 256 * MIB));
    assert_success(ipc_publish_loan(publisher));
    assert_made(ipc_loan(publisher, 128 * MIB));
    assert_made(ipc_loan(publisher, 256 * MIB));
    ipc_publisher_destroy(publisher);
    ipc_loop_poll(ipc_bus_loop(bus), 0);
    ck_assert_uint_eq(ipc_subscription_dropped(tally.subscription), 1);
}
