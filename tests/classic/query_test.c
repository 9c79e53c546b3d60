/* Queries and responses. */
#include "tests/classic/stage.h"

/* For what must not come. The outcome does not depend on it. */
enum {
    BRIEFLY = 20
};

static void serve_tens(void)
{
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){10}));
    ready();
    IPC_dispatch();
}

static void serve_hundreds(void)
{
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){100}));
    ready();
    IPC_dispatch();
}

TEST_ON_EVERY_PATH(every_way_of_asking_is_answered_and_only_the_asker_hears)
{
    IPC_VARCONTENT_TYPE content = {sizeof(int), &(int){2}};
    void *reply;

    begin();
    assert_ok(IPC_subscribeData("r", also_hear_int, "overheard:"));
    start_module("server", serve_tens);
    ck_assert_int_eq(ask_int("a", 1, PATIENCE), 11);
    assert_ok(IPC_queryResponseVC("a", &content, &reply, PATIENCE));
    ck_assert_int_eq(*(int *)reply, 12);
    IPC_freeByteArray(reply);
    assert_ok(IPC_queryResponse("a", sizeof(int), &(int){3}, &reply, IPC_WAIT_FOREVER));
    ck_assert_int_eq(*(int *)reply, 13);
    IPC_freeByteArray(reply);

    assert_ok(IPC_queryNotifyData("a", &(int){1}, NULL, NULL));
    assert_ok(IPC_queryNotifyData("a", &(int){1}, hear_int, "1:"));
    assert_ok(IPC_queryNotifyVC("a", &content, hear_int, "2:"));
    assert_ok(IPC_queryNotify("a", sizeof(int), &(int){3}, hear_int, "3:"));
    expect_heard("1:r=11 2:r=12 3:r=13 ");
    assert_error(IPC_queryNotify("z", 0, NULL, hear_int, NULL), IPC_Message_Not_Defined);
    assert_error(IPC_queryResponse("a", IPC_FIXED_LENGTH, &content, &reply, 1),
                 IPC_Message_Lengths_Differ);
}

static void respond_with_a_choice(MSG_INSTANCE instance, void *value, void *data)
{
    if (*(int *)value == 1) {
        assert_ok(IPC_respondData(instance, "TEXT", &(char *){"hi"}));
    } else if (*(int *)value == 2) {
        assert_ok(IPC_respondVC(instance, "raw", &(IPC_VARCONTENT_TYPE){2, "xy"}));
    } else {
        assert_ok(IPC_respond(instance, "raw", 0, NULL));
    }
    free(value);
}

static void serve_choices(void)
{
    assert_ok(IPC_defineMsg("Text", IPC_VARIABLE_LENGTH, "string"));
    assert_ok(IPC_defineMsg("raw", IPC_VARIABLE_LENGTH, NULL));
    assert_ok(IPC_subscribeData("a", respond_with_a_choice, NULL));
    ready();
    IPC_dispatch();
}

static void hear_reply(MSG_INSTANCE instance, void *bytes, void *data)
{
    hear("%s:%u:%d:%d", IPC_msgInstanceName(instance), IPC_dataLength(instance),
         IPC_msgInstanceFormatter(instance) != NULL, bytes != NULL);
    free(bytes);
}

TEST_ON_EVERY_PATH(the_responder_chooses_the_message_of_each_reply)
{
    void *reply;

    begin();
    start_module("server", serve_choices);
    assert_ok(IPC_queryResponseData("a", &(int){1}, &reply, PATIENCE));
    ck_assert_str_eq(*(char **)reply, "hi");
    assert_ok(IPC_freeData(IPC_msgFormatter("text"), reply));
    assert_ok(IPC_queryResponseData("a", &(int){2}, &reply, PATIENCE));
    ck_assert_ptr_null(reply);
    for (int choice = 1; choice <= 3; choice++) {
        assert_ok(IPC_queryNotifyData("a", &choice, hear_reply, NULL));
    }
    expect_heard("Text:6:1:1 raw:2:0:1 raw:0:0:0 ");
}

TEST_ON_EVERY_PATH(the_earliest_subscriber_gets_the_query)
{
    begin();

    pid_t first = start_module("first", serve_tens);

    start_module("second", serve_hundreds);
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    ck_assert_int_eq(ask_int("a", 1, PATIENCE), 11);
    kill_process(first);
    settle();
    ck_assert_int_eq(ask_int("a", 1, PATIENCE), 101);

    assert_ok(IPC_subscribeData("b", add_and_respond, &(int){5}));
    assert_ok(IPC_subscribeData("b", hear_int, NULL));
    ck_assert_int_eq(ask_int("b", 1, PATIENCE), 6);
    expect_heard("");
}

TEST_ON_EVERY_PATH(a_query_waits_for_a_subscriber_unless_it_has_timed_out)
{
    begin();
    assert_fails(ask_int("a", 1, BRIEFLY), -1, IPC_No_Error);
    ck_assert_int_eq(IPC_numHandlers("a"), 0);
    assert_ok(IPC_queryNotifyData("a", &(int){2}, hear_int, NULL));
    start_module("server", serve_tens);
    expect_heard("r=12 ");
}

static struct gate go;

static void hear_later(void)
{
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    ready();
    gate_await(&go);
    settle();
    expect_heard("a=2 ");
}

TEST_ON_EVERY_PATH(a_query_that_times_out_is_withdrawn_but_not_one_that_was_never_awaited)
{
    begin();
    go = gate_create();

    pid_t stalled = start_module("stalled", hear_later);

    settle();
    ck_assert_int_eq(ask_int("a", 1, BRIEFLY), -1);
    ck_assert_int_eq(ask_int("a", 2, 0), -1);
    settle();
    gate_open(&go);
    await_success(stalled);
}

static void die(MSG_INSTANCE instance, void *value, void *data)
{
    _Exit(EXIT_SUCCESS);
}

static void serve_fatally(void)
{
    assert_ok(IPC_subscribeData("b", die, NULL));
    ready();
    IPC_dispatch();
}

TEST_ON_EVERY_PATH(silence_and_death_are_both_only_a_timeout)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    assert_ok(IPC_queryNotifyData("a", &(int){1}, hear_int, "reply:"));
    expect_heard("a=1 ");

    pid_t mortal = start_module("mortal", serve_fatally);

    settle();
    assert_ok(IPC_queryNotifyData("b", &(int){1}, hear_int, "reply:"));
    await_success(mortal);
    assert_fails(ask_int("b", 1, BRIEFLY), -1, IPC_No_Error);
    expect_heard("");
}

static void respond_twice(MSG_INSTANCE instance, void *value, void *data)
{
    assert_ok(IPC_respondData(instance, "r", &(int){1}));
    assert_ok(IPC_respondData(instance, "r", &(int){2}));
    hear_int(instance, value, NULL);
}

static void respond_twice_loudly(void)
{
    begin();
    assert_ok(IPC_setVerbosity(IPC_Exit_On_Errors));
    assert_ok(IPC_subscribeData("b", respond_twice, NULL));
    publish_int("b", 0);
    IPC_listen(PATIENCE);
}

TEST_ON_SHARED_MEMORY(a_second_response_is_an_error_and_one_to_a_publish_goes_nowhere)
{
    begin();
    assert_ok(IPC_subscribeData("a", respond_twice, NULL));
    assert_ok(IPC_subscribeData("r", hear_int, NULL));
    ck_assert_int_eq(ask_int("a", 0, PATIENCE), 1);
    publish_int("a", 5);
    expect_heard("a=0 a=5 ");
    ck_assert_int_eq(status_of(respond_twice_loudly), 255);
    assert_contains(its_stderr(), "'b' has been responded to already");
}

static void ask_within(MSG_INSTANCE instance, void *value, void *data)
{
    hear("%d", ask_int("a", 1, *(int *)value));
    free(value);
}

TEST_ON_EVERY_PATH(asking_oneself_from_a_handler_needs_the_capacity_for_it)
{
    begin();
    assert_ok(IPC_subscribeData("a", add_and_respond, &(int){10}));
    assert_ok(IPC_subscribeData("b", ask_within, NULL));
    publish_int("b", BRIEFLY);
    expect_heard("-1 ");
    assert_ok(IPC_setCapacity(2));
    publish_int("b", PATIENCE);
    expect_heard("11 ");
}

static void publish_and_respond(MSG_INSTANCE instance, void *value, void *data)
{
    publish_int("c", 1);
    publish_int("c", 2);
    add_and_respond(instance, value, &(int){0});
}

static void serve_chattily(void)
{
    assert_ok(IPC_subscribeData("a", publish_and_respond, NULL));
    ready();
    IPC_dispatch();
}

TEST_ON_EVERY_PATH(messages_are_handled_during_a_query_but_not_within_a_handler)
{
    begin();
    assert_ok(IPC_subscribeData("c", hear_int, NULL));
    assert_ok(IPC_setMsgQueueLength("c", 10));
    assert_ok(IPC_subscribeData("b", ask_within, NULL));
    start_module("server", serve_chattily);
    hear("%d", ask_int("a", 1, PATIENCE));
    publish_int("b", PATIENCE);
    expect_heard("c=1 c=2 1 1 c=1 c=2 ");
}

static void delay_and_unsubscribe(MSG_INSTANCE instance, void *value, void *place)
{
    assert_ok(IPC_delayResponse(instance));
    assert_ok(IPC_unsubscribe("a", delay_and_unsubscribe));
    *(MSG_INSTANCE *)place = instance;
    free(value);
}

TEST_ON_EVERY_PATH(a_delayed_response_holds_the_capacity_and_outlasts_its_subscription)
{
    MSG_INSTANCE delayed = NULL;

    begin();
    assert_ok(IPC_subscribeData("a", delay_and_unsubscribe, &delayed));
    assert_ok(IPC_subscribeData("b", hear_int, NULL));
    start_module("successor", serve_tens);
    assert_ok(IPC_queryNotifyData("a", &(int){1}, hear_int, "first:"));
    assert_ok(IPC_queryNotifyData("a", &(int){2}, hear_int, "second:"));
    settle();
    listen_until(delayed);
    publish_int("b", 3);
    expect_heard("second:r=12 ");

    ck_assert_str_eq(IPC_msgInstanceName(delayed), "a");
    assert_ok(IPC_respondData(delayed, "r", &(int){7}));
    assert_error(IPC_delayResponse(delayed), IPC_Argument_Out_Of_Range);
    assert_error(IPC_delayResponse(NULL), IPC_Null_Argument);
    settle();
    assert_ok(IPC_listenClear(PATIENCE));
    assert_contains(heard, "first:r=7 ");
    assert_contains(heard, "b=3 ");
}

TEST_ON_SHARED_MEMORY(disconnecting_releases_what_is_open_on_both_sides)
{
    MSG_INSTANCE delayed = NULL;

    begin();
    assert_ok(IPC_subscribeData("a", delay_and_unsubscribe, &delayed));
    assert_ok(IPC_subscribeData("b", hear_int, NULL));
    for (const char *name = "abc"; *name; name++) {
        assert_ok(IPC_queryNotifyData((char[]){*name, '\0'}, &(int){1}, hear_int, NULL));
    }
    listen_until(delayed);
    assert_ok(IPC_disconnect());
    begin();
    assert_ok(IPC_respondData(delayed, "r", &(int){7}));
    expect_heard("");
}
