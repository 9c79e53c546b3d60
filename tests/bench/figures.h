/* What the benchmark's programs measure with, and how they fail. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* In nanoseconds; 0 for the process 0. */
int64_t cpu_time_of(pid_t process);

/* Sorts the times, which are nanoseconds, and gives one of them in seconds. */
double percentile(int64_t *times, size_t count, unsigned percent);

__attribute__((noreturn)) void give_up(const char *what, const char *cause);

static inline void require(bool condition, const char *what)
{
    if (!condition) {
        give_up(what, "failed");
    }
}
