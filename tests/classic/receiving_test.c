/* The listen functions, descriptors, and the queue. */
#include "tests/classic/stage.h"

#include <fcntl.h>
#include <unistd.h>

static void begin_hearing(void)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    assert_ok(IPC_subscribeData("b", hear_int, NULL));
    assert_ok(IPC_subscribeData("c", hear_int, NULL));
}

/* Publishes for each word of a script such as "a1 b2", and returns when all have arrived. */
static void publish_script(const char *script)
{
    for (char *rest = (char *)script; *rest; rest += strspn(rest, " ")) {
        const char name[] = {*rest, '\0'};

        publish_int(name, (int)strtol(rest + 1, &rest, 10));
    }
    settle();
}

static void hear_byte(int fd, void *data)
{
    char byte;

    ck_assert_int_eq(read(fd, &byte, 1), 1);
    hear("%s", (char *)data);
}

TEST_ON_EVERY_PATH(a_round_is_every_ready_descriptor_and_then_one_message)
{
    struct gate first = gate_create();
    struct gate second = gate_create();

    begin_hearing();
    assert_ok(IPC_subscribeFD(first.ends[0], hear_byte, "stale"));
    assert_ok(IPC_subscribeFD(first.ends[0], hear_byte, "first"));
    assert_ok(IPC_subscribeFD(second.ends[0], hear_byte, "second"));
    publish_script("a1 a2");
    gate_open(&first);
    gate_open(&first);
    gate_open(&second);
    assert_ok(IPC_listen(0));
    ck_assert_str_eq(heard, "first second a=1 ");
    assert_ok(IPC_handleMessage(0));
    ck_assert_str_eq(heard, "first second a=1 first a=2 ");
    assert_ok(IPC_unsubscribeFD(first.ends[0], NULL));
    gate_open(&first);
    assert_fails(IPC_listen(0), IPC_Timeout, IPC_No_Error);
}

TEST_ON_SHARED_MEMORY(clearing_ends_in_ok_and_waiting_in_a_timeout)
{
    begin_hearing();
    publish_script("a1 a2");
    assert_ok(IPC_listenClear(0));
    ck_assert_int_eq(IPC_listenClear(1), IPC_Timeout);
    publish_script("a3 a4");

    unsigned long start = x_ipc_timeInMsecs();
    IPC_RETURN_TYPE result = IPC_listenWait(300);

    ck_assert_uint_ge(x_ipc_timeInMsecs() - start, 300);
    ck_assert_int_eq(result, IPC_Timeout);
    ck_assert_str_eq(heard, "a=1 a=2 a=3 a=4 ");
}

static void read_and_close(int fd, void *data)
{
    hear_byte(fd, data);
    close(fd);
}

TEST_ON_SHARED_MEMORY(a_regular_file_is_always_ready_and_a_closed_descriptor_is_dropped)
{
    write_file("input", "x");
    assert_ok(IPC_subscribeFD(open("input", O_RDONLY), read_and_close, "file"));
    begin();
    expect_heard("file ");
    ck_assert_int_eq(IPC_listen(1), IPC_Timeout);
}

static bool is_readable(int milliseconds)
{
    fd_set set = *x_ipcGetConnections();
    struct timeval timeout = {milliseconds / 1000, 0};

    return select(x_ipcGetMaxConnection() + 1, &set, NULL, NULL, &timeout) > 0;
}

static void publish_three(void)
{
    publish_script("a1 a2 a3");
}

TEST_ON_EVERY_PATH(another_event_loop_can_wait_on_the_connections)
{
    struct gate gate = gate_create();

    begin_hearing();
    assert_ok(IPC_setMsgQueueLength("a", 100));

    const fd_set *live = x_ipcGetConnections();

    assert_ok(IPC_subscribeFD(gate.ends[0], hear_byte, ""));

    fd_set copy = IPC_getConnections();

    ck_assert(FD_ISSET(gate.ends[0], live) && FD_ISSET(gate.ends[0], &copy));
    for (int round = 0; round < 2; round++) {
        for (int tries = 0; is_readable(0); tries++) {
            ck_assert_int_lt(tries, 100);
            IPC_listen(0);
        }
        run_module("publisher", publish_three);
        while (strcmp(heard, "a=1 a=2 a=3 ") != 0) {
            ck_assert(is_readable(PATIENCE));
            IPC_listen(0);
        }
        heard[0] = '\0';
    }
}

TEST_ON_EVERY_PATH(the_newest_messages_take_the_places_of_the_oldest)
{
    begin_hearing();
    assert_ok(IPC_setMsgQueueLength("a", 2));
    publish_script("a1 a2 a3 b0 a4 a5 a6");
    expect_heard("a=5 a=6 b=0 ");
    assert_ok(IPC_setMsgQueueLength("a", 1));
    assert_ok(IPC_subscribeData("a", also_hear_int, NULL));
    for (int i = 0; i <= 5000; i++) {
        publish_int("a", i);
    }
    settle();
    expect_heard("a=5000 a=5000 ");
}

static void set_priorities(void)
{
    assert_ok(IPC_setMsgPriority("b", 9));
    assert_ok(IPC_setMsgPriority("b", 0));
    assert_ok(IPC_setMsgPriority("c", 5));
}

TEST_ON_EVERY_PATH(a_priority_is_global_and_none_ranks_below_zero)
{
    begin_hearing();
    run_module("setter", set_priorities);
    publish_script("a1 a2 b1 c1 b2 c2");
    expect_heard("c=1 c=2 b=1 b=2 a=1 a=2 ");
}

static void listen_within(MSG_INSTANCE instance, void *value, void *data)
{
    hear("(");
    IPC_listen(0);
    hear(")");
    free(value);
}

TEST_ON_EVERY_PATH(handlers_nest_only_within_the_capacity)
{
    begin_hearing();
    assert_ok(IPC_subscribeData("r", listen_within, NULL));
    publish_script("r0 a1");
    expect_heard("( ) a=1 ");
    assert_ok(IPC_setCapacity(2));
    publish_script("r0 r0 a1");
    expect_heard("( ( ) ) a=1 ");
}

TEST_ON_SHARED_MEMORY(the_settings_of_the_queue_have_ranges)
{
    begin();
    assert_error(IPC_setCapacity(0), IPC_Argument_Out_Of_Range);
    assert_error(IPC_setMsgQueueLength("a", 0), IPC_Argument_Out_Of_Range);
    assert_error(IPC_setMsgPriority("a", -1), IPC_Argument_Out_Of_Range);
    assert_ok(IPC_setMsgQueueLength("undefined", INT32_MAX));
    assert_ok(IPC_setMsgPriority("undefined", INT32_MAX));
    assert_ok(IPC_subscribe("undefined", hear_int, NULL));
}

static void delay(MSG_INSTANCE instance, void *value, void *place)
{
    assert_ok(IPC_delayResponse(instance));
    *(MSG_INSTANCE *)place = instance;
    free(value);
}

static void note_number(MSG_INSTANCE instance, void *bytes, void *numbers)
{
    ((int *)numbers)[0]++;
    ((int *)numbers)[1] = *(int *)bytes;
    free(bytes);
}

TEST_ON_SHARED_MEMORY(what_waits_is_bounded_and_the_fullest_name_gives_way)
{
    enum {
        SENT = 40
    };
    static int large[2 << 20];
    MSG_INSTANCE delayed = NULL;
    int count_and_last[2] = {0};

    begin_hearing();
    assert_ok(IPC_defineMsg("large", sizeof large, NULL));
    assert_ok(IPC_subscribe("large", note_number, count_and_last));
    assert_ok(IPC_subscribeData("r", delay, &delayed));
    publish_script("r0 a1");
    listen_until(delayed);
    for (large[0] = 1; large[0] <= SENT; large[0]++) {
        assert_ok(IPC_publishFixed("large", large));
        ck_assert_int_eq(IPC_listen(0), IPC_Timeout);
    }
    assert_ok(IPC_respondData(delayed, "r", &(int){0}));
    expect_heard("a=1 ");
    ck_assert_int_eq(count_and_last[0], (256 << 20) / sizeof large - 1);
    ck_assert_int_eq(count_and_last[1], SENT);
}
