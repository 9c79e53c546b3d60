/* Old clients with a module that uses <ipc.h>, on shared memory and TCP. The old one is big-endian.
 */
#include "tests/central/old.h"
#include "tests/central/running.h"

#include <ipc.h>
#include <stdlib.h>

#define TEST_WITH_OLD(name)                                                                        \
    static void name(struct old *old);                                                             \
    TEST(name##_shm)                                                                               \
    {                                                                                              \
        meet(name, central.address);                                                               \
    }                                                                                              \
    TEST(name##_tcp)                                                                               \
    {                                                                                              \
        meet(name, central.tcp_address);                                                           \
    }                                                                                              \
    static void name(struct old *old)

static void meet(void (*test)(struct old *), const char *where)
{
    run_central("-p0", -1);
    IPC_setVerbosity(IPC_Silent);
    ck_assert_int_eq(IPC_connectModule("relinked", where), IPC_OK);
    test(old_join(dial_tcp(), "old", true));
    IPC_disconnect();
}

static void listen_for(const char *expected)
{
    while (strlen(heard) < strlen(expected) && IPC_listen(30000) == IPC_OK) {
    }
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

static void hear_bytes(MSG_INSTANCE instance, BYTE_ARRAY bytes, void *data)
{
    int number = 0;

    IPC_unmarshallData(IPC_msgInstanceFormatter(instance), bytes, &number, sizeof number);
    hear("%s=%d", IPC_msgInstanceName(instance), number);
    IPC_freeByteArray(bytes);
}

TEST_WITH_OLD(each_publishes_what_the_other_defined)
{
    IPC_defineFormat("count", "int");
    IPC_defineMsg("Up", sizeof(int), "count");
    IPC_subscribe("up", hear_bytes, NULL);
    old_define(old, "Down", VARIABLE, "count");
    old_subscribe(old, "down", 10);
    old_publish_number(old, "up", 1);
    listen_for("Up=1 ");
    ck_assert_int_eq(IPC_publishData("down", &(int){2}), IPC_OK);
    ck_assert_int_eq(IPC_numHandlers("down"), 1);
    ck_assert_int_eq(old_count_handlers(old, "up"), 1);
    old_expect(old, "Down=2 ");
}

TEST_WITH_OLD(a_priority_holds_for_old_subscribers)
{
    IPC_defineMsg("low", sizeof(int), "int");
    IPC_defineMsg("high", sizeof(int), "int");
    IPC_setMsgPriority("high", 1);
    old_subscribe(old, "low", 10);
    old_subscribe(old, "high", 11);
    IPC_publishData("low", &(int){1});
    IPC_publishData("low", &(int){2});
    IPC_publishData("high", &(int){3});
    IPC_numHandlers("high");
    old_expect(old, "low=1 high=3 low=2 ");
}

static void add_hundred(MSG_INSTANCE instance, void *query, void *data)
{
    hear("asked");
    IPC_respondData(instance, "sum", &(int){*(int *)query + 100});
    free(query);
}

TEST_WITH_OLD(an_old_asker_is_answered)
{
    IPC_defineMsg("add", IPC_VARIABLE_LENGTH, "int");
    IPC_defineMsg("sum", sizeof(int), "int");
    IPC_subscribeData("add", add_hundred, NULL);

    int32_t reference = old_query_number(old, "add", 1);

    listen_for("asked ");

    struct packet reply = old_await_answer(old, reference);

    ck_assert_str_eq(reply.label, "sum");
    ck_assert_int_eq(number_at(old_value(old, reply), 0), 101);
}

TEST_WITH_OLD(an_old_subscriber_answers)
{
    old_define(old, "add", VARIABLE, "int");
    old_define(old, "sum", VARIABLE, "int");
    old_subscribe(old, "add", 10);
    ck_assert_int_eq(IPC_queryNotifyData("add", &(int){1}, hear_bytes, NULL), IPC_OK);

    struct packet query = old_receive(old);

    old_respond(old, query, "sum", marshal(true, "i", number_at(old_value(old, query), 0) + 100));
    listen_for("sum=101 ");
}

static void connect_and_leave(void *name)
{
    IPC_setVerbosity(IPC_Silent);
    ck_assert_int_eq(IPC_connectModule(name, central.address), IPC_OK);
    ck_assert_int_eq(IPC_isModuleConnected("last"), 1);
    IPC_disconnect();
}

TEST(with_a_number_a_classic_module_waits_for_the_last_one)
{
    run_central("3 -p0", -1);

    ipc_bus *bus = join(central.address, "watcher");
    pid_t child = spawn(connect_and_leave, "first");

    assert_made(ipc_watch_modules(bus, hear_module, NULL));
    run_until(ipc_bus_loop(bus), strstr(heard, "first:joined"));
    old_connect("last");
    await_success(child);
    ipc_loop_destroy(ipc_bus_loop(bus));
}
