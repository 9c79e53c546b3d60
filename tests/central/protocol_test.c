/* CMU IPC's protocol among old clients. The bytes are those of a little-endian central. */
#include "tests/central/old.h"
#include "tests/central/running.h"

#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

static struct old *publisher;
static struct old *subscriber;

/* Every message is an int. */
static void start_pair(const char *names)
{
    run_central("-p0", -1);
    publisher = old_connect("publisher");
    subscriber = old_connect("subscriber");
    for (int i = 0; names[i]; i++) {
        const char name[] = {names[i], '\0'};

        old_define(publisher, name, VARIABLE, "int");
        old_subscribe(subscriber, name, 10 + i);
    }
}

/* Each is a letter and a digit. */
static void publish_all(const char *messages)
{
    for (size_t at = 0; at < strlen(messages); at += 3) {
        old_publish_number(publisher, (const char[]){messages[at], '\0'}, messages[at + 1] - '0');
    }
    old_sync(publisher);
}

static void assert_hex(struct bytes bytes, const char *expected)
{
    char joined[1024];
    size_t length = 0;

    for (; *expected; expected++) {
        joined[length] = *expected;
        length += *expected != ' ';
    }
    joined[length] = '\0';
    ck_assert_str_eq(hex(bytes), joined);
}

TEST(central_speaks_first_and_gives_the_formats_of_a_lookup)
{
    struct bytes greeting = zeros(4 + 28 + 24 + 28 + 53);

    run_central("-p0", -1);
    ck_assert_int_eq(recv(dial_tcp(), greeting.at, greeting.length, MSG_WAITALL), greeting.length);
    assert_hex(greeting, "00000002"
                         "00000000 00000018 ffffffff 00000000 22000000 ffffffff 00000000"
                         "02000000 03000000 00000000 07000000 00000000 07000000"
                         "00000000 00000035 ffffffff 00000000 22000000 ffffffff 00000000"
                         "03000000 5a 02000000 06000000 00000000 01000000 00000000 07000000"
                         "00000000 01000000 00000000 08000000 00000000 08000000");
}

TEST(the_questions_of_a_connect_call_get_their_answers)
{
    run_central("-p0", -1);

    struct old *old = old_open(dial_tcp(), false);

    assert_hex(old_ask(old, "x_ipc_classInfoMsg", marshal(false, "i", 4)), "");
    assert_hex(old_ask(old, "x_ipc_classInfoMsg", marshal(false, "i", 2)),
               "5a 02000000 00000000 07000000");
    assert_hex(old_ask(old, "X_IPC_NEWMODULECONNECTMSG", marshal(false, "ss", "old", "host")),
               "03000000 09000000 00000000");
    assert_hex(old_ask(old, "V_get_CENTRAL_TERMINAL_LOG_VAR", zeros(0)), hex(zeros(45)));
    assert_hex(old_ask(old, "V_get_CENTRAL_FILE_LOG_VAR", zeros(0)), hex(zeros(45)));
    assert_hex(old_ask(old, "V_get_X_IPC_TAPPED_MSG_VAR", zeros(0)), hex(zeros(12)));
    assert_hex(old_ask(old, "x_ipc_waitMsg", zeros(0)), "01000000"); /* 3.8 has no filter */
    assert_hex(old_look_up(old, "x_ipc_lockResMsg"), "00");
    assert_hex(old_ask(old, "x_ipc_moduleConnectedQ", marshal(false, "s", "OLD")), "01000000");
    assert_hex(old_ask(old, "x_ipc_moduleConnectedQ", marshal(false, "s", "new")), "00000000");
    assert_hex(old_ask(old, "x_ipc_moduleConnectedQ", marshal(false, "s", "X_IPC Server")),
               "01000000");
}

TEST(a_connect_call_ends_only_once_the_publish_filter_is_off)
{
    start_pair("");

    struct old *old = old_open(dial_tcp(), false);
    int32_t wait = old_introduce(old, "old");

    old_sync(old);
    ck_assert_uint_eq(old->mail_count, 1);

    struct packet list = old_receive(old);

    ck_assert_str_eq(list.label, FILTER);
    ck_assert_uint_eq(list.body.length, 0);
    old_acknowledge(old, list);
    assert_hex(old_await_answer(old, wait).body, "01000000");
    old_subscribe(subscriber, "late", 10);
    old_expect(old, ""); /* a list would switch it on again */
}

static struct bytes tree_of(const char *format)
{
    old_inform(publisher, "x_ipc_registerNamedFormMsg", marshal(false, "ss", "probe", format));
    return old_ask(publisher, "x_ipc_getNamedFormMsg", marshal(false, "s", "probe"));
}

TEST(formats_are_told_as_trees)
{
    static const char *const primitives[31] = {
        [1] = "int", "boolean", "float",         "double", "byte",
        "twobyte",   "string",  "format",        "ubyte",  [16] = "char",
        "short",     "long",    [28] = "ushort", "uint",   "ulong",
    };

    start_pair("");
    for (int code = 0; code < 31; code++) {
        if (primitives[code] && (sizeof(long) == 8 || !strstr(primitives[code], "long"))) {
            ck_assert_str_eq(hex(tree_of(primitives[code])), hex(marshal(false, "ii", 0, code)));
        }
    }
    assert_hex(tree_of("{int, <byte:1>}"), "02000000 03000000 00000000 01000000"
                                           "05000000 03000000 00000000 05000000 01000000");
    assert_hex(tree_of("[short:2,3]"), "04000000 04000000 00000000 11000000 02000000 03000000");
    assert_hex(tree_of("{*3, *!}"), "02000000 03000000 03000000 5a 01000000 03000000 03000000 00");
    assert_hex(tree_of("{enum : 3}"), "08000000 02000000 03000000");
    assert_hex(tree_of("{enum A, B}"), "08000000 04000000 01000000 01000000 41 01000000 42");
    assert_hex(tree_of("{int, uchar}"), "06000000");
    assert_hex(tree_of("{int, <byte:3>}"), "06000000");
    assert_hex(tree_of("{int, 0}"), "06000000");
    assert_hex(tree_of("{int, [{}:2]}"), "06000000");
    assert_hex(tree_of("{[int:0]}"),
               "02000000 02000000 04000000 03000000 00000000 01000000 00000000");
    assert_hex(tree_of("probe"), "06000000");
    assert_hex(old_ask(publisher, "x_ipc_getNamedFormMsg", marshal(false, "s", "none")),
               "06000000");
}

TEST(a_lookup_gives_the_envelope_and_expands_names_that_were_bound_later)
{
    start_pair("");
    old_subscribe(subscriber, "fix", 10);
    assert_hex(old_look_up(subscriber, "fix"), "00");
    old_define(publisher, "Fix", 4, "number");
    old_define(publisher, "nil", 0, "");
    old_inform(publisher, "x_ipc_registerNamedFormMsg", marshal(false, "ss", "number", "int"));
    assert_hex(old_look_up(subscriber, "FIX"), "5a 41000000 03000000 466978 0f000000"
                                               "04000000 03000000 00000000 05000000 04000000"
                                               "00000000 01000000");
    assert_hex(old_look_up(subscriber, "nil"),
               "5a 42000000 03000000 6e696c 0f000000 ffffffff ffffffff");
}

TEST(a_typo_in_a_format_is_told_and_reported)
{
    start_pair("");
    old_define(publisher, "m", 0, "{int, uchar}");
    assert_hex(old_look_up(subscriber, "m"), "5a 41000000 01000000 6d 0f000000 ffffffff 06000000");
    assert_contains(words_in("errors"), "subscriber: 'm' has a bad format");
    assert_contains(words_in("errors"), "unknown type 'uchar'");
    old_subscribe(subscriber, "m", 10);
    old_publish(publisher, "m", zeros(0));
    old_sync(publisher);
    old_expect(subscriber, "");
}

TEST(each_handler_gets_a_delivery_in_the_order_of_subscribing)
{
    start_pair("a");
    old_subscribe(subscriber, "A", 20);
    old_set_capacity(subscriber, 2);
    publish_all("a7");
    for (int handler = 10; handler <= 20; handler += 10) {
        struct packet delivery = old_receive(subscriber);

        ck_assert_int_eq(delivery.target, handler);
        ck_assert_int_eq(delivery.class, CLASS_BROADCAST);
        ck_assert_str_eq(delivery.label, "a");
        assert_hex(delivery.body, "04000000 04000000 07000000");
    }
}

TEST(a_handler_that_is_registered_again_keeps_its_id_and_loses_what_waited)
{
    start_pair("a");
    publish_all("a1 a2");
    old_unsubscribe(subscriber, "a", 10);
    for (int i = 0; i < 2; i++) {
        old_inform(subscriber, "x_ipc_registerHandlerMsg",
                   marshal(false, "iss", 0, "a", "HND-a10"));
    }
    publish_all("a3");
    old_acknowledge(subscriber, old_receive(subscriber));
    old_sync(subscriber);
    ck_assert_int_eq(subscriber->mail[0].target, 10);
    old_expect(subscriber, "a=3 ");
}

TEST(no_more_deliveries_are_unfinished_than_the_capacity)
{
    start_pair("a");
    publish_all("a1 a2 a3 a4 a5");
    old_sync(subscriber);
    ck_assert_uint_eq(subscriber->mail_count, 1);
    old_set_capacity(subscriber, 3);
    ck_assert_uint_eq(subscriber->mail_count, 3);

    struct packet first = old_receive(subscriber);

    old_acknowledge(subscriber, first);
    old_acknowledge(subscriber, first);
    old_sync(subscriber);
    ck_assert_uint_eq(subscriber->mail_count, 3);
    old_expect(subscriber, "a=2 a=3 a=4 a=5 ");
}

TEST(over_its_limit_a_message_loses_the_oldest_and_the_rest_move_up)
{
    start_pair("ab");
    old_inform(subscriber, "x_ipc_limitPendingMsg", marshal(false, "ssi", "a", "subscriber", 2));
    publish_all("a1 a2 a3 b0 a4 a5 a6");
    old_expect(subscriber, "a=1 a=5 a=6 b=0 ");
}

TEST(priorities_order_only_what_waits)
{
    start_pair("nlh");
    old_inform(publisher, "ipc_setMsgPriority", marshal(false, "si", "l", 0));
    old_inform(publisher, "ipc_setMsgPriority", marshal(false, "si", "h", 5));
    publish_all("n1 n2 l1 h1 l2 h2");
    old_expect(subscriber, "n=1 h=1 h=2 l=1 l=2 n=2 ");
}

#define EVERY_KIND "{short, 3, string, string, int, <[short:2]:5>, *int, {enum A, B}, *!, *!}"

/* A value of EVERY_KIND with one branch, and then a list of two. */
static struct bytes every_kind(bool is_big)
{
    return marshal(is_big,
                   "hbbbssiihhbiib"
                   "hbbbssiibibb"
                   "b"
                   "hbbbssiibibb",
                   258, 1, 2, 3, "hi", "", 1, 1, 3, 4, 0x5a, 5, 1, 0x5a, 6, 1, 2, 3, "", "a", 0, 0,
                   0, 1, 0, 0, 0x5a, 7, 1, 2, 3, "", "b", 0, 0, 0, 1, 0, 0);
}

TEST(each_client_gets_values_and_answers_in_its_own_byte_order)
{
    start_pair("");

    struct old *clients[] = {subscriber, old_join(dial_tcp(), "big", true)};

    old_define(publisher, "all", VARIABLE, EVERY_KIND);
    old_subscribe(clients[0], "all", 10);
    old_subscribe(clients[1], "all", 10);
    for (int from = 0; from < 2; from++) {
        old_publish(clients[from], "all", every_kind(from));
        for (int to = 0; to < 2; to++) {
            struct packet delivery = old_receive(clients[to]);

            ck_assert_int_eq(delivery.body.is_big, to);
            ck_assert_str_eq(hex(old_value(clients[to], delivery)), hex(every_kind(to)));
            ck_assert_int_eq(old_look_up(clients[to], "all").is_big, to);
            old_acknowledge(clients[to], delivery);
        }
    }
}

TEST(raw_bytes_keep_the_byte_order_of_their_sender)
{
    start_pair("");
    old_define(publisher, "raw", VARIABLE, "");
    old_subscribe(subscriber, "raw", 10);
    old_publish_number(old_join(dial_tcp(), "big", true), "raw", 1);

    struct packet delivery = old_receive(subscriber);

    ck_assert(delivery.body.is_big);
    assert_hex(delivery.body, "00000004 00000004 00000001");
}

TEST(after_a_redefinition_each_client_keeps_the_envelope_that_it_was_told)
{
    start_pair("a");
    publish_all("a1");
    old_expect(subscriber, "a=1 ");

    struct old *late = old_connect("late");

    old_define(late, "a", 4, "int");
    old_subscribe(late, "a", 10);
    old_publish_number(late, "a", 2);
    old_sync(late);
    assert_hex(late->mail[0].body, "02000000");
    publish_all("a3");
    old_expect(late, "a=2 a=3 ");
    old_expect(subscriber, "a=2 a=3 ");
}

TEST(a_reply_goes_to_the_asker_alone_under_its_own_name)
{
    start_pair("qr");

    struct old *big = old_join(dial_tcp(), "big", true);
    int32_t reference = old_query_number(big, "q", 1);
    struct packet query = old_receive(subscriber);

    ck_assert_int_eq(query.class, CLASS_QUERY);
    ck_assert_int_eq(number_at(old_value(subscriber, query), 0), 1);
    old_respond(subscriber, query, "r", marshal(false, "i", 101));
    old_respond(subscriber, query, "r", marshal(false, "i", 102));

    struct packet reply = old_await_answer(big, reference);

    ck_assert_int_eq(reply.class, CLASS_REPLY);
    ck_assert_str_eq(reply.label, "r");
    ck_assert_int_eq(number_at(old_value(big, reply), 0), 101);
    old_expect(subscriber, "");
    old_expect(big, "");
}

TEST(a_query_is_held_until_someone_subscribes)
{
    start_pair("");
    old_define(publisher, "q", VARIABLE, "int");
    old_query_number(publisher, "q", 1);
    old_query_number(publisher, "q", 2);
    ck_assert_int_eq(old_count_handlers(publisher, "q"), 0);
    old_subscribe(subscriber, "q", 10);
    old_respond(subscriber, old_receive(subscriber), "q", marshal(false, "i", 101));
    old_expect(subscriber, "q=2 ");
    old_expect(publisher, "q=101 "); /* and nothing for the one that was only acknowledged */
}

TEST(a_query_goes_to_the_earliest_subscriber_and_then_to_the_next)
{
    start_pair("q");

    struct old *second = old_connect("second");

    old_subscribe(second, "q", 20);
    old_query_number(publisher, "q", 1);
    old_query_number(publisher, "q", 2);
    old_expect(publisher, "");
    old_expect(second, "");
    old_unsubscribe(subscriber, "q", 10);
    old_expect(subscriber, "q=1 ");
    old_expect(publisher, "");
    old_expect(second, "q=2 ");
}

TEST(the_query_of_an_asker_that_has_gone_is_withdrawn)
{
    start_pair("q");
    publish_all("q1");
    old_query_number(publisher, "q", 2);
    publish_all("q3");
    shutdown(publisher->fd, SHUT_WR);
    await_hang_up(publisher->fd);
    old_expect(subscriber, "q=1 q=3 ");
}

static void expect_notice(const char *name, struct bytes beginning)
{
    struct packet notice = old_receive(subscriber);

    ck_assert_str_eq(notice.label, name);
    ck_assert_uint_ge(notice.body.length, beginning.length);
    notice.body.length = beginning.length;
    ck_assert_str_eq(hex(notice.body), hex(beginning));
    old_acknowledge(subscriber, notice);
}

TEST(notices_come_in_line_with_messages)
{
    start_pair("a");
    old_subscribe(subscriber, "x_ipc_connectNotify", 20);
    old_subscribe(subscriber, "x_ipc_disconnectNotify", 21);
    old_inform(subscriber, "x_ipc_notifyHandlerChange", marshal(false, "s", "b"));
    old_subscribe(subscriber, "V_watch_b", 22);
    ck_assert_uint_gt(old_look_up(subscriber, "V_watch_b").length, 1);

    struct old *guest = old_connect("guest");

    old_subscribe(guest, "b", 10);
    old_publish_number(guest, "a", 1);
    old_request(guest, CLASS_INFORM, "x_ipc_CloseMsg", zeros(0));
    expect_notice("x_ipc_connectNotify", marshal(false, "s", "guest"));
    expect_notice("V_watch_b", marshal(false, "iiiiiiss", 1, 1, 0, 0, 0, -1, "", ""));
    expect_notice("a", marshal(false, "iii", 4, 4, 1));
    expect_notice("V_watch_b", zeros(8));
    expect_notice("x_ipc_disconnectNotify", marshal(false, "s", "guest"));
    old_expect(subscriber, "");
}

TEST(what_was_published_just_before_a_crash_is_delivered)
{
    start_pair("a");
    old_subscribe(subscriber, "x_ipc_disconnectNotify", 20);
    old_subscribe(publisher, "a", 10);
    publish_all("a1");
    stop_process(central.pid);
    old_publish_number(publisher, "a", 2);
    close(publisher->fd);
    kill(central.pid, SIGCONT);
    expect_notice("a", marshal(false, "iii", 4, 4, 1));
    expect_notice("a", marshal(false, "iii", 4, 4, 2));
    expect_notice("x_ipc_disconnectNotify", marshal(false, "s", "publisher"));
}

TEST(a_module_outlives_its_namesake)
{
    start_pair("a");

    struct old *namesake = old_connect("subscriber");

    old_subscribe(namesake, "a", 10);
    shutdown(subscriber->fd, SHUT_WR);
    await_hang_up(subscriber->fd);
    publish_all("a1");
    old_expect(namesake, "a=1 ");
}

TEST(more_than_a_hundred_handlers_are_counted)
{
    start_pair("");
    for (int handler = 10; handler < 130; handler++) {
        old_subscribe(subscriber, "a", handler);
    }
    ck_assert_int_eq(old_count_handlers(publisher, "a"), 120);
}
