/* Runs one workload over one transport, in separate processes, and prints a line of JSON.
 *
 * The leader sends on channel 0. In a round trip one reader sends each message back on channel 1,
 * and in a flood the readers only count. Messages numbered 0 are probes, which are sent until every
 * reader has had one, since some buses lose what is sent while they are still connecting. */
#include "libipc/nanoseconds.h"
#include "tests/bench/cargo.h"
#include "tests/bench/transport.h"

#include <getopt.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define WARM_UP (50 * MILLISECOND)
#define SILENCE (500 * MILLISECOND) /* after which what has not come is lost */

enum {
    MAX_SAMPLES = 1 << 22,
    BURST = 64, /* small messages between readings of the clock */
    TIME_LIMIT_SECONDS = 60,
};

/* Shared by all the processes. */
static struct scoreboard {
    _Atomic bool is_sent; /* the last of a flood has been, or is about to be */
    _Atomic bool is_over;
    struct score {
        alignas(64) _Atomic pid_t process;
        _Atomic bool has_probe;
        _Atomic uint64_t received;
        _Atomic int64_t end; /* when the last came */
    } readers[MAX_READERS];
} * board;

static struct setup setup = {.size = 64, .readers = 1};
static int64_t duration = 300 * MILLISECOND;
static int64_t period;
static bool is_loaned;
static pid_t server;

static void *cargo;
static bool is_leader;
static bool has_probe;
static uint64_t last_number;
static uint64_t received;
static int64_t arrival;

static void send_number(uint64_t number)
{
    if (is_loaned) {
        cargo_label(transport.loan(), setup.size, number);
        transport.send_loan();
    } else {
        cargo_label(cargo, setup.size, number);
        transport.send(cargo);
    }
}

static void flush(void)
{
    if (transport.flush) {
        transport.flush();
    }
}

void take_message(const void *bytes, size_t length)
{
    uint64_t number = cargo_check(bytes, length, setup.size, !is_loaned);

    require(number == 0 || number > last_number, "the check of the messages' order");
    has_probe = true;
    last_number = number ? number : last_number;
    received += number != 0;
    if (is_leader) {
        arrival = monotonic_now();
    } else if (!setup.is_flood) {
        send_number(number);
    }
}

static void sleep_until(int64_t time)
{
    struct timespec until = to_timespec(time);

    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static void read_until_over(struct score *score)
{
    while (!board->is_over) {
        uint64_t before = received;

        transport.wait();
        if (has_probe && !score->has_probe) {
            score->has_probe = true;
        }
        /* Some buses hand over one message a wait, and must not pay for the clock each time. */
        if (setup.is_flood && received != before &&
            (received / BURST != before / BURST || board->is_sent)) {
            atomic_store_explicit(&score->end, monotonic_now(), memory_order_relaxed);
            atomic_store_explicit(&score->received, received, memory_order_release);
        }
    }
}

static void probe(void)
{
    for (unsigned ready = 0; ready < setup.readers;) {
        send_number(0);
        flush();
        if (setup.is_flood) {
            sleep_until(monotonic_now() + 5 * MILLISECOND);
        } else {
            transport.wait();
        }
        while (ready < setup.readers &&
               (setup.is_flood ? board->readers[ready].has_probe : has_probe)) {
            ready++;
        }
    }
}

/* Of every process that takes part, the server included. */
static int64_t cpu_time(void)
{
    int64_t total = cpu_time_of(getpid()) + cpu_time_of(server);

    for (unsigned i = 0; i < setup.readers; i++) {
        total += cpu_time_of(board->readers[i].process);
    }
    return total;
}

/* Negative if the message was lost. */
static int64_t time_round_trip(uint64_t number)
{
    int64_t start = monotonic_now();

    send_number(number);
    do {
        transport.wait();
    } while (last_number != number && monotonic_now() - start < SILENCE);
    return last_number == number ? arrival - start : -1;
}

static void measure_round_trips(void)
{
    static int64_t samples[MAX_SAMPLES];
    uint64_t number = 0;
    size_t count = 0;
    size_t lost = 0;

    for (int64_t end = monotonic_now() + WARM_UP; monotonic_now() < end;) {
        time_round_trip(++number);
    }

    int64_t cpu = cpu_time();
    int64_t start = monotonic_now();

    for (int64_t due = start; count < MAX_SAMPLES && arrival - start < duration && lost < 3;) {
        if (period > 0) {
            sleep_until(due += period);
        }
        samples[count] = time_round_trip(++number);
        lost += samples[count] < 0;
        count += samples[count] >= 0;
    }
    cpu = cpu_time() - cpu;
    require(count > 0, "every round trip");
    printf("{\"median\": %g, \"p99\": %g, \"cpu\": %g, \"lost\": %g}\n",
           percentile(samples, count, 50), percentile(samples, count, 99),
           to_seconds(cpu) / (double)count, (double)lost / (double)(count + lost));
}

static void await_reader(const struct score *score, uint64_t sent)
{
    for (int64_t since = monotonic_now();
         score->received < sent && monotonic_now() - since < SILENCE;) {
        sleep_until(monotonic_now() + 2 * MILLISECOND);
        since = score->end > since ? score->end : since;
    }
}

/* The rate is of the messages that every reader got, up to the moment when the last of them did. */
static void measure_flood(void)
{
    const uint64_t burst = setup.size > 4096 ? 1 : BURST;
    int64_t cpu = cpu_time();
    int64_t start = monotonic_now();
    uint64_t sent = 0;

    while (sent % burst != 0 || monotonic_now() - start < duration) {
        send_number(++sent);
    }
    board->is_sent = true;
    send_number(++sent);
    flush();

    uint64_t fewest = sent;
    int64_t end = start;

    for (unsigned i = 0; i < setup.readers; i++) {
        await_reader(&board->readers[i], sent);
        fewest = board->readers[i].received < fewest ? board->readers[i].received : fewest;
        end = board->readers[i].end > end ? board->readers[i].end : end;
    }
    cpu = cpu_time() - cpu;
    require(fewest > 0, "every delivery");
    printf("{\"rate\": %g, \"cpu\": %g, \"lost\": %g}\n", (double)fewest / to_seconds(end - start),
           to_seconds(cpu) / (double)fewest, (double)(sent - fewest) / (double)sent);
}

/* The processes are numbered with the readers first. */
static void take_part(unsigned index)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    is_leader = index == setup.readers;
    setup.reader = is_leader ? 0 : index;
    setup.sends_on = is_leader ? 0 : setup.is_flood ? NO_CHANNEL : 1;
    setup.receives_on = !is_leader ? 0 : setup.is_flood ? NO_CHANNEL : 1;
    cargo = cargo_create(setup.size);
    transport.open(&setup);
    if (is_leader) {
        probe();
        (setup.is_flood ? measure_flood : measure_round_trips)();
        board->is_over = true;
    } else {
        board->readers[index].process = getpid();
        read_until_over(&board->readers[index]);
    }
    if (transport.close) {
        transport.close();
    }
    exit(EXIT_SUCCESS);
}

static void read_options(int argc, char **argv)
{
    static const struct option options[] = {
        {"size", required_argument, NULL, 's'},    {"flood", required_argument, NULL, 'f'},
        {"hertz", required_argument, NULL, 'h'},   {"loaned", no_argument, NULL, 'l'},
        {"seconds", required_argument, NULL, 't'}, {"address", required_argument, NULL, 'a'},
        {"server", required_argument, NULL, 'p'},  {0},
    };

    for (int option; (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        double number = optarg ? strtod(optarg, NULL) : 0;

        require(option != '?', "reading the options");
        setup.size = option == 's' ? (size_t)number : setup.size;
        setup.readers = option == 'f' ? (unsigned)number : setup.readers;
        setup.is_flood |= option == 'f';
        setup.address = option == 'a' ? optarg : setup.address;
        period = option == 'h' ? time_after(0, 1 / number) : period;
        duration = option == 't' ? time_after(0, number) : duration;
        server = option == 'p' ? (pid_t)number : server;
        is_loaned |= option == 'l';
    }
    require(setup.size > 0 && setup.size % 64 == 0, "the check that the size is a multiple of 64");
    require(setup.readers >= 1 && setup.readers <= MAX_READERS, "the check for 1 to 4 readers");
    require(!is_loaned || transport.loan, "the check that the transport has loans");
}

int main(int argc, char **argv)
{
    int status = 0;

    read_options(argc, argv);
    board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(board != MAP_FAILED, "mapping the scoreboard");
    if (transport.prepare) {
        transport.prepare(&setup);
    }
    for (unsigned index = 0; index <= setup.readers; index++) {
        pid_t child = fork();

        require(child >= 0, "forking");
        if (child == 0) {
            take_part(index);
        }
    }
    alarm(TIME_LIMIT_SECONDS);
    while (status == 0 && wait(&status) > 0) {
    }
    return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
