/* The event loop: one serves any number of buses, timers and descriptors.
 *
 * Handlers run on the thread that is inside ipc_loop_run, ipc_loop_poll or ipc_ask, and nowhere
 * else. Unless a function says otherwise, only that thread may use the loop and what belongs to
 * it, and any handler may call it: a handler may destroy anything but the loop. Every destroy
 * function takes NULL. Times are in seconds on the loop's clock, which is monotonic, or simulated
 * when the process was started under a lockstep clock (<ipc/clock.h>). */
#ifndef IPC_LOOP_H
#define IPC_LOOP_H

#include <ipc/error.h>

#ifdef __cplusplus
extern "C" {
#endif

#define IPC_FOREVER 1e18

typedef struct ipc_loop ipc_loop;
typedef struct ipc_timer ipc_timer;
typedef struct ipc_watch ipc_watch;

IPC_API ipc_loop *ipc_loop_create(void);

/* Also disconnects the loop's buses, and destroys its timers and watches. Not for handlers. */
IPC_API void ipc_loop_destroy(ipc_loop *loop);

/* Runs handlers until ipc_loop_stop is called. Not for handlers. */
IPC_API ipc_status ipc_loop_run(ipc_loop *loop);

/* Waits up to `timeout` for work, and runs a bounded batch of handlers. IPC_ERR_TIMEOUT if there
 * was none. Not for handlers. */
IPC_API ipc_status ipc_loop_poll(ipc_loop *loop, double timeout);

/* Makes the current or next run or poll return. Any thread or signal handler may call it; the
 * loop must outlast the call. It does not end a blocking query. */
IPC_API void ipc_loop_stop(ipc_loop *loop);

/* For another event loop: call ipc_loop_poll(loop, 0) whenever this descriptor is readable.
 * -1 under a lockstep clock, where only this loop may wait. */
IPC_API int ipc_loop_fd(ipc_loop *loop);

IPC_API double ipc_now(const ipc_loop *loop);

typedef void ipc_timer_handler(void *data);

/* A new timer is stopped. Timers that are due together fire in the order of their creation. */
IPC_API ipc_timer *ipc_timer_create(ipc_loop *loop, ipc_timer_handler *handler, void *data);

/* Fires after `delay`, and then every `period` unless that is 0. The period does not drift, and
 * firings that were missed are skipped. Starting a running timer sets it anew. */
IPC_API ipc_status ipc_timer_start(ipc_timer *timer, double delay, double period);
IPC_API void ipc_timer_stop(ipc_timer *timer);
IPC_API void ipc_timer_destroy(ipc_timer *timer);

enum {
    IPC_READABLE = 1,
    IPC_WRITABLE = 2,
};

typedef void ipc_fd_handler(int fd, unsigned events, void *data);

/* Calls the handler for as long as the descriptor is ready. A hang-up counts as ready, and a
 * regular file always is. The descriptor stays the caller's: end the watch before closing it. */
IPC_API ipc_watch *ipc_watch_fd(ipc_loop *loop, int fd, unsigned events, ipc_fd_handler *handler,
                                void *data);

/* Ends a watch of any kind. */
IPC_API void ipc_watch_destroy(ipc_watch *watch);

#ifdef __cplusplus
}
#endif

#endif
