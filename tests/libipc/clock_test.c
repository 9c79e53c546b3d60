/* The lockstep clock. Seated processes write what happens to them into one shared log. */
#include "tests/libipc/paths.h"

#include <fcntl.h>
#include <ipc/clock.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_ACTORS = 4,
    LOG_SIZE = 1 << 20
};

typedef void script(ipc_bus *bus);

static ipc_clock *keeper;
static ipc_loop *loop;
static int log_fd;
static unsigned seat;

static void record(const char *word, long number)
{
    dprintf(log_fd, "%g:%u:%s%ld ", ipc_now(loop), seat, word, number);
}

static void act(void *data)
{
    char text[32];

    snprintf(text, sizeof text, "%d:%u", dup(ipc_clock_fd(keeper)), seat);
    setenv("IPC_CLOCK", text, 1);
    snprintf(text, sizeof text, "actor%u", seat);

    ipc_bus *bus = join(seat % 2 ? receiver_path : sender_path, text);

    loop = ipc_bus_loop(bus);
    (*(script **)data)(bus);
    ipc_loop_run(loop);
}

/* Runs the scripts, one to a seat, until all have ended. Returns the log, for the caller to free.
 */
static char *perform(script **scripts, unsigned count, double speed)
{
    pid_t actors[MAX_ACTORS];
    char *log = calloc(1, LOG_SIZE);

    log_fd = open("log", O_RDWR | O_CREAT | O_TRUNC | O_APPEND, 0600);
    keeper = ipc_clock_create(count, speed);
    assert_made(keeper);
    for (seat = 0; seat < count; seat++) {
        actors[seat] = spawn(act, &scripts[seat]);
    }
    for (unsigned ended = 0; ended < count; ended++) {
        int status;
        pid_t actor = wait(&status);

        ck_assert(status == 0 || WTERMSIG(status) == SIGKILL);
        for (unsigned i = 0; i < count; i++) {
            if (actors[i] == actor) {
                assert_success(ipc_clock_vacate(keeper, i));
            }
        }
    }
    ck_assert_int_lt(pread(log_fd, log, LOG_SIZE, 0), LOG_SIZE);
    ipc_clock_destroy(keeper);
    return log;
}

static void assert_performance(script *first, script *second, const char *expected)
{
    char *log = perform((script *[]){first, second}, 2, 0);

    ck_assert_str_eq(log, expected);
    free(log);
}

static void after(double delay, double period, ipc_timer_handler *handler, void *data)
{
    assert_success(ipc_timer_start(ipc_timer_create(loop, handler, data), delay, period));
}

static void stop(void *data)
{
    ipc_loop_stop(loop);
}

static void tick(void *data)
{
    record(data, 0);
}

static void tick_daily(ipc_bus *bus)
{
    after(86400, 86400, tick, "day");
    after(2 * 86400, 0, tick, "once");
    after(2.5 * 86400, 0, stop, NULL);
}

TEST_ON_SHARED_MEMORY(time_jumps_to_each_timer_and_seats_go_in_order)
{
    assert_performance(tick_daily, tick_daily,
                       "86400:0:day0 86400:1:day0 172800:0:day0 172800:0:once0 172800:1:day0 "
                       "172800:1:once0 ");
}

static void record_number(const ipc_message *message, void *data)
{
    record(message->sender, *(const int32_t *)message->value);
}

static void record_module(const char *module, ipc_presence event, void *data)
{
    record(module, event);
}

static void publish_then_die(void *data)
{
    publish_number(data, 7);
    raise(SIGKILL);
}

static void die_at_five(ipc_bus *bus)
{
    after(5, 0, publish_then_die, advertise_number(bus, "n", 0));
}

static void watch_until_six(ipc_bus *bus)
{
    ipc_subscribe(bus, "n", "int32", record_number, NULL);
    ipc_watch_modules(bus, record_module, NULL);
    after(6, 0, stop, NULL);
}

TEST_ON_EVERY_PATH(messages_and_deaths_take_no_time)
{
    assert_performance(die_at_five, watch_until_six,
                       "0:1:actor00 0:1:actor01 0:1:actor10 0:1:actor11 5:1:actor07 5:1:actor03 ");
}

static void ask_nobody(ipc_bus *bus)
{
    record("status", ipc_ask(ipc_asker_create(bus, "nobody", "{}", "{}"), NULL, 3600, NULL));
    record("status", ipc_loop_poll(loop, 60));
    ck_assert_int_eq(ipc_loop_fd(loop), -1);
    stop(NULL);
}

static void leave_at_once(ipc_bus *bus)
{
    stop(NULL);
}

TEST_ON_EVERY_PATH(timeouts_are_in_simulated_time)
{
    assert_performance(ask_nobody, leave_at_once, "3600:0:status6 3660:0:status6 ");
}

static void poll_busily(ipc_bus *bus)
{
    ipc_subscribe(bus, "n", "int32", record_number, NULL);
    while (ipc_now(loop) < 5.5) {
        ipc_loop_poll(loop, 0);
    }
    stop(NULL);
}

TEST_ON_SHARED_MEMORY(a_module_that_never_waits_does_not_stop_time)
{
    assert_performance(poll_busily, die_at_five, "5:0:actor17 ");
}

static void flood(void *data)
{
    static const char block[1 << 18];
    long sent = 0;

    while (sent < 200 && ipc_publish_bytes(data, block, sizeof block) == IPC_SUCCESS) {
        sent++;
    }
    record("sent", sent);
    stop(NULL);
}

static void flood_at_one(ipc_bus *bus)
{
    after(1, 0, flood, ipc_advertise(bus, "blocks", NULL, 0));
}

static void count_block(const ipc_message *message, void *data)
{
    static long count;

    if (++count == 200) {
        record("received", count);
        stop(NULL);
    }
}

static void read_losslessly(ipc_bus *bus)
{
    ipc_subscription_set_queue(ipc_subscribe(bus, "blocks", NULL, count_block, NULL), IPC_LOSSLESS,
                               0);
}

TEST_ON_EVERY_PATH(a_publisher_that_waits_for_room_lets_its_reader_run)
{
    assert_performance(flood_at_one, read_losslessly, "1:0:sent200 1:1:received200 ");
}

/* Each actor publishes, asks and declares at random, with a seed of its own. */
struct chatter {
    ipc_bus *bus;
    ipc_publisher *publisher;
    ipc_subscription *subscription;
    ipc_asker *asker;
    unsigned seed;
};

static void record_reply(ipc_status status, const ipc_message *reply, void *data)
{
    record("reply", reply ? *(const int32_t *)reply->value : -(long)status);
}

static void answer(ipc_request *request, const ipc_message *query, void *data)
{
    ipc_reply(request, &(int32_t){rand_r(&((struct chatter *)data)->seed) % 1000});
}

static void record_interest(const ipc_interest *interest, void *data)
{
    record("subscribers", interest->subscribers);
}

static void chat(void *data)
{
    struct chatter *chatter = data;
    int32_t number = rand_r(&chatter->seed) % 1000;

    if (number % 2) {
        publish_number(chatter->publisher, number);
    }
    if (number % 3 == 0) {
        ipc_ask_async(chatter->asker, &number, 1, record_reply, NULL);
    } else if (number % 7 == 0) {
        record("asked", ipc_ask(chatter->asker, &number, 1, NULL));
    } else if (number % 5 == 0) {
        ipc_subscription_destroy(chatter->subscription);
        chatter->subscription = ipc_subscribe(chatter->bus, "n", "int32", record_number, NULL);
    }
}

static void chatter_away(ipc_bus *bus)
{
    static struct chatter chatter;

    chatter = (struct chatter){
        .bus = bus,
        .publisher = advertise_number(bus, "n", 0),
        .asker = ipc_asker_create(bus, "q", "int32", "int32"),
        .seed = seat,
    };
    ipc_serve(bus, "q", "int32", "int32", answer, &chatter);
    ipc_watch_name(bus, "n", record_interest, NULL);
    ipc_watch_modules(bus, record_module, NULL);
    after(0, seat < 2 ? 0.1 : 0.25, chat, &chatter);
    after(5 + 2 * seat, 0, stop, NULL);
}

static void burn_a_core(void *data)
{
    for (;;) {
    }
}

TEST_ON_EVERY_PATH(a_run_repeats_exactly_however_busy_the_machine)
{
    script *scripts[] = {chatter_away, chatter_away, chatter_away, chatter_away};
    char *first = perform(scripts, 4, 0);

    assert_contains(first, "reply");
    assert_contains(first, "asked");
    for (int run = 0; run < 4; run++) {
        if (run % 2) {
            spawn(burn_a_core, NULL);
        }

        char *again = perform(scripts, 4, 0);
        size_t same = 0;

        while (first[same] && first[same] == again[same]) {
            same++;
        }
        ck_assert_msg(!first[same] && !again[same], "after %zu bytes: \"%.60s\" and \"%.60s\"",
                      same, first + same, again + same);
        free(again);
    }
    free(first);
}

TEST_ON_SHARED_MEMORY(a_speed_limit_holds_time_back)
{
    ipc_loop *real = ipc_loop_create();
    double start = ipc_now(real);

    free(perform((script *[]){tick_daily}, 1, 2.5 * 86400 / 0.1));
    ck_assert_double_ge(ipc_now(real) - start, 0.1);
}

TEST(a_bad_seat_is_refused)
{
    setenv("IPC_CLOCK", "three", 1);
    ck_assert_ptr_null(ipc_loop_create());
    ck_assert_str_eq(ipc_error_message(), "IPC_CLOCK=three is not FD:SEAT");
    setenv("IPC_CLOCK", "999:0", 1);
    ck_assert_ptr_null(ipc_loop_create());
    assert_contains(ipc_error_message(), "IPC_CLOCK=999:0");
    ck_assert_ptr_null(ipc_clock_create(0, 0));
}
