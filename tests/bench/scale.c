/* How costs change with the number of modules on one central. Prints a line of JSON.
 *
 * Each module advertises NAMES names, subscribes to its neighbour's first and to a roll call, and
 * answers the roll call to one hub. All have the usual limit of 1,024 descriptors. */
#include "libipc/nanoseconds.h"
#include "tests/bench/figures.h"

#include <glob.h>
#include <ipc/bus.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_MODULES = 4000,
    NAMES = 20,
    SAMPLES = 101,
    BURST = 1000,
};

static struct scoreboard {
    int64_t connecting[MAX_MODULES];
    int64_t declaring[MAX_MODULES];
} * board;

static const char *address;
static pid_t central;
static pid_t modules[MAX_MODULES];
static int module_count;
static int heard;

static void check(bool succeeded)
{
    if (!succeeded) {
        give_up("Convoy", ipc_error_message());
    }
}

static void answer(const ipc_message *message, void *publisher)
{
    check(ipc_publish_bytes(publisher, message->bytes, message->length) == IPC_SUCCESS);
}

static void count(const ipc_message *message, void *data)
{
    heard++;
}

static void be_module(int index, int ready)
{
    char name[64];
    int64_t start = monotonic_now();
    ipc_loop *loop = ipc_loop_create();

    snprintf(name, sizeof name, "module%d", index);

    ipc_bus *bus = ipc_connect(loop, address, name);

    check(bus);
    board->connecting[index] = monotonic_now() - start;
    start = monotonic_now();
    for (int i = 0; i < NAMES; i++) {
        snprintf(name, sizeof name, "module%d/name%d", index, i);
        check(ipc_advertise(bus, name, "{double x, double y}", 0));
    }
    board->declaring[index] = (monotonic_now() - start) / NAMES;
    snprintf(name, sizeof name, "module%d/name0", (index + 1) % module_count);
    check(ipc_subscribe(bus, name, "{double x, double y}", count, NULL));
    check(ipc_subscribe(bus, "roll call", NULL, answer, ipc_advertise(bus, "present", NULL, 0)));
    require(write(ready, "", 1) == 1, "reporting readiness");
    ipc_loop_run(loop);
}

static void start_modules(void)
{
    int ready[2];
    char byte;

    for (int i = 0; i < module_count; i++) {
        require(pipe(ready) == 0 && (modules[i] = fork()) >= 0, "starting a module");
        if (modules[i] == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            be_module(i, ready[1]);
        }
        close(ready[1]);
        require(read(ready[0], &byte, 1) == 1, "a module's start");
        close(ready[0]);
    }
}

/* For each message of a burst, from its publish to the last of the `answers` that it causes. */
static double time_traffic(ipc_loop *loop, ipc_publisher *publisher, int burst, int answers)
{
    static const char bytes[64];
    int64_t samples[SAMPLES];

    for (int i = 0; i < SAMPLES; i++) {
        int64_t start = monotonic_now();

        for (int sent = 0; sent < burst; sent++) {
            check(ipc_publish_bytes(publisher, bytes, sizeof bytes) == IPC_SUCCESS);
        }
        for (heard = 0; heard < burst * answers;) {
            check(ipc_loop_poll(loop, 30) == IPC_SUCCESS);
        }
        samples[i] = monotonic_now() - start;
    }
    return percentile(samples, SAMPLES, 50) / burst;
}

/* Between two buses that the crowd has nothing to do with. */
static double time_bystanders(const char *sender_address, const char *receiver_address, int burst)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *sender = ipc_connect(loop, sender_address, "sender");
    ipc_bus *receiver = ipc_connect(loop, receiver_address, "receiver");

    check(sender && receiver && ipc_subscribe(receiver, "aside", NULL, count, NULL));

    double time = time_traffic(loop, ipc_advertise(sender, "aside", NULL, 0), burst, 1);

    ipc_loop_destroy(loop);
    return time;
}

static double time_roll_call(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *hub = ipc_connect(loop, address, "hub");

    check(hub && ipc_subscribe(hub, "present", NULL, count, NULL));

    double time = time_traffic(loop, ipc_advertise(hub, "roll call", NULL, 0), 1, module_count);

    ipc_loop_destroy(loop);
    return time;
}

/* Central holds a descriptor of every outbox. */
static double largest_outbox(void)
{
    char text[256];
    glob_t found;
    struct stat status;
    blkcnt_t most = 0;

    snprintf(text, sizeof text, "/proc/%d/fd/*", central);
    require(glob(text, GLOB_NOSORT, NULL, &found) == 0, "listing central's descriptors");
    for (size_t i = 0; i < found.gl_pathc; i++) {
        ssize_t length = readlink(found.gl_pathv[i], text, sizeof text);

        if (length > 0 && memmem(text, (size_t)length, "outbox", strlen("outbox")) &&
            stat(found.gl_pathv[i], &status) == 0 && status.st_blocks > most) {
            most = status.st_blocks;
        }
    }
    globfree(&found);
    return (double)most * S_BLKSIZE;
}

static double central_memory(void)
{
    char text[64];
    char *resident = text;

    snprintf(text, sizeof text, "/proc/%d/statm", central);

    FILE *file = fopen(text, "r");

    require(file && fgets(text, sizeof text, file), "reading central's memory");
    fclose(file);
    strtol(text, &resident, 10);
    return strtod(resident, NULL) * getpagesize();
}

static int64_t cpu_time(void)
{
    int64_t total = cpu_time_of(central);

    for (int i = 0; i < module_count; i++) {
        total += cpu_time_of(modules[i]);
    }
    return total;
}

/* A module tidies its outbox a second after it last wrote, and is idle from then on. */
static double idle_cpu_time(void)
{
    sleep(3);

    int64_t before = cpu_time();

    sleep(1);
    return to_seconds(cpu_time() - before);
}

int main(int argc, char **argv)
{
    char tcp_address[64];

    require(argc == 4, "reading the arguments ADDRESS CENTRAL_PID MODULES");
    address = argv[1];
    central = (pid_t)strtol(argv[2], NULL, 10);
    module_count = (int)strtol(argv[3], NULL, 10);
    snprintf(tcp_address, sizeof tcp_address, "tcp://%s", address);
    board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(board != MAP_FAILED && module_count > 0 && module_count <= MAX_MODULES &&
                setrlimit(RLIMIT_NOFILE, &(struct rlimit){1024, 1024}) == 0,
            "setting up");

    double empty = central_memory();

    start_modules();
    printf("{\"empty\": %g, \"connect\": %g, \"declare\": %g", empty,
           percentile(board->connecting, (size_t)module_count, 50),
           percentile(board->declaring, (size_t)module_count, 50));
    printf(", \"publish\": %g", time_bystanders(address, address, BURST));
    printf(", \"relay\": %g", time_bystanders(address, tcp_address, 1));
    printf(", \"roll call\": %g", time_roll_call() / module_count);
    printf(", \"idle\": %g", idle_cpu_time());
    printf(", \"outbox\": %g, \"central\": %g}\n", largest_outbox(), central_memory());
    return EXIT_SUCCESS;
}
