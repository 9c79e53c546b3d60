#include "tests/bench/figures.h"

#include "libipc/nanoseconds.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int64_t cpu_time_of(pid_t process)
{
    struct timespec time = {0};
    clockid_t clock;

    if (process != 0) {
        require(clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &time) == 0,
                "reading a process's CPU time");
    }
    return time.tv_sec * SECOND + time.tv_nsec;
}

static int compare_times(const void *a, const void *b)
{
    int64_t first = *(const int64_t *)a;
    int64_t second = *(const int64_t *)b;

    return (first > second) - (first < second);
}

double percentile(int64_t *times, size_t count, unsigned percent)
{
    qsort(times, count, sizeof *times, compare_times);
    return to_seconds(times[count * percent / 100]);
}

void give_up(const char *what, const char *cause)
{
    fprintf(stderr, "%s: %s\n", what, cause);
    _exit(EXIT_FAILURE);
}
