/* Promise 4: a query ends exactly once, and blocking queries work anywhere. */
#include "tests/libipc/paths.h"

#include <unistd.h>

static ipc_asker *asker_of(ipc_bus *bus, const char *name)
{
    ipc_asker *asker = ipc_asker_create(bus, name, "int32", "int32");

    assert_made(asker);
    return asker;
}

static ipc_responder *serve(ipc_bus *bus, const char *name, ipc_query_handler *handler, void *data)
{
    ipc_responder *responder = ipc_serve(bus, name, "int32", "int32", handler, data);

    assert_made(responder);
    return responder;
}

static int32_t number_in(const ipc_message *message)
{
    return *(const int32_t *)message->value;
}

static int32_t ask(ipc_asker *asker, int32_t number)
{
    const ipc_message *reply;

    assert_success(ipc_ask(asker, &number, 30, &reply));
    return number_in(reply);
}

static void hear_outcome(ipc_status status, const ipc_message *reply, void *data)
{
    if (status == IPC_SUCCESS) {
        hear("%s:%d", reply->sender, number_in(reply));
    } else {
        hear("%s", ipc_status_text(status));
    }
}

static ipc_call *ask_later(ipc_asker *asker, int32_t number, double timeout)
{
    ipc_call *call = ipc_ask_async(asker, &number, timeout, hear_outcome, NULL);

    assert_made(call);
    return call;
}

static void answer_double(ipc_request *request, const ipc_message *query, void *data)
{
    assert_success(ipc_reply(request, &(int32_t){2 * number_in(query)}));
}

static void hear_withdrawn(ipc_request *request, void *data)
{
    hear("withdrawn");
    assert_success(ipc_reply(request, &(int32_t){0}));
}

static void defer(ipc_request *request, const ipc_message *query, void *data)
{
    hear("asked:%d", number_in(query));
    ipc_defer(request, hear_withdrawn, NULL);
    if (data) {
        *(ipc_request **)data = request;
    }
}

/* Both ends on one loop. */
static ipc_bus *client;
static ipc_bus *server;

static void join_both(void)
{
    client = join(sender_path, "client");
    server = join_on(ipc_bus_loop(client), receiver_path, "server");
}

static void serve_for_ever(void *data)
{
    ipc_bus *bus = join(receiver_path, "server");

    serve(bus, "double", answer_double, NULL);
    ipc_loop_run(ipc_bus_loop(bus));
}

TEST_ON_EVERY_PATH(a_query_waits_for_its_responder_to_start)
{
    ipc_bus *bus = join(sender_path, "client");
    ipc_asker *asker = asker_of(bus, "DOUBLE");

    ask_later(asker, 1, 30);
    ask_later(asker, 2, IPC_FOREVER);
    spawn(serve_for_ever, NULL);
    expect(bus, "server:2 server:4 ");
    for (int32_t i = 0; i < 2000; i++) {
        ck_assert_int_eq(ask(asker, i), 2 * i);
    }
}

static void refuse(ipc_request *request, const ipc_message *query, void *data)
{
    if (number_in(query) == 1) {
        assert_success(ipc_refuse(request, "too odd"));
        ck_assert_int_eq(ipc_reply(request, &(int32_t){0}), IPC_ERR_ARGUMENT);
    } else if (number_in(query) == 2) {
        ck_assert_int_eq(ipc_reply(request, NULL), IPC_ERR_ARGUMENT);
    }
}

TEST_ON_EVERY_PATH(a_refusal_names_the_responder_and_its_reason)
{
    join_both();
    serve(server, "q", refuse, NULL);

    ipc_asker *asker = asker_of(client, "q");
    const char *const causes[] = {
        "server refused 'q': its handler gave no answer",
        "server refused 'q': too odd",
        "server refused 'q': the value for 'q' is NULL",
    };

    for (int32_t i = 0; i < 3; i++) {
        ck_assert_int_eq(ipc_ask(asker, &i, 30, NULL), IPC_ERR_REFUSED);
        ck_assert_str_eq(ipc_error_message(), causes[i]);
    }
}

TEST_ON_EVERY_PATH(a_deferred_query_is_answered_later)
{
    ipc_request *request = NULL;

    join_both();
    serve(server, "q", defer, &request);
    ask_later(asker_of(client, "q"), 5, 30);
    expect(client, "asked:5 ");
    assert_success(ipc_reply(request, &(int32_t){6}));
    expect(client, "server:6 ");
}

TEST_ON_EVERY_PATH(a_timeout_withdraws_the_query_and_the_late_reply_is_ignored)
{
    client = join(sender_path, "client");
    server = join(receiver_path, "server");
    serve(server, "q", defer, NULL);
    ask_later(asker_of(client, "q"), 5, 0.01);
    expect(client, "timed out ");
    expect(server, "asked:5 withdrawn ");
    catch_up(server);
    catch_up(client);
    expect(client, "");
}

TEST_ON_SHARED_MEMORY(a_timeout_says_whether_anybody_was_there)
{
    join_both();
    ck_assert_int_eq(ipc_ask(asker_of(client, "q"), &(int32_t){1}, 0.01, NULL), IPC_ERR_TIMEOUT);
    ck_assert_str_eq(ipc_error_message(), "nobody served 'q' in 0.01 s");
    serve(server, "q", defer, NULL);
    ck_assert_int_eq(ipc_ask(asker_of(client, "q"), &(int32_t){1}, 0.01, NULL), IPC_ERR_TIMEOUT);
    ck_assert_str_eq(ipc_error_message(), "server did not answer 'q' in 0.01 s");
}

TEST_ON_EVERY_PATH(cancelling_ends_the_query_at_both_ends)
{
    join_both();
    serve(server, "q", defer, NULL);

    ipc_asker *asker = asker_of(client, "q");
    ipc_call *call = ask_later(asker, 1, 30);

    expect(client, "asked:1 ");
    ipc_cancel(call);
    ck_assert_str_eq(heard, "cancelled ");
    ask_later(asker, 2, 30);
    expect(client, "cancelled withdrawn asked:2 ");
    ipc_asker_destroy(asker);
    expect(client, "cancelled withdrawn ");
}

static void open_gate_and_hang(ipc_request *request, const ipc_message *query, void *data)
{
    gate_open(data);
    pause();
}

static void hang_when_asked(void *data)
{
    ipc_bus *bus = join(receiver_path, "server");

    serve(bus, "q", open_gate_and_hang, data);
    gate_open(data);
    ipc_loop_run(ipc_bus_loop(bus));
}

TEST_ON_EVERY_PATH(a_responders_death_ends_its_queries_at_once)
{
    struct gate gate = gate_create();
    pid_t responder = spawn(hang_when_asked, &gate);

    gate_await(&gate);
    client = join(sender_path, "client");

    ipc_asker *asker = asker_of(client, "q");

    ask_later(asker, 1, IPC_FOREVER);
    ask_later(asker, 2, IPC_FOREVER);
    gate_await(&gate);
    kill_process(responder);
    expect(client, "responder lost responder lost ");
}

static void answer_and_exit(ipc_request *request, const ipc_message *query, void *data)
{
    answer_double(request, query, NULL);
    _exit(0);
}

static void serve_once(void *data)
{
    ipc_bus *bus = join(receiver_path, "server");

    serve(bus, "q", answer_and_exit, NULL);
    gate_open(data);
    ipc_loop_run(ipc_bus_loop(bus));
}

TEST_ON_EVERY_PATH(a_last_reply_comes_before_the_news_of_death)
{
    struct gate gate = gate_create();
    pid_t responder = spawn(serve_once, &gate);

    gate_await(&gate);
    client = join(sender_path, "client");
    ask_later(asker_of(client, "q"), 4, 30);
    await_success(responder);
    catch_up(client);
    expect(client, "server:8 ");
}

static void ask_and_hang(void *data)
{
    ipc_ask(asker_of(join(sender_path, "client"), "q"), &(int32_t){3}, IPC_FOREVER, NULL);
}

TEST_ON_EVERY_PATH(an_askers_death_withdraws_its_queries)
{
    pid_t asker = spawn(ask_and_hang, NULL);

    server = join(receiver_path, "server");
    serve(server, "q", defer, NULL);
    expect(server, "asked:3 ");
    kill_process(asker);
    expect(server, "withdrawn ");
}

TEST_ON_EVERY_PATH(the_next_responder_takes_the_queries_that_the_first_never_saw)
{
    client = join(sender_path, "client");
    server = join(receiver_path, "first");

    ipc_responder *first = serve(server, "q", defer, NULL);
    ipc_bus *second = join_on(ipc_bus_loop(client), receiver_path, "second");
    ipc_asker *asker = asker_of(client, "q");

    serve(second, "q", answer_double, NULL);
    ask_later(asker, 1, 30);
    expect(server, "asked:1 ");
    ask_later(asker, 2, 30);
    catch_up(client);
    ipc_responder_destroy(first);
    catch_up(server);
    expect(server, "");
    expect(client, "responder lost second:4 ");
}

/* Counts down by asking the other module, which asks back. */
static void count_down(ipc_request *request, const ipc_message *query, void *data)
{
    int32_t depth = number_in(query) == 0 ? 0 : ask(data, number_in(query) - 1) + 1;

    assert_success(ipc_reply(request, &depth));
}

static void be_module_b(void *data)
{
    ipc_bus *bus = join(receiver_path, "b");

    serve(bus, "b", count_down, asker_of(bus, "a"));
    ipc_loop_run(ipc_bus_loop(bus));
}

TEST_ON_EVERY_PATH(a_asking_b_asking_a_completes)
{
    spawn(be_module_b, NULL);

    ipc_bus *bus = join(sender_path, "a");
    ipc_asker *asker = asker_of(bus, "b");

    serve(bus, "a", count_down, asker);
    ck_assert_int_eq(ask(asker, 20), 20);
}

static void ask_in_handler(const ipc_message *message, void *data)
{
    hear("begin:%d", number_in(message));
    hear("end:%d", ask(data, number_in(message)));
}

static void ask_in_timer(void *data)
{
    hear("timer:%d", ask(data, 50));
}

TEST_ON_EVERY_PATH(handlers_and_timers_may_block_and_messages_wait_their_turn)
{
    spawn(serve_for_ever, NULL);

    ipc_bus *bus = join(sender_path, "client");
    ipc_asker *asker = asker_of(bus, "double");
    ipc_publisher *publisher = advertise_number(bus, "n", 0);

    assert_made(ipc_subscribe(bus, "n", "int32", ask_in_handler, asker));
    publish_number(publisher, 1);
    publish_number(publisher, 2);
    expect(bus, "begin:1 end:2 begin:2 end:4 ");
    assert_success(ipc_timer_start(ipc_timer_create(ipc_bus_loop(bus), ask_in_timer, asker), 0, 0));
    expect(bus, "timer:100 ");
}

static void pass_on(ipc_request *request, const ipc_message *query, void *data)
{
    assert_success(ipc_reply(request, &(int32_t){ask(data, number_in(query))}));
}

static void add_reply(ipc_status status, const ipc_message *reply, void *data)
{
    assert_success(status);
    *(int32_t *)data += number_in(reply);
}

TEST_ON_EVERY_PATH(a_crowd_of_queries_does_not_overflow_a_responder_that_blocks)
{
    const int32_t crowd = 20000;
    int32_t sum = 0;

    spawn(serve_for_ever, NULL);
    client = join(sender_path, "client");
    server = join_on(ipc_bus_loop(client), receiver_path, "middle");
    serve(server, "q", pass_on, asker_of(server, "double"));

    ipc_asker *asker = asker_of(client, "q");

    for (int32_t i = 0; i < crowd; i++) {
        assert_made(ipc_ask_async(asker, &(int32_t){1}, 100, add_reply, &sum));
    }
    run_until(ipc_bus_loop(client), sum == 2 * crowd);
}

static void publish_then_reply(ipc_request *request, const ipc_message *query, void *data)
{
    publish_number(data, 1);
    answer_double(request, query, NULL);
    publish_number(data, 3);
}

TEST_ON_EVERY_PATH(a_reply_keeps_its_place_among_its_senders_messages)
{
    join_both();
    serve(server, "q", publish_then_reply, advertise_number(server, "n", 0));
    subscribe_number(client, "n");
    ask_later(asker_of(client, "q"), 1, 30);
    expect(client, "n=1 server:2 n=3 ");
}

static void disconnect_client(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_disconnect(client);
    ipc_defer(request, hear_withdrawn, NULL);
}

TEST_ON_EVERY_PATH(disconnecting_under_a_blocking_query_cancels_it)
{
    join_both();
    serve(server, "q", disconnect_client, NULL);
    ck_assert_int_eq(ipc_ask(asker_of(client, "q"), &(int32_t){1}, 30, NULL), IPC_ERR_CANCELLED);
    expect(server, "withdrawn ");
    ipc_loop_destroy(ipc_bus_loop(server));
}

static void greet(ipc_request *request, const ipc_message *query, void *data)
{
    assert_success(ipc_reply(request, &(const char *){query->sender}));
}

TEST_ON_EVERY_PATH(a_module_can_ask_itself_with_nothing_to_say)
{
    const ipc_message *reply;

    client = join(sender_path, "client");
    assert_made(ipc_serve(client, "who", "{}", "string", greet, NULL));
    assert_success(ipc_ask(ipc_asker_create(client, "who", "{}", "string"), NULL, 30, &reply));
    ck_assert_str_eq(*(const char *const *)reply->value, "client");
}

struct proxy {
    ipc_asker *upstream;
    ipc_publisher *status;
    ipc_request *request;
};

static void pass_back(ipc_status status, const ipc_message *reply, void *data)
{
    const struct proxy *proxy = data;

    publish_number(proxy->status, (int32_t)status);
    assert_success(ipc_refuse(proxy->request, "shutting down"));
}

static void ask_upstream(ipc_request *request, const ipc_message *query, void *data)
{
    struct proxy *proxy = data;

    proxy->request = request;
    ipc_defer(request, NULL, NULL);
    assert_made(ipc_ask_async(proxy->upstream, query->value, IPC_FOREVER, pass_back, proxy));
}

TEST_ON_EVERY_PATH(handlers_that_a_teardown_cancels_may_still_use_every_bus)
{
    struct proxy proxy = {0};

    client = join(sender_path, "client");
    server = join(receiver_path, "front");
    proxy.status = advertise_number(server, "status", 0);
    serve(server, "q", ask_upstream, &proxy);
    proxy.upstream = asker_of(join_on(ipc_bus_loop(server), receiver_path, "back"), "nobody");
    subscribe_number(client, "status");
    ask_later(asker_of(client, "q"), 1, 30);
    run_until(ipc_bus_loop(server), proxy.request);
    ipc_loop_destroy(ipc_bus_loop(server));
    expect(client, "status=8 refused ");
}

TEST_ON_EVERY_PATH(a_crowd_does_not_keep_a_from_asking_b_asking_a)
{
    const int32_t crowd = 200;
    int32_t sum = 0;

    client = join(sender_path, "client");
    server = join_on(ipc_bus_loop(client), sender_path, "a");
    serve(server, "a", count_down, asker_of(server, "b"));

    ipc_asker *asker = asker_of(client, "a");

    for (int32_t i = 0; i < crowd; i++) {
        assert_made(ipc_ask_async(asker, &(int32_t){2}, 100, add_reply, &sum));
    }
    spawn(be_module_b, NULL);
    run_until(ipc_bus_loop(client), sum == 2 * crowd);
}

TEST_ON_EVERY_PATH(a_reply_that_came_in_time_counts_though_the_asker_was_busy)
{
    ipc_loop *elsewhere = ipc_loop_create();

    client = join(sender_path, "client");
    server = join(receiver_path, "server");
    serve(server, "q", publish_then_reply, advertise_number(server, "n", 0));
    subscribe_number(client, "n");
    ask_later(asker_of(client, "q"), 1, 0.02);
    run_a_little(ipc_bus_loop(server), "the query");
    catch_up(server);
    ck_assert_int_eq(ipc_loop_poll(elsewhere, 0.02), IPC_ERR_TIMEOUT);
    expect(client, "n=1 server:2 n=3 ");
}

TEST_ON_EVERY_PATH(a_blocking_query_that_is_held_ends_when_central_does)
{
    client = join(sender_path, "client");

    ipc_asker *asker = asker_of(client, "nobody");

    kill_process(central.pid);
    ck_assert_int_eq(ipc_ask(asker, &(int32_t){1}, IPC_FOREVER, NULL), IPC_ERR_UNREACHABLE);
}
