/* Timers, descriptors, stopping, and life inside another event loop. */
#include "tests/libipc/paths.h"

#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

static ipc_loop *loop;

static void hear_word(void *data)
{
    hear("%s", (const char *)data);
}

static ipc_timer *start_timer(ipc_timer_handler *handler, const void *data, double delay,
                              double period)
{
    ipc_timer *timer = ipc_timer_create(loop, handler, (void *)data);

    assert_success(ipc_timer_start(timer, delay, period));
    return timer;
}

static void stop_loop(void *data)
{
    ipc_loop_stop(loop);
}

TEST(a_timer_never_fires_early_and_a_stopped_one_never_fires)
{
    loop = ipc_loop_create();

    double start = ipc_now(loop);

    ipc_timer_stop(start_timer(hear_word, "stopped", 0, 0));
    ipc_timer_destroy(start_timer(hear_word, "destroyed", 0, 0));
    assert_success(ipc_timer_start(start_timer(hear_word, "put off", 0, 0), IPC_FOREVER, 0));
    start_timer(hear_word, "soon", 0.001, 0);
    start_timer(stop_loop, NULL, 0.02, 0);
    assert_success(ipc_loop_run(loop));
    ck_assert_double_ge(ipc_now(loop) - start, 0.02);
    ck_assert_str_eq(heard, "soon ");
    ck_assert_int_eq(ipc_loop_poll(loop, 0.001), IPC_ERR_TIMEOUT);
    ck_assert_int_eq(ipc_timer_start(start_timer(hear_word, "", 1, 0), NAN, 0), IPC_ERR_ARGUMENT);
    ipc_loop_destroy(loop);
}

static void destroy_own_timer(void *data)
{
    ipc_timer_destroy(*(ipc_timer **)data);
    hear("%s", ipc_status_text(ipc_loop_poll(loop, 0)));
}

TEST(a_handler_may_destroy_its_timer_but_not_run_the_loop)
{
    loop = ipc_loop_create();

    ipc_timer *timer = start_timer(destroy_own_timer, &timer, 0, 0.001);

    assert_success(ipc_loop_poll(loop, 30));
    ck_assert_int_eq(ipc_loop_poll(loop, 0.01), IPC_ERR_TIMEOUT);
    ck_assert_str_eq(heard, "bad argument ");
    ipc_loop_destroy(loop);
}

static void on_signal(int number)
{
    ipc_loop_stop(loop); // NOLINT(bugprone-signal-handler): it promises to be safe
}

static void signal_parent(void *data)
{
    gate_await(data);
    kill(getppid(), SIGUSR1);
}

static void open_gate(void *data)
{
    gate_open(data);
}

TEST(a_stop_ends_the_current_run_or_else_the_next)
{
    struct gate gate = gate_create();

    loop = ipc_loop_create();
    ipc_loop_stop(loop);
    assert_success(ipc_loop_run(loop));
    signal(SIGUSR1, on_signal);
    spawn(signal_parent, &gate);
    start_timer(open_gate, &gate, 0, 0);
    assert_success(ipc_loop_run(loop));
    ck_assert_int_eq(ipc_loop_poll(loop, 0), IPC_ERR_TIMEOUT);
}

static void hear_once(int fd, unsigned events, void *data)
{
    hear("%s", events == IPC_READABLE ? "readable" : "writable");
    ipc_watch_destroy(*(ipc_watch **)data);
}

TEST(one_descriptor_can_be_watched_both_ways)
{
    int ends[2];

    loop = ipc_loop_create();
    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);

    int before = count_descriptors(getpid());
    ipc_watch *reading = ipc_watch_fd(loop, ends[0], IPC_READABLE, hear_once, &reading);
    ipc_watch *writing = ipc_watch_fd(loop, ends[0], IPC_WRITABLE, hear_once, &writing);

    assert_success(ipc_loop_poll(loop, 30));
    ck_assert_str_eq(heard, "writable ");
    close(ends[1]);
    assert_success(ipc_loop_poll(loop, 30));
    ck_assert_str_eq(heard, "writable readable ");
    ck_assert_int_eq(count_descriptors(getpid()), before - 1);
}

TEST(a_regular_file_is_always_ready_and_a_closed_descriptor_is_refused)
{
    loop = ipc_loop_create();
    write_file("input", "text");

    ipc_watch *watch = ipc_watch_fd(loop, open("input", O_RDONLY), IPC_READABLE, hear_once, &watch);

    assert_success(ipc_loop_poll(loop, 30));
    ck_assert_str_eq(heard, "readable ");
    ck_assert_ptr_null(ipc_watch_fd(loop, 999, IPC_READABLE, hear_once, NULL));
    assert_contains(ipc_error_message(), "descriptor 999");
}

static void block_then_read(int fd, unsigned events, void *data)
{
    char byte;

    hear("begin");
    ipc_ask(data, NULL, 0.01, NULL);
    ck_assert_int_eq(read(fd, &byte, 1), 1);
    hear("end");
}

TEST_ON_SHARED_MEMORY(a_watch_stays_quiet_while_its_handler_blocks)
{
    struct gate gate = gate_create();
    ipc_bus *bus = join(sender_path, "keyboard");

    assert_made(ipc_watch_fd(ipc_bus_loop(bus), gate.ends[0], IPC_READABLE, block_then_read,
                             ipc_asker_create(bus, "nobody", "{}", "{}")));
    gate_open(&gate);
    gate_open(&gate);
    expect(bus, "begin end begin end ");
}

/* As another event loop would: it polls ours only when the descriptor is readable. */
static void drive_until(const char *expected)
{
    struct pollfd wanted = {.fd = ipc_loop_fd(loop), .events = POLLIN};

    while (strcmp(heard, expected) != 0) {
        ck_assert_msg(poll(&wanted, 1, 30000) == 1, "heard only \"%s\"", heard);
        ipc_loop_poll(loop, 0);
    }
    for (int polls = 0; poll(&wanted, 1, 0) == 1; polls++) {
        ck_assert_msg(polls < 100, "the descriptor never goes quiet");
        ipc_loop_poll(loop, 0);
    }
}

TEST_ON_EVERY_PATH(another_event_loop_can_drive_ours)
{
    ipc_bus *bus = join(receiver_path, "embedded");
    ipc_publisher *publisher = advertise_number(join(sender_path, "sender"), "n", 0);

    loop = ipc_bus_loop(bus);
    drive_until("");
    subscribe_number(bus, "n");
    publish_number(publisher, 1);
    drive_until("n=1 ");
    publish_number(publisher, 2);
    drive_until("n=1 n=2 ");
    start_timer(hear_word, "timer", 0.01, 0);
    drive_until("n=1 n=2 timer ");
}
