/* Threads. These are also meant for the thread sanitizer. */
#include "tests/classic/stage.h"

#include <pthread.h>

enum {
    THREADS = 3,
    ROUNDS = 300,
};

/* Not atomic: handlers run on one thread at a time. */
static int received;
static int inside;

static void count(MSG_INSTANCE instance, void *value, void *data)
{
    if (inside++ != 0) {
        abort();
    }
    received += *(int *)value;
    free(value);
    inside--;
}

static void *ask_and_publish(void *data)
{
    for (int i = 0; i < ROUNDS; i++) {
        void *reply;

        if (IPC_publishData("b", &(int){1}) != IPC_OK ||
            IPC_queryResponseData("a", &i, &reply, PATIENCE) != IPC_OK || *(int *)reply != i + 10 ||
            (i % 50 == 0 && IPC_numHandlers("b") != 1)) {
            return "failed";
        }
        free(reply);
    }
    return NULL;
}

static void *dispatch(void *data)
{
    IPC_dispatch();
    return NULL;
}

static void finish(pthread_t thread)
{
    void *failure;

    ck_assert_int_eq(pthread_join(thread, &failure), 0);
    ck_assert_ptr_null(failure);
}

static void run_askers(void)
{
    static int ten = 10;
    pthread_t threads[THREADS];

    assert_ok(IPC_setCapacity(4));
    assert_ok(IPC_subscribeData("a", add_and_respond, &ten));
    assert_ok(IPC_subscribeData("b", count, NULL));
    for (int i = 0; i < THREADS; i++) {
        ck_assert_int_eq(pthread_create(&threads[i], NULL, ask_and_publish, NULL), 0);
    }
    for (int i = 0; i < THREADS; i++) {
        finish(threads[i]);
    }
}

TEST_ON_EVERY_PATH(threads_ask_and_publish_while_another_dispatches)
{
    pthread_t dispatcher;

    begin();
    ck_assert_int_eq(pthread_create(&dispatcher, NULL, dispatch, NULL), 0);
    run_askers();
    assert_ok(IPC_disconnect());
    finish(dispatcher);
    ck_assert_int_eq(received, THREADS * ROUNDS);
}

TEST_ON_EVERY_PATH(threads_that_ask_run_the_handlers_among_themselves)
{
    begin();
    run_askers();
    ck_assert_int_eq(received, THREADS * ROUNDS);
}

static struct gate fired;

static void open_gate(void *data, unsigned long now, unsigned long scheduled)
{
    gate_open(&fired);
}

static void pass_on(int fd, void *data)
{
    gate_await(data);
    gate_open(&fired);
}

static void note_message(MSG_INSTANCE instance, void *value, void *data)
{
    free(value);
    gate_open(&fired);
}

TEST_ON_EVERY_PATH(a_sleeping_thread_takes_up_what_another_adds)
{
    struct gate input = gate_create();
    pthread_t dispatcher;

    begin();
    fired = gate_create();
    ck_assert_int_eq(pthread_create(&dispatcher, NULL, dispatch, NULL), 0);
    for (int i = 0; i < 20; i++) {
        assert_ok(IPC_addOneShotTimer(1, open_gate, NULL));
        gate_await(&fired);
        assert_ok(IPC_subscribeFD(input.ends[0], pass_on, &input));
        gate_open(&input);
        gate_await(&fired);
        assert_ok(IPC_unsubscribeFD(input.ends[0], pass_on));
        assert_ok(IPC_subscribeData("a", note_message, NULL));
        publish_int("a", 1);
        gate_await(&fired);
        assert_ok(IPC_unsubscribe("a", note_message));
    }
    assert_ok(IPC_disconnect());
    finish(dispatcher);
}

static void serve_tens(void)
{
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){10}));
    ready();
    IPC_dispatch();
}

static void *ask_once(void *data)
{
    return ask_int("a", 1, PATIENCE) == 11 ? NULL : "failed";
}

static void wait_for_an_asker(MSG_INSTANCE instance, void *value, void *data)
{
    pthread_t asker;

    ck_assert_int_eq(pthread_create(&asker, NULL, ask_once, NULL), 0);
    finish(asker);
    hear_int(instance, value, NULL);
}

TEST_ON_EVERY_PATH(a_thread_gets_its_reply_while_another_is_in_a_handler)
{
    begin();
    start_module("server", serve_tens);
    assert_ok(IPC_subscribeData("b", wait_for_an_asker, NULL));
    publish_int("b", 1);
    expect_heard("b=1 ");
}
