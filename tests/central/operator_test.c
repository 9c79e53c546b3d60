/* CMU IPC's flags, the console and the traffic log. */
#include "tests/central/old.h"
#include "tests/central/running.h"

#include <fcntl.h>
#include <glob.h>
#include <regex.h>
#include <stdio.h>
#include <unistd.h>

static void assert_matches(const char *text, const char *pattern)
{
    regex_t compiled;

    ck_assert_int_eq(regcomp(&compiled, pattern, REG_EXTENDED | REG_NOSUB), 0);
    ck_assert_msg(regexec(&compiled, text, 0, NULL, 0) == 0, "no %s in:\n%s", pattern, text);
    regfree(&compiled);
}

TEST(the_flags_that_change_nothing_are_accepted_and_unknown_ones_draw_a_warning)
{
    struct gate input = gate_create();

    dprintf(input.ends[1], "quit\n");
    run_central("1 -p0 -u -s -c -r -d -z", input.ends[0]);
    old_sync(old_connect("old"));
    end_central();
    ck_assert_str_eq(words_in("output"), "");
    ck_assert_str_eq(words_in("errors"), "central: ignoring the unknown option '-z'\n");
}

TEST(with_a_number_old_clients_wait_until_so_many_modules_have_joined)
{
    run_central("3 -p0", -1);

    struct old *first = old_open(dial_tcp(), false);
    int32_t wait = old_introduce(first, "first");
    ipc_bus *bus = join(central.address, "second");

    old_acknowledge(first, old_receive(first));
    old_expect(first, "");
    old_connect("third");
    old_await_answer(first, wait);
    ipc_loop_destroy(ipc_bus_loop(bus));
    old_connect("late");
}

static void add_hundred(ipc_request *request, const ipc_message *query, void *data)
{
    assert_success(ipc_reply(request, &(int32_t){*(const int32_t *)query->value + 100}));
}

static struct {
    ipc_bus *bus;
    ipc_publisher *publisher;
    ipc_asker *asker;
} client;

static void start_natives(const char *where)
{
    ipc_bus *server = join(where, "srv");

    subscribe_number(server, "fix");
    assert_made(ipc_serve(server, "add", "int32", "int32", add_hundred, NULL));
    client.bus = join_on(ipc_bus_loop(server), where, "cli");
    client.publisher = advertise_number(client.bus, "fix", 0);
    client.asker = ipc_asker_create(client.bus, "add", "int32", "int32");
}

static void exchange(void)
{
    publish_number(client.publisher, 7);
    expect(client.bus, "fix=7 ");
    assert_success(ipc_ask(client.asker, &(int32_t){1}, IPC_FOREVER, NULL));
}

static void assert_natives_are_logged(bool is_on_tcp, const char *transport)
{
    char expected[512];

    run_central("-p0 -lmsdr", -1);
    start_natives(is_on_tcp ? central.tcp_address : central.address);
    exchange();
    end_central();
    snprintf(expected, sizeof expected,
             "Connected srv (native, %s)\nConnected cli (native, %s)\n"
             "Broadcast fix {1}: cli --> srv (Sent)\n 7\n"
             "Query add {2}: cli --> srv (Sent)\n 1\n"
             " Reply add {2}: srv --> cli\n 101\n",
             transport, transport);
    ck_assert_str_eq(words_in("output"), expected);
}

TEST(the_log_shows_what_goes_through_shared_memory)
{
    assert_natives_are_logged(false, "shared memory");
}

TEST(the_log_shows_what_goes_through_tcp)
{
    assert_natives_are_logged(true, "socket");
}

static void exchange_between_old_clients(void)
{
    struct old *server = old_connect("srv");
    struct old *asker = old_join(dial_tcp(), "cli", true);

    old_define(asker, "fix", 4, "int");
    old_define(asker, "raw", VARIABLE, "");
    old_define(asker, "r", VARIABLE, "{int, string}");
    old_subscribe(server, "fix", 10);
    old_query_number(asker, "fix", 1);
    old_respond(server, old_receive(server), "r", marshal(false, "is", 2, "hi"));
    old_receive(asker);
    old_publish_number(asker, "fix", 7);

    struct packet delivery = old_receive(server);

    server->handling = delivery.reference;
    old_publish(server, "raw", marshal(false, "bb", 1, 0xfe));
    old_acknowledge(server, delivery);
    old_sync(server);
    end_central();
}

TEST(the_log_follows_the_deliveries_of_old_clients)
{
    run_central("-p0 -Lmsdripn -ftraffic", -1);
    exchange_between_old_clients();
    assert_matches(words_in("traffic"), "^Convoy central [0-9.]+, traffic log version 1, 2");
    ck_assert_str_eq(strchr(words_in("traffic"), '\n'),
                     "\nConnected srv (old protocol)\nConnected cli (old protocol)\n"
                     "Query fix {1}: cli --> srv (Sent)\n 1\n"
                     " Reply fix {1}: srv --> cli\n {2, \"hi\"}\n"
                     "Broadcast fix {2}: cli --> srv (Sent)\n 7\n"
                     "Broadcast raw {3} [2]: srv --> (nobody)\n 2 bytes: 01 fe\n"
                     " Done fix {2}: srv\n");
    ck_assert_str_eq(words_in("output"), "");
}

TEST(each_log_has_its_own_letters_and_only_i_hides_messages)
{
    static const char list[] = "\xff\xfe\r\0\n\0 \0R\0A\0W\0\t\0\r\0\n\0";
    glob_t files;

    write_bytes("ignored", list, sizeof list - 1);
    run_central("-p0 -lMI -L -Iignored -iother", -1);
    exchange_between_old_clients();
    ck_assert_str_eq(words_in("output"), "Query fix: cli --> srv\n Reply fix: srv --> cli\n"
                                         "Broadcast fix: cli --> srv\n");
    ck_assert_int_eq(glob("x_ipc.log.[0-9]*", 0, NULL, &files), 0);

    const char *text = words_in(files.gl_pathv[0]);

    assert_contains(text, "Inform x_ipc_registerHandlerMsg: srv --> central");
    assert_contains(text, "Broadcast raw");
    assert_matches(text,
                   "Reply fix: srv --> cli [0-9]+:[0-9]{2}:[0-9]{2}\\.[0-9]{2} after [0-9.]+ ms");
    globfree(&files);
}

static void ignore_outcome(ipc_status status, const ipc_message *reply, void *data)
{
}

TEST(the_log_says_what_was_dropped_refused_and_cancelled)
{
    run_central("-p0 -lmsri", -1);

    struct old *old = old_connect("old");
    ipc_bus *bus = join(central.address, "new");
    ipc_asker *asker = ipc_asker_create(bus, "q", "int32", "int32");

    old_subscribe(old, "q", 10);
    old_inform(old, "x_ipc_limitPendingMsg", marshal(false, "ssi", "q", "old", 1));
    catch_up(bus);
    for (int i = 0; i < 3; i++) {
        ipc_call *call = ipc_ask_async(asker, &i, IPC_FOREVER, ignore_outcome, NULL);

        catch_up(bus);
        old_sync(old);
        ipc_cancel(i == 2 ? call : NULL);
    }
    end_central();
    assert_contains(words_in("output"), " Dropped q {2}: old\n"
                                        " Refused q {2}: old --> new (its queue was full)\n"
                                        " Cancel q {3}: new --> old\n");
    ipc_loop_destroy(ipc_bus_loop(bus));
}

TEST(a_name_cannot_forge_a_line_of_the_log)
{
    run_central("-p0 -ls", -1);
    old_connect("a\nClosed\033");
    end_central();
    ck_assert_str_eq(words_in("output"), "Connected a?Closed? (old protocol)\n");
}

TEST(a_full_disk_costs_the_log_and_not_the_bus)
{
    run_central("-p0 -Lm -f/dev/full", -1);
    start_natives(central.address);
    exchange();
    end_central();
    ck_assert_str_eq(words_in("errors"),
                     "central: some of the log is lost, since its file cannot be written\n");
}

static struct gate console;

/* Returns once the commands have been carried out. */
static void command(const char *commands)
{
    struct old *marker = old_connect("marker");

    dprintf(console.ends[1], "%s\n  CLOSE  Marker \r\n", commands);
    await_hang_up(marker->fd);
}

TEST(the_console_starts_and_stops_the_log_of_modules_that_are_running)
{
    console = gate_create();
    run_central("-p0 --console", console.ends[0]);
    start_natives(central.address);
    exchange();
    command("-Lmi -ftraffic");
    exchange();
    command("-Lx");
    exchange();
    end_central();
    ck_assert_str_eq(strchr(words_in("traffic"), '\n'),
                     "\nBroadcast fix: cli --> srv\nQuery add: cli --> srv\n"
                     " Reply add: srv --> cli\n");
}

TEST(the_console_reports_and_survives_mistakes)
{
    char line[128];

    console = gate_create();
    run_central("-p0 --console", console.ends[0]);
    start_natives(central.address);
    dprintf(console.ends[1], "%5000s\n", "quit");
    command("status\nmemory\n?\nunlock x\n\nclose quitter\ndance\n-lz\n-p1\n-Lm -fno/file");
    dprintf(console.ends[1], "quit\n");
    await_success(central.pid);
    snprintf(line, sizeof line, "\nsrv native, shared memory %d - 0 -\n", getpid());
    assert_contains(words_in("output"), line);
    assert_matches(words_in("output"),
                   "\n[0-9]+ KiB allocated.*\nclose MODULE.*\nnothing is locked");
    ck_assert_str_eq(words_in("errors"),
                     "central: a command is limited to 4096 bytes\n"
                     "central: close: no module is called 'quitter'\n"
                     "central: unknown command 'dance'; try help\n"
                     "central: -lz: 'z' is none of the letters mstdihrpfnx\n"
                     "central: '-p1' is no log option\n"
                     "central: cannot write no/file: No such file or directory\n");
}

TEST(the_console_reads_a_file_to_its_last_word)
{
    write_file("commands", "help\nquit");
    run_central("-p0 --console", open("commands", O_RDONLY));
    await_success(central.pid);
    assert_contains(words_in("output"), "close MODULE");
}
