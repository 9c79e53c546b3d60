/* Publishing, subscribing, and who owns what. */
#include "tests/classic/stage.h"

#include <unistd.h>

static void hear_bytes(MSG_INSTANCE instance, void *bytes, void *data)
{
    int length = (int)IPC_dataLength(instance);

    hear("%s:%.*s", IPC_msgInstanceName(instance), bytes ? length : 4,
         bytes ? (char *)bytes : "NULL");
    IPC_freeByteArray(bytes);
}

TEST_ON_EVERY_PATH(a_length_must_fit_the_definition)
{
    begin();
    assert_ok(IPC_defineMsg("None", 0, NULL));
    assert_ok(IPC_defineMsg("two", 2, NULL));
    assert_ok(IPC_defineMsg("any", IPC_VARIABLE_LENGTH, NULL));
    assert_ok(IPC_subscribe("none", hear_bytes, NULL));
    assert_ok(IPC_subscribe("two", hear_bytes, NULL));
    assert_ok(IPC_subscribeData("any", hear_bytes, NULL));

    assert_ok(IPC_publish("NONE", 0, NULL));
    assert_ok(IPC_publishFixed("none", NULL));
    assert_ok(IPC_publish("two", 2, "ab"));
    assert_ok(IPC_publishFixed("two", "cd"));
    assert_ok(IPC_publishVC("any", &(IPC_VARCONTENT_TYPE){3, "efg"}));
    assert_ok(IPC_publishData("any", "ignored"));
    assert_error(IPC_publish("none", 1, "x"), IPC_Message_Lengths_Differ);
    assert_error(IPC_publish("two", IPC_VARIABLE_LENGTH, "xx"), IPC_Message_Lengths_Differ);
    assert_error(IPC_publishFixed("any", "x"), IPC_Message_Lengths_Differ);
    assert_error(IPC_publish("any", IPC_VARIABLE_LENGTH, "x"), IPC_Message_Lengths_Differ);
    assert_error(IPC_publish("any", 1U << 30, "x"), IPC_Argument_Out_Of_Range);
    assert_error(IPC_publish("any", 1, NULL), IPC_Null_Argument);
    assert_error(IPC_publishVC("any", NULL), IPC_Null_Argument);
    assert_error(IPC_publish("other", 0, NULL), IPC_Message_Not_Defined);
    expect_heard("None:NULL None:NULL two:ab two:cd any:efg any:NULL ");
}

static struct gate go;

static void publish_without_listening(void)
{
    publish_int("a", 1);
    settle();
    ready();
    gate_await(&go);
    publish_int("a", 2);
}

TEST_ON_EVERY_PATH(a_module_that_never_listens_and_exits_at_once_reaches_a_later_subscriber)
{
    begin();
    go = gate_create();

    pid_t publisher = start_module("publisher", publish_without_listening);

    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    gate_open(&go);
    await_success(publisher);
    expect_heard("a=2 ");
}

TEST_ON_EVERY_PATH(handlers_get_their_own_copies_in_the_order_of_subscribing)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_int, "stale:"));
    publish_int("a", 1);
    assert_ok(IPC_subscribe("a", also_hear_int, "y:"));
    assert_ok(IPC_subscribeData("A", hear_int, "x:"));
    ck_assert_int_eq(IPC_numHandlers("a"), 2);
    publish_int("a", 2);
    ck_assert_str_eq(heard, "");
    expect_heard("x:a=1 x:a=2 y:a=2 ");

    publish_int("a", 3);
    assert_ok(IPC_unsubscribe("a", hear_int));
    assert_ok(IPC_unsubscribe("a", hear_int));
    assert_ok(IPC_subscribeData("a", hear_int, "x:"));
    publish_int("a", 4);
    expect_heard("y:a=3 y:a=4 x:a=4 ");
}

static void hear_once(MSG_INSTANCE instance, void *value, void *data)
{
    assert_ok(IPC_unsubscribe("a", hear_once));
    hear_int(instance, value, NULL);
}

TEST_ON_EVERY_PATH(a_handler_may_unsubscribe_itself)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_once, NULL));
    publish_int("a", 1);
    publish_int("a", 2);
    expect_heard("a=1 ");
    ck_assert_int_eq(IPC_numHandlers("a"), 0);
}

struct scan {
    char *label;
    int count;
    short *ranges;
    double *offset;
};

static void keep(MSG_INSTANCE instance, void *value, void *place)
{
    *(void **)place = value;
    ck_assert_ptr_eq(IPC_msgInstanceFormatter(instance), IPC_msgFormatter("scan"));
    ck_assert_uint_eq(IPC_dataLength(instance), 4 + 5 + 4 + 4 + 2 * 2 + 1 + 8);
}

static void also_keep(MSG_INSTANCE instance, void *value, void *place)
{
    keep(instance, value, place);
}

TEST_ON_EVERY_PATH(every_block_that_is_delivered_is_the_programs_to_free)
{
    struct scan *value = NULL;
    void *bytes = NULL;
    struct scan copy;

    begin();
    assert_ok(IPC_defineMsg("scan", IPC_VARIABLE_LENGTH, "{string, int, <short:2>, *double}"));
    assert_ok(IPC_subscribeData("scan", keep, &value));
    assert_ok(IPC_subscribe("scan", also_keep, &bytes));
    assert_ok(IPC_publishData("scan", &(struct scan){"front", 2, (short[]){7, 8}, &(double){0.5}}));
    listen_until(value && bytes);

    FORMATTER_PTR formatter = IPC_msgFormatter("scan");

    assert_ok(IPC_disconnect());
    assert_ok(IPC_initialize());
    assert_ok(IPC_unmarshallData(formatter, bytes, &copy, sizeof copy));
    free(bytes);
    ck_assert(strcmp(value->label, "front") == 0 && value->ranges[1] == 8 && *value->offset == 0.5);
    ck_assert(strcmp(copy.label, "front") == 0 && copy.ranges[1] == 8 && *copy.offset == 0.5);
    free(value->label);
    free(value->ranges);
    free(value->offset);
    free(value);
    assert_ok(IPC_freeDataElements(formatter, &copy));
}

static void hear_client_data(MSG_INSTANCE instance, void *value, void *data)
{
    hear("%ld", (long)(intptr_t)data);
    hear_int(instance, value, NULL);
}

TEST_ON_SHARED_MEMORY(any_client_data_is_passed_on_and_a_null_handler_is_refused)
{
    begin();
    assert_error(IPC_subscribe("a", NULL, NULL), IPC_Null_Argument);
    assert_ok(
        IPC_subscribe("a", hear_client_data, (void *)-1)); // NOLINT(performance-no-int-to-ptr)
    publish_int("a", 5);
    expect_heard("-1 a=5 ");
    assert_fails(IPC_msgInstanceName(NULL), NULL, IPC_Null_Argument);
    assert_fails(IPC_dataLength(NULL), 0, IPC_Null_Argument);
}

TEST_ON_SHARED_MEMORY(hundreds_of_handlers_are_counted)
{
    begin();
    ck_assert_int_eq(IPC_numHandlers("unknown"), 0);
    for (uintptr_t i = 1; i <= 300; i++) {
        /* Nothing is published, so these addresses are never called. */
        assert_ok(IPC_subscribe("undefined", (HANDLER_TYPE)i, NULL)); // NOLINT(*-no-int-to-ptr)
    }
    ck_assert_int_eq(IPC_numHandlers("undefined"), 300);
}

static void count_large(MSG_INSTANCE instance, void *bytes, void *count)
{
    *(int *)count += ((char *)bytes)[IPC_dataLength(instance) - 1] == 'z';
    free(bytes);
}

TEST_ON_EVERY_PATH(a_module_may_send_itself_large_messages_without_listening)
{
    static char large[4 << 20];
    int count = 0;

    large[sizeof large - 1] = 'z';
    begin();
    assert_ok(IPC_defineMsg("large", sizeof large, NULL));
    assert_ok(IPC_subscribe("large", count_large, &count));
    for (int i = 0; i < 3; i++) {
        assert_ok(IPC_publishFixed("large", large));
    }
    listen_until(count == 3);
}

static void hear_string(MSG_INSTANCE instance, void *value, void *data)
{
    hear("%s", *(char **)value ? *(char **)value : "NULL");
    assert_ok(IPC_freeData(IPC_msgInstanceFormatter(instance), value));
}

static void hear_marshalled_string(MSG_INSTANCE instance, void *bytes, void *data)
{
    void *value;

    if (IPC_unmarshall(IPC_msgInstanceFormatter(instance), bytes, &value) == IPC_OK) {
        hear_string(instance, value, NULL);
    } else {
        hear("error");
    }
    free(bytes);
}

TEST_ON_SHARED_MEMORY(bytes_that_belie_their_format_are_not_unmarshalled)
{
    const struct {
        int length;
        char text[4];
    } liar = {5, "abcd"};

    begin();
    assert_ok(IPC_defineMsg("text", IPC_VARIABLE_LENGTH, "string"));
    assert_ok(IPC_subscribeData("text", hear_string, NULL));
    assert_ok(IPC_subscribe("text", hear_marshalled_string, NULL));
    assert_ok(IPC_publish("text", sizeof liar, (void *)&liar));
    assert_ok(IPC_publishData("text", &(char *){"hi"}));
    assert_ok(IPC_publishData("text", &(char *){""}));
    expect_heard("error hi hi NULL NULL ");
}

static void hear_text(MSG_INSTANCE instance, void *value, void *data)
{
    hear("%s", *(char **)value);
    IPC_freeData(IPC_msgInstanceFormatter(instance), value);
}

TEST_ON_EVERY_PATH(a_handler_that_switches_to_values_gets_no_bytes)
{
    begin();
    assert_ok(IPC_defineMsg("text", IPC_VARIABLE_LENGTH, "string"));
    assert_ok(IPC_subscribe("text", hear_text, NULL));
    assert_ok(IPC_publishData("text", &(const char *){"before"}));
    settle();
    assert_ok(IPC_subscribe("text", hear_bytes, NULL));
    assert_ok(IPC_unsubscribe("text", hear_bytes));
    assert_ok(IPC_subscribeData("text", hear_text, NULL));
    assert_ok(IPC_publishData("text", &(const char *){"after"}));
    expect_heard("after ");
}
