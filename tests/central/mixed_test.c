/* Old clients with native modules, on shared memory and TCP, in either byte order. */
#include "tests/central/old.h"
#include "tests/central/running.h"

#include <unistd.h>

#define TEST_WITH_OLD(name)                                                                        \
    static void name(ipc_bus *bus, struct old *old);                                               \
    TEST(name##_shm_little)                                                                        \
    {                                                                                              \
        meet(name, false, false);                                                                  \
    }                                                                                              \
    TEST(name##_shm_big)                                                                           \
    {                                                                                              \
        meet(name, false, true);                                                                   \
    }                                                                                              \
    TEST(name##_tcp_big)                                                                           \
    {                                                                                              \
        meet(name, true, true);                                                                    \
    }                                                                                              \
    static void name(ipc_bus *bus, struct old *old)

static void meet(void (*test)(ipc_bus *, struct old *), bool is_on_tcp, bool is_big)
{
    run_central("-p0", -1);
    sender_path = is_on_tcp ? central.tcp_address : central.address;

    ipc_bus *bus = join(sender_path, "new");

    test(bus, old_join(dial_tcp(), "old", is_big));
    ipc_loop_destroy(ipc_bus_loop(bus));
}

struct reading {
    int16_t range;
    const char *label;
};

static void hear_reading(const ipc_message *message, void *data)
{
    const struct reading *reading = message->value;

    hear("%s:%d,%s", message->sender, reading->range, reading->label);
}

TEST_WITH_OLD(an_old_message_reaches_a_native_subscriber)
{
    assert_made(ipc_subscribe(bus, "Reading", "{int16 range, string label}", hear_reading, NULL));
    old_define(old, "reading", VARIABLE, "{short, string}");
    old_publish(old, "reading", marshal(old->is_big, "hs", 258, "door"));
    expect(bus, "old:258,door ");
}

TEST_WITH_OLD(a_native_declaration_defines_a_message_for_old_clients)
{
    subscribe_number(bus, "up");
    old_publish_number(old, "up", 1);
    expect(bus, "up=1 ");
    old_subscribe(old, "down", 10);
    publish_number(advertise_number(bus, "down", 0), 2);

    struct packet delivery = old_receive(old);

    ck_assert_int_eq(number_at(old_value(old, delivery), 0), 2);
}

TEST_WITH_OLD(a_message_can_be_looked_up_after_its_publisher_has_gone)
{
    ipc_bus *brief = join(sender_path, "brief");

    old_subscribe(old, "n", 10);
    publish_number(advertise_number(brief, "n", 0), 1);
    ipc_loop_destroy(ipc_bus_loop(brief));
    old_expect(old, "n=1 ");
}

TEST_WITH_OLD(a_late_old_subscriber_gets_the_retained_value)
{
    publish_number(advertise_number(bus, "n", IPC_RETAINED), 7);
    catch_up(bus);
    old_subscribe(old, "n", 10);
    old_expect(old, "n=7 ");
}

TEST_WITH_OLD(a_newer_format_is_converted_to_the_one_that_the_client_was_told)
{
    ipc_publisher *first = ipc_advertise(bus, "pose", "{int32 x}", 0);

    old_subscribe(old, "pose", 10);
    assert_success(ipc_publish(first, (int32_t[]){1}));
    catch_up(bus);
    old_expect(old, "pose=1 ");
    assert_success(
        ipc_publish(ipc_advertise(bus, "pose", "{int32 y, int32 x}", 0), (int32_t[]){9, 2}));
    catch_up(bus);
    old_expect(old, "pose=2 ");
}

TEST_WITH_OLD(a_native_value_is_padded_to_a_fixed_length)
{
    old_define(old, "pair", 8, "{int, short}");
    old_subscribe(old, "pair", 10);
    assert_success(ipc_publish_bytes(ipc_advertise(bus, "pair", "{int32, int16}", 0), "abcdef", 6));
    ck_assert_str_eq(hex(old_receive(old).body),
                     old->is_big ? "6463626166650000" : "6162636465660000");
}

static void add_hundred(ipc_request *request, const ipc_message *query, void *data)
{
    hear("%s", query->sender);
    assert_success(ipc_reply(request, &(int32_t){*(const int32_t *)query->value + 100}));
}

TEST_WITH_OLD(an_old_asker_is_answered_by_a_native_responder)
{
    old_define(old, "add", VARIABLE, "int");

    int32_t reference = old_query_number(old, "add", 1);

    old_sync(old);
    assert_made(ipc_serve(bus, "add", "int32", "int32", add_hundred, NULL));
    expect(bus, "old ");

    struct packet reply = old_await_answer(old, reference);

    ck_assert_str_eq(reply.label, "add:reply");
    ck_assert_int_eq(number_at(old_value(old, reply), 0), 101);
    ck_assert_int_eq(old_count_handlers(old, "add"), 1);
}

static void hear_reply(ipc_status status, const ipc_message *reply, void *data)
{
    if (reply) {
        hear("%d", *(const int32_t *)reply->value);
    } else {
        hear("%s", ipc_error_message());
    }
}

static ipc_call *ask(ipc_asker *asker, int32_t number)
{
    return ipc_ask_async(asker, &number, IPC_FOREVER, hear_reply, NULL);
}

TEST_WITH_OLD(a_native_query_to_an_old_client_always_ends)
{
    old_define(old, "sum", VARIABLE, "int");
    old_subscribe(old, "add", 10);

    ipc_asker *asker = ipc_asker_create(bus, "add", "int32", "int32");

    ask(asker, 1);

    struct packet query = old_receive(old);

    old_respond(old, query, "sum",
                marshal(old->is_big, "i", number_at(old_value(old, query), 0) + 100));
    expect(bus, "101 ");
    ask(asker, 2);
    old_acknowledge(old, old_receive(old));
    expect(bus, "old refused 'add': its handler gave no answer ");
    ask(asker, 3);
    old_receive(old);
    close(old->fd);
    expect(bus, "old went away before it answered 'add' ");
}

TEST_WITH_OLD(a_cancelled_query_leaves_the_queue_of_an_old_client)
{
    old_subscribe(old, "add", 10);

    ipc_asker *asker = ipc_asker_create(bus, "add", "int32", "int32");

    ask(asker, 1);
    ipc_cancel(ask(asker, 2));
    ask(asker, 3);
    catch_up(bus);
    heard[0] = '\0';
    old_expect(old, "add=1 add=3 ");
}

TEST_WITH_OLD(each_kind_sees_the_other_come_and_go)
{
    old_subscribe(old, "x_ipc_connectNotify", 10);
    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    expect(bus, "new:joined old:joined old:ready new:ready ");
    old_request(old_connect("polite"), CLASS_INFORM, "x_ipc_CloseMsg", zeros(0));
    expect(bus, "polite:joined polite:ready polite:left ");
    old_acknowledge(old, old_receive(old));
    join_on(ipc_bus_loop(bus), sender_path, "newer");
    ck_assert_str_eq(hex(old_receive(old).body), hex(marshal(old->is_big, "s", "newer")));
}
