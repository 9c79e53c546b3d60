/* Once traffic is established, publishing and receiving allocate nothing and leave the kernel out.
 */
#include "tests/libipc/paths.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    WARM_UP = 2000,
    MESSAGES = 20000,
};

struct scan {
    const char *frame;
    int32_t count;
    const float *ranges;
};

static const char SCAN_FORM[] = "{string frame, int32 count, <float:count> ranges}";
static const char NEWER_FORM[] = "{string frame, int32 count, <float:count> ranges, double time}";

static long allocations;
static long received;

/* The sanitizers have an allocator of their own, which these would hide. */
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    allocations++;
    return __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    allocations++;
    return __libc_realloc(ptr, size);
}
#endif

static void count_scan(const ipc_message *message, void *data)
{
    received += ((const struct scan *)message->value)->count == 361;
}

static void pass_scans(ipc_loop *loop, ipc_publisher *publisher, long count)
{
    static const float ranges[361];

    for (long end = received + 2 * count; received < end;) {
        ipc_publish(publisher, &(struct scan){"laser", 361, ranges});
        ipc_loop_poll(loop, 1);
    }
}

/* Both ends are on one loop, so the reader is never asleep. One subscription converts. */
static ipc_publisher *establish_traffic(ipc_bus *reader)
{
    ipc_bus *writer = join_on(ipc_bus_loop(reader), sender_path, "writer");
    ipc_publisher *publisher = ipc_advertise(writer, "scan", SCAN_FORM, IPC_RETAINED);

    assert_made(ipc_subscribe(reader, "scan", SCAN_FORM, count_scan, NULL));
    assert_made(ipc_subscribe(reader, "scan", NEWER_FORM, count_scan, NULL));
    pass_scans(ipc_bus_loop(reader), publisher, WARM_UP);
    return publisher;
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
TEST_ON_SHARED_MEMORY(steady_traffic_allocates_nothing)
{
    ipc_bus *reader = join(receiver_path, "reader");
    ipc_publisher *publisher = establish_traffic(reader);
    long before = allocations;

    pass_scans(ipc_bus_loop(reader), publisher, MESSAGES);

    long after = allocations;

    ck_assert_int_gt(before, 0);
    ck_assert_int_eq(after, before);
}
#endif

static void pass_scans_under_trace(void *data)
{
    ipc_bus *reader = join(receiver_path, "reader");
    ipc_publisher *publisher = establish_traffic(reader);

    ck_assert_int_eq(ptrace(PTRACE_TRACEME, 0, NULL, NULL), 0);
    raise(SIGSTOP);
    pass_scans(ipc_bus_loop(reader), publisher, MESSAGES);
    _exit(EXIT_SUCCESS);
}

/* Reading the clock is a system call only on machines that cannot do it in user space. */
static bool is_entering_call(pid_t child)
{
    struct __ptrace_syscall_info call = {0};

    ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof call, &call);
    return call.op == PTRACE_SYSCALL_INFO_ENTRY && call.entry.nr != SYS_clock_gettime;
}

TEST_ON_SHARED_MEMORY(steady_traffic_makes_no_system_calls)
{
    pid_t child = spawn(pass_scans_under_trace, NULL);
    int calls = 0;
    int status;

    while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
        ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD);
        calls += is_entering_call(child);
        ptrace(PTRACE_SYSCALL, child, NULL, NULL);
    }
    ck_assert_int_eq(status, 0);
    ck_assert_int_ge(calls, 1); /* its exit */
    /* Ten times a second, a loop that never sleeps looks whether central is still there. */
    ck_assert_int_lt(calls, MESSAGES / 100);
}
