/* Classic and native modules together. */
#include "tests/classic/stage.h"

struct point {
    double x;
    double y;
};

static void hear_native_point(const ipc_message *message, void *data)
{
    const struct point *point = message->value;

    hear("%s:%g,%g", message->sender, point->x, point->y);
}

static void hear_point(MSG_INSTANCE instance, void *value, void *data)
{
    const struct point *point = value;

    ck_assert_ptr_eq(IPC_msgInstanceFormatter(instance), IPC_msgFormatter("point"));
    ck_assert_uint_ge(IPC_dataLength(instance), sizeof *point);
    hear("%g,%g", point->x, point->y);
    free(value);
}

static void also_hear_point(MSG_INSTANCE instance, void *value, void *data)
{
    hear_point(instance, value, data);
}

TEST_ON_EVERY_PATH(messages_go_both_ways)
{
    ipc_bus *native = join(sender_path, "native");
    ipc_publisher *publisher = ipc_advertise(native, "point", "{double x, double y}", 0);

    begin();
    assert_ok(IPC_defineMsg("point", sizeof(struct point), "{double, double}"));
    assert_ok(IPC_subscribeData("point", hear_point, NULL));
    assert_success(ipc_publish(publisher, &(struct point){1, 2}));
    expect_heard("1,2 ");

    assert_made(ipc_subscribe(native, "point", "{double x, double y}", hear_native_point, NULL));
    ck_assert_int_eq(IPC_numHandlers("point"), 2);
    assert_ok(IPC_publishData("point", &(struct point){3, 4}));
    expect(native, "test:3,4 ");
    ipc_loop_destroy(ipc_bus_loop(native));
}

TEST_ON_EVERY_PATH(a_native_declaration_defines_a_message)
{
    ipc_bus *native = join(sender_path, "native");

    begin();
    ck_assert_int_eq(IPC_isMsgDefined("n"), 0);
    subscribe_number(native, "n");
    assert_ok(IPC_checkMsgFormats("n", "int"));
    publish_int("n", 5);
    expect(native, "n=5 ");
    ipc_loop_destroy(ipc_bus_loop(native));
}

TEST_ON_SHARED_MEMORY(named_members_are_converted_for_a_classic_reader)
{
    ipc_bus *native = join(sender_path, "native");
    ipc_publisher *publisher = ipc_advertise(native, "point", "{double z, double y, double x}", 0);

    begin();
    assert_ok(IPC_defineMsg("point", IPC_VARIABLE_LENGTH, "{double x, double y}"));
    assert_ok(IPC_subscribeData("point", hear_point, NULL));
    assert_ok(IPC_subscribe("point", also_hear_point, NULL));
    assert_success(ipc_publish(publisher, (double[]){3, 2, 1}));
    expect_heard("1,2 1,2 ");
    ipc_loop_destroy(ipc_bus_loop(native));
}

TEST_ON_SHARED_MEMORY(a_clash_reaches_no_handler_on_either_side)
{
    ipc_bus *native = join(sender_path, "native");
    ipc_publisher *publisher = ipc_advertise(native, "a", "string", 0);
    ipc_subscription *subscription = ipc_subscribe(native, "b", "string", hear_number, NULL);

    begin();
    assert_ok(IPC_subscribe("a", hear_int, NULL));
    assert_success(ipc_publish(publisher, &(const char *){"text"}));
    expect_heard("");
    publish_int("b", 1);
    expect(native, "");
    ck_assert_uint_eq(ipc_subscription_dropped(subscription), 1);
    ck_assert_ptr_null(ipc_subscribe(native, "b", "double", hear_number, NULL));
    assert_contains(ipc_error_message(), "clashes with the one test publishes");
    ipc_loop_destroy(ipc_bus_loop(native));
}

static void halve(ipc_request *request, const ipc_message *query, void *data)
{
    int32_t number = *(const int32_t *)query->value;

    if (number < 0) {
        ipc_refuse(request, "negative");
    } else {
        ipc_reply(request, &(double){number / 2.0});
    }
}

static void serve_natively(void)
{
    ipc_bus *bus = join(sender_path, "native");

    assert_made(ipc_serve(bus, "half", "int32", "double", halve, NULL));
    ready();
    ipc_loop_run(ipc_bus_loop(bus));
}

static void hear_half(MSG_INSTANCE instance, void *bytes, void *data)
{
    double half;

    assert_ok(IPC_unmarshallData(IPC_msgInstanceFormatter(instance), bytes, &half, sizeof half));
    hear("%s=%g", IPC_msgInstanceName(instance), half);
    free(bytes);
}

TEST_ON_EVERY_PATH(a_classic_module_asks_a_native_one)
{
    void *reply;

    begin();
    start_module("host", serve_natively);
    ck_assert_int_eq(IPC_numHandlers("half"), 1);
    assert_ok(IPC_queryResponseData("half", &(int){3}, &reply, PATIENCE));
    ck_assert(*(double *)reply == 1.5);
    assert_ok(IPC_freeData(IPC_msgFormatter("half:reply"), reply));
    assert_ok(IPC_queryNotifyData("half", &(int){-1}, hear_half, NULL));
    assert_ok(IPC_queryNotifyData("half", &(int){5}, hear_half, NULL));
    expect_heard("half:reply=2.5 ");
}

static void respond_with_nothing(MSG_INSTANCE instance, void *bytes, void *data)
{
    assert_ok(IPC_respond(instance, "nothing", 0, NULL));
}

static void serve_classically(void)
{
    assert_ok(IPC_defineMsg("nothing", 0, NULL));
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){10}));
    assert_ok(IPC_subscribeData("b", hear_int, NULL));
    assert_ok(IPC_subscribe("nothing", respond_with_nothing, NULL));
    ready();
    IPC_dispatch();
}

TEST_ON_EVERY_PATH(a_native_module_asks_a_classic_one)
{
    const ipc_message *reply;

    begin();
    start_module("classic", serve_classically);

    ipc_bus *bus = join(receiver_path, "native");

    assert_success(ipc_ask(ipc_asker_create(bus, "a", "int32", "int32"), &(int){1}, 30, &reply));
    ck_assert_int_eq(*(const int32_t *)reply->value, 11);
    assert_success(ipc_ask(ipc_asker_create(bus, "nothing", "{}", "{}"), NULL, 30, NULL));
    ck_assert_int_eq(ipc_ask(ipc_asker_create(bus, "b", "int32", "int32"), &(int){1}, 30, NULL),
                     IPC_ERR_REFUSED);
    ck_assert_int_eq(ipc_ask(ipc_asker_create(bus, "a", "int32", "string"), &(int){1}, 30, NULL),
                     IPC_ERR_FORMAT);
    ipc_loop_destroy(ipc_bus_loop(bus));
}

TEST_ON_SHARED_MEMORY(a_classic_module_is_ready_once_it_listens)
{
    ipc_bus *native = join(sender_path, "native");

    assert_made(ipc_watch_modules(native, hear_module, NULL));
    begin();
    expect(native, "native:joined test:joined native:ready ");
    IPC_listen(0);
    expect(native, "test:ready ");
    ck_assert_ptr_null(ipc_connect(ipc_bus_loop(native), sender_path, "test"));
    assert_ok(IPC_disconnect());
    expect(native, "test:left ");
    ipc_loop_destroy(ipc_bus_loop(native));
}
