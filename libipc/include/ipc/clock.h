/* The keeper's side of the lockstep clock, for programs that start modules. Modules need none of
 * this: a loop made in a process that was given a seat runs on simulated time by itself.
 *
 * One seated process runs at a time, from ipc_loop_create or from waking until its loop has nothing
 * left to do. Then the lowest seat with work runs, and when none has any, time jumps to the next
 * timer. So a run repeats exactly, and goes as fast as the machine allows. Time starts at 0. */
#ifndef IPC_CLOCK_H
#define IPC_CLOCK_H

#include <ipc/error.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ipc_clock ipc_clock;

/* Makes a clock with up to 4096 seats, numbered from 0, which take their first turns in order: time
 * stands still until each has been taken or vacated. Simulated time passes at most `speed` times
 * as fast as real time, or without limit if that is 0. */
IPC_API ipc_clock *ipc_clock_create(unsigned seats, double speed);
IPC_API void ipc_clock_destroy(ipc_clock *clock);

/* A process gets a seat by inheriting this descriptor, which is close-on-exec, under any number FD,
 * with IPC_CLOCK=FD:SEAT in its environment. It must share the keeper's network namespace. */
IPC_API int ipc_clock_fd(const ipc_clock *clock);

/* Call this once a seat's process has been reaped. The others learn of its death before time moves
 * on. ipc_clock_reserve does the same, but holds time until a new process has taken the seat. */
IPC_API ipc_status ipc_clock_vacate(ipc_clock *clock, unsigned seat);
IPC_API ipc_status ipc_clock_reserve(ipc_clock *clock, unsigned seat);

/* Stops time for good. Seats still take turns, so that they can be told to end, and do so. */
IPC_API void ipc_clock_halt(ipc_clock *clock);

/* Simulated seconds. */
IPC_API double ipc_clock_now(const ipc_clock *clock);

#ifdef __cplusplus
}
#endif

#endif
