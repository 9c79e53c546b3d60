/* Inside the library, times are signed 64-bit nanoseconds. */
#pragma once

#include <stdint.h>
#include <time.h>

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)
#define NEVER INT64_MAX

static inline int64_t monotonic_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static inline int64_t time_after(int64_t start, double seconds)
{
    const double a_century = 3e9;

    if (seconds >= a_century) {
        return NEVER;
    }
    return seconds > 0 ? start + (int64_t)(seconds * (double)SECOND + 0.5) : start;
}

static inline int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline double to_seconds(int64_t time)
{
    return (double)time / (double)SECOND;
}

static inline struct timespec to_timespec(int64_t time)
{
    return (struct timespec){.tv_sec = time / SECOND, .tv_nsec = time % SECOND};
}
