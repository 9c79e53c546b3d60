/* What stops or kills CMU IPC's central, and what would crash its clients, harms nobody here. */
#include "tests/central/old.h"
#include "tests/central/running.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum {
    MIB = 1 << 20
};

static void assert_bus_works(void)
{
    struct old *old = old_connect("healthy");
    ipc_bus *bus = join(central.address, "healthy too");

    subscribe_number(bus, "health");
    old_publish_number(old, "health", 1);
    expect(bus, "health=1 ");
    ipc_loop_destroy(ipc_bus_loop(bus));
    close(old->fd);
}

TEST(stray_connections_harm_nobody)
{
    run_central("-p0", -1);
    dprintf(dial_tcp(), "GET / HTTP/1.1\r\n\r\n");
    send(dial_tcp(), "", 1, 0);
    dial_tcp();
    assert_bus_works();
}

static void assert_cut_off(struct old *old, const char *cause)
{
    await_hang_up(old->fd);
    assert_contains(words_in("errors"), cause);
    assert_bus_works();
}

static struct old *send_header(int label_length, int body_length, int flags)
{
    struct old *old = old_connect("rogue");

    send(old->fd, marshal(true, "iiiiiii", label_length, body_length, -1, 2, flags, -1, 1).at, 28,
         0);
    return old;
}

TEST(a_frame_that_makes_no_sense_ends_only_its_own_connection)
{
    struct old *old;

    run_central("-p0", -1);
    assert_cut_off(send_header(0, 0, 0x22000009), "rogue: it sent a frame of the unknown class 9");
    assert_cut_off(send_header(0, -1, 0x22000003), "and the limit is 256 MiB; its connection is");
    assert_cut_off(send_header(0, 4, 0x77000003), "what it sent is not a frame");
    assert_cut_off(send_header(0, 0, 0x22000003), "its request x_ipc_msgInfoMsg is broken");
    old_send(old = old_connect("rogue"), (struct packet){.class = CLASS_BROADCAST, .target = 9999});
    assert_cut_off(old, "it was never given the message number 9999");
    old_send(old = old_connect("rogue"),
             (struct packet){.class = CLASS_QUERY, .target = INT32_MIN});
    assert_cut_off(old, "no service has the number -2147483648");
    old_request(old = old_open(dial_tcp(), false), CLASS_QUERY, "x_ipc_waitMsg", zeros(0));
    assert_cut_off(old, "an old client: it used x_ipc_waitMsg before it gave its name");
}

TEST(a_name_that_is_too_long_is_refused_with_the_limit)
{
    char name[400];

    snprintf(name, sizeof name, "%0399d", 0);
    run_central("-p0", -1);

    struct old *old = old_connect("wordy");

    old_define(old, name, 0, "");
    ck_assert_str_eq(hex(old_look_up(old, name)), "00");
    assert_contains(words_in("errors"), "wordy: the message name '0000");
    old = old_open(dial_tcp(), false);
    old_request(old, CLASS_QUERY, "x_ipc_newModuleConnectMsg", marshal(false, "ss", name, "host"));
    assert_cut_off(old, "has 399 bytes, and the limit is 255; its connection is closed");
}

TEST(a_value_that_would_crash_an_old_subscriber_is_not_delivered)
{
    run_central("-p0", -1);

    struct old *rogue = old_connect("rogue");
    struct old *victim = old_connect("victim");

    old_define(victim, "text", VARIABLE, "{int, string}");
    old_subscribe(victim, "text", 10);
    old_publish(rogue, "text", marshal(false, "iib", 1, INT32_MAX, 'a'));
    old_publish(rogue, "text", marshal(false, "i", 2));
    old_publish(rogue, "text", marshal(false, "is", 3, "sound"));
    old_request(rogue, CLASS_BROADCAST, "text", marshal(false, "iii", 4, INT32_MAX, 4));
    assert_cut_off(rogue, "rogue: its 12 bytes do not fit the definition of 'text'");
    assert_contains(words_in("errors"), "victim: a 'text' is not delivered");
    old_expect(victim, "text=3 ");
}

TEST(a_reply_that_would_crash_an_old_asker_is_not_delivered)
{
    run_central("-p0", -1);

    struct old *rogue = old_connect("rogue");
    struct old *victim = old_connect("victim");

    old_define(victim, "q", VARIABLE, "int");
    old_define(victim, "r", VARIABLE, "string");
    old_subscribe(rogue, "q", 10);
    old_query_number(victim, "q", 1);
    old_query_number(victim, "q", 2);
    old_respond(rogue, old_receive(rogue), "r", marshal(false, "ib", INT32_MAX, 'a'));
    old_send(rogue, (struct packet){CLASS_REPLY, .finishes = old_receive(rogue).reference,
                                    .label = "nameless"});
    assert_cut_off(rogue, "it replied with a message that it has not looked up");
    old_expect(victim, "");
}

TEST(a_long_of_four_bytes_reaches_all_but_clients_known_to_have_eight)
{
    run_central("-p0", -1);

    struct old *old = old_connect("little");
    struct old *big = old_join(dial_tcp(), "big", true);
    struct old *wide = old_connect("wide");

    old_define(old, "m", VARIABLE, "{long, string}");
    old_subscribe(old, "m", 10);
    old_inform(wide, "x_ipc_registerHandlerMsg",
               marshal(false, "iss", 10, "m", "HND-m93889111192937"));
    old_publish(big, "m", marshal(true, "is", 1, "a"));
    old_sync(big);
    old_expect(old, "m=1 ");
    old_expect(wide, "");
}

TEST(a_stalled_subscriber_holds_up_nobody)
{
    run_central("-p0", -1);

    struct old *stalled = old_connect("stalled");
    struct old *publisher = old_connect("publisher");

    old_define(stalled, "image", VARIABLE, "");
    old_subscribe(stalled, "image", 10);
    old_publish(publisher, "image", zeros(16 * MIB));
    old_sync(publisher);
    assert_bus_works();
    ck_assert_uint_eq(old_receive(stalled).body.length, 8 + 16 * MIB);
}

TEST(a_client_may_write_much_to_itself_before_it_reads)
{
    run_central("-p0", -1);

    struct old *old = old_connect("echo");

    old_define(old, "image", 16 * MIB, "");
    old_subscribe(old, "image", 10);
    old_publish(old, "image", zeros(16 * MIB));
    old_publish(old, "image", zeros(16 * MIB));
    old_expect(old, "image=0 image=0 ");
}

/* Its handlers share each message's bytes, so the test needs a sixteenth of the memory. */
TEST(a_queue_is_bounded_and_its_largest_message_gives_way)
{
    struct gate console = gate_create();
    struct bytes image = zeros(MIB);

    run_central("-p0 --console", console.ends[0]);

    struct old *stalled = old_connect("stalled");
    struct old *publisher = old_connect("publisher");

    old_define(stalled, "n", VARIABLE, "int");
    old_define(stalled, "image", MIB, "");
    old_subscribe(stalled, "n", 9);
    for (int handler = 10; handler < 26; handler++) {
        old_subscribe(stalled, "image", handler);
    }
    for (int i = 0; i < 3; i++) {
        old_publish_number(publisher, "n", i);
    }
    for (int i = 0; i < 20; i++) {
        old_publish(publisher, "image", image);
    }
    old_sync(publisher);
    old_sync(stalled);
    dprintf(console.ends[1], "status\ndisplay\nquit\n");
    await_success(central.pid);
    assert_contains(words_in("output"), "stalled old protocol - 1 257 65\n");
    assert_contains(words_in("output"), "stalled n 1 2\nstalled image 0 255\n");
}

TEST(central_serves_more_connections_than_select_could)
{
    struct rlimit limit;

    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = 1024;
    setrlimit(RLIMIT_NOFILE, &limit);
    run_central("-p0", -1);
    limit.rlim_cur = limit.rlim_max;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &limit), 0);
    for (int i = 0; i < 1100; i++) {
        dial_tcp();
    }
    assert_bus_works();
    ck_assert_int_gt(count_descriptors(central.pid), 1100);
}

TEST(a_refused_client_is_greeted_first_and_the_log_says_why)
{
    struct rlimit none;
    struct rlimit usual;

    run_central("-p0 -ls", -1);
    old_sync(old_connect("first"));
    getrlimit(RLIMIT_NOFILE, &usual);
    none.rlim_cur = (rlim_t)count_descriptors(central.pid);
    none.rlim_max = usual.rlim_max;
    ck_assert_int_eq(prlimit(central.pid, RLIMIT_NOFILE, &none, NULL), 0);
    for (int i = 0; i < 8; i++) { /* more than there are gaps among its descriptors */
        old_open(dial_tcp(), false);
    }
    prlimit(central.pid, RLIMIT_NOFILE, &usual, NULL);
    end_central();
    assert_contains(words_in("output"), "Refused a connection: it has run out of descriptors\n");
}

static long processor_time(void)
{
    clockid_t clock;
    struct timespec time = {0};

    ck_assert(clock_getcpuclockid(central.pid, &clock) == 0 && clock_gettime(clock, &time) == 0);
    return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static void assert_idle_after(const char *flags, int input)
{
    run_central(flags, input);
    old_subscribe(old_connect("idle"), "nothing", 10);

    long milliseconds = processor_time();

    usleep(200000); /* what is measured is that nothing happens */
    ck_assert_int_le(processor_time(), milliseconds + 2);
#ifndef __SANITIZE_ADDRESS__
    ck_assert_int_lt(status_figure(central.pid, "VmRSS"), 8 * 1024);
#endif
    assert_bus_works();
    end_central();
    ck_assert_str_eq(words_in("output"), "");
}

TEST(central_is_idle_and_small_when_its_input_has_ended)
{
    struct gate pipe = gate_create();

    close(pipe.ends[1]);
    assert_idle_after("-p0", -1);
    assert_idle_after("-p0 --console", -1);
    assert_idle_after("-p0 --console", pipe.ends[0]);
}

static struct sockaddr_un socket_file = {.sun_family = AF_UNIX};
static char port_flag[16];

static void run_on_named_port(void)
{
    if (!*port_flag) {
        run_central("-p0", -1);
        end_central();
        snprintf(port_flag, sizeof port_flag, "-p%u", central.port);
        snprintf(socket_file.sun_path, sizeof socket_file.sun_path, "/tmp/x_ipc/%u", central.port);
    }
    run_central(port_flag, -1);
}

static void assert_socket_file_serves(void)
{
    int fd = socket(AF_UNIX, SOCK_STREAM, 0);

    ck_assert_int_eq(connect(fd, (struct sockaddr *)&socket_file, sizeof socket_file), 0);

    struct old *old = old_join(fd, "local", false);

    old_define(old, "n", VARIABLE, "int");
    old_subscribe(old, "n", 10);
    old_publish_number(old, "n", 1);
    old_expect(old, "n=1 ");
}

TEST(a_second_central_leaves_the_socket_file_of_the_first_alone)
{
    char command[512];

    run_on_named_port();
    snprintf(command, sizeof command, "'%s' %s 2>second", CENTRAL_PROGRAM, port_flag);
    ck_assert_int_eq(system(command), 1 << 8);
    assert_contains(words_in("second"), "the port is in use");
    assert_socket_file_serves();
    end_central();
    ck_assert_int_ne(access(socket_file.sun_path, F_OK), 0);
}

TEST(the_socket_file_of_a_dead_central_is_replaced)
{
    run_on_named_port();
    kill_process(central.pid);
    ck_assert_int_eq(access(socket_file.sun_path, F_OK), 0);
    run_on_named_port();
    assert_socket_file_serves();
    end_central();
}

/* As when the same port is served in another network namespace. */
TEST(a_socket_file_that_another_serves_is_left_to_it)
{
    int other = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    run_on_named_port();
    end_central();
    ck_assert_int_eq(bind(other, (struct sockaddr *)&socket_file, sizeof socket_file), 0);
    listen(other, 1);
    run_on_named_port();
    assert_bus_works();
    end_central();
    ck_assert_int_eq(unlink(socket_file.sun_path), 0);
    ck_assert_int_eq(accept(other, NULL, NULL), -1);
    assert_contains(words_in("errors"), "it is in use; old clients must use TCP");
}
