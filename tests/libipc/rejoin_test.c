/* Modules outlive their central. */
#include "tests/libipc/paths.h"

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

static void restart(void)
{
    kill_process(central.pid);
    central = restart_central(central.port);
}

static void note_presence(const char *module, ipc_presence event, void *data)
{
    *(bool *)data = event != IPC_CENTRAL_LOST;
}

static void note_interest(const ipc_interest *interest, void *data)
{
    *(ipc_interest *)data = *interest;
}

static void double_it(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_reply(request, &(int32_t){2 * *(const int32_t *)query->value});
}

TEST_ON_EVERY_PATH(messages_and_queries_go_on_after_a_restart)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *sender = join_on(loop, sender_path, "sender");
    ipc_bus *receiver = join_on(loop, receiver_path, "receiver");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);
    ipc_asker *asker = ipc_asker_create(sender, "twice", "int32", "int32");
    ipc_interest interest = {0};
    const ipc_message *reply;
    bool is_there = false;

    subscribe_number(receiver, "n");
    assert_made(ipc_serve(receiver, "twice", "int32", "int32", double_it, NULL));
    assert_made(ipc_watch_name(sender, "n", note_interest, &interest));
    assert_made(ipc_watch_modules(sender, note_presence, &is_there));
    for (int32_t round = 1; round <= 3; round++) {
        run_until(loop, is_there && interest.subscribers == 1);
        publish_number(publisher, 7);
        expect(receiver, "n=7 ");
        assert_success(ipc_ask(asker, &round, 30, &reply));
        ck_assert_int_eq(*(const int32_t *)reply->value, 2 * round);

        kill_process(central.pid);
        run_until(loop, !is_there);
        interest.subscribers = 0;
        central = restart_central(central.port);
    }
    ipc_loop_destroy(loop);
}

TEST_ON_EVERY_PATH(a_module_that_never_runs_its_loop_rejoins_at_its_next_request)
{
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);

    restart();

    ipc_bus *receiver = join(receiver_path, "receiver");

    subscribe_number(receiver, "n");
    subscribe_number(receiver, "m");
    publish_number(advertise_number(sender, "m", 0), 1);
    publish_number(publisher, 2);
    expect(receiver, "m=1 n=2 ");
    ipc_loop_destroy(ipc_bus_loop(sender));
    ipc_loop_destroy(ipc_bus_loop(receiver));
}

TEST_ON_SHARED_MEMORY(a_publisher_that_has_not_noticed_is_still_heard_and_never_twice)
{
    ipc_bus *sender = join(sender_path, "sender");
    ipc_bus *receiver = join(receiver_path, "receiver");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);

    subscribe_number(receiver, "n");
    publish_number(publisher, 0);
    expect(receiver, "n=0 ");
    catch_up(receiver);

    int mappings = count_outbox_mappings(getpid());

    restart();
    catch_up(receiver);
    publish_number(publisher, 1);
    catch_up(sender);
    publish_number(publisher, 2);
    expect(receiver, "n=1 n=2 ");
    expect(receiver, "");
    ck_assert_int_eq(count_outbox_mappings(getpid()), mappings);
    ipc_loop_destroy(ipc_bus_loop(sender));
    ipc_loop_destroy(ipc_bus_loop(receiver));
}

TEST_ON_SHARED_MEMORY(a_queue_policy_outlasts_a_restart)
{
    ipc_bus *receiver = join(receiver_path, "receiver");

    assert_success(ipc_subscription_set_queue(subscribe_number(receiver, "n"), IPC_LOSSLESS, 0));
    restart();
    catch_up(receiver);

    static char large[1 << 20];
    ipc_bus *sender = join(sender_path, "sender");
    ipc_publisher *publisher = advertise_number(sender, "n", 0);
    int sent = 0;

    ipc_publisher_set_timeout(publisher, 0);
    while (sent < 64 && ipc_publish_bytes(publisher, large, sizeof large) == IPC_SUCCESS) {
        sent++;
    }
    ck_assert_int_eq(ipc_error(), IPC_ERR_TIMEOUT);
    ck_assert_int_lt(sent, 64);
    ipc_loop_destroy(ipc_bus_loop(receiver));
    ipc_loop_destroy(ipc_bus_loop(sender));
}

TEST_ON_SHARED_MEMORY(a_module_whose_name_was_taken_meanwhile_waits_for_it)
{
    ipc_bus *bus = join(receiver_path, "pilot");

    restart();

    ipc_bus *usurper = join(sender_path, "pilot");

    ck_assert_ptr_null(ipc_advertise(bus, "n", NULL, 0));
    assert_contains(ipc_error_message(), "the name is held by pilot");
    ipc_loop_destroy(ipc_bus_loop(usurper));
    assert_made(ipc_advertise(bus, "n", NULL, 0));
    ipc_loop_destroy(ipc_bus_loop(bus));
}

static atomic_bool is_done;

static void *publish_until_done(void *publisher)
{
    while (!is_done) {
        ipc_publish(publisher, &(int32_t){1});
        usleep(100);
    }
    return NULL;
}

static void count(const ipc_message *message, void *data)
{
    ++*(int *)data;
}

TEST_ON_EVERY_PATH(another_thread_may_publish_throughout)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *sender = join_on(loop, sender_path, "sender");
    pthread_t thread;

    pthread_create(&thread, NULL, publish_until_done, advertise_number(sender, "n", 0));
    for (int round = 0; round < 3; round++) {
        int received = 0;

        restart();

        ipc_bus *receiver = join_on(loop, receiver_path, "receiver");

        assert_made(ipc_subscribe(receiver, "n", "int32", count, &received));
        run_until(loop, received > 0);
        ipc_disconnect(receiver);
    }
    is_done = true;
    pthread_join(thread, NULL);
    ipc_loop_destroy(loop);
}

TEST_ON_SHARED_MEMORY(a_publisher_that_always_holds_a_loan_rejoins_too)
{
    ipc_bus *camera = join(sender_path, "camera");
    ipc_publisher *publisher = advertise_number(camera, "n", 0);
    int32_t *frame = ipc_loan(publisher, sizeof *frame);
    bool is_there = true;

    assert_made(ipc_watch_modules(camera, note_presence, &is_there));
    restart();
    run_until(ipc_bus_loop(camera), !is_there);
    for (int frames = 0; !is_there; frames++) {
        ck_assert_int_lt(frames, 1000);
        *frame = 0;
        assert_success(ipc_publish_loan(publisher));
        frame = ipc_loan(publisher, sizeof *frame);
        ipc_loop_poll(ipc_bus_loop(camera), 0.02);
    }

    ipc_bus *late = join(receiver_path, "late");

    subscribe_number(late, "n");
    *frame = 7;
    assert_success(ipc_publish_loan(publisher));
    expect(late, "n=7 ");
}
