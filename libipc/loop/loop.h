/* The loop's insides. It knows its buses only as members, and nothing of messages. */
#pragma once

#include "libipc/heap.h"
#include "libipc/list.h"
#include "libipc/nanoseconds.h"
#include "libipc/shm/doorbell.h"

#include <ipc/loop.h>
#include <pthread.h>
#include <stdatomic.h>

/* Something in the loop's epoll set. `on_ready` runs no handler and frees no poller. */
struct poller {
    void (*on_ready)(struct poller *poller, uint32_t events);
};

/* Something that was destroyed, but that a running handler's callers may still touch. */
struct garbage {
    struct list node;
    void (*release)(struct garbage *garbage);
};

struct member {
    struct list node;
    const struct member_methods *methods;
    bool is_wound_down;
};

struct member_methods {
    /* Runs at most one handler. False if there was nothing to do. */
    bool (*deliver)(struct member *member, int64_t now);

    /* Asks to be woken with the token, and may bring the deadline forward. False if work is waiting
     * after all. `wake` follows in either case. */
    bool (*doze)(struct member *member, uint32_t token, int64_t *deadline);
    void (*wake)(struct member *member);

    /* In lockstep: before a turn ends, waits until central has acted on it, and says whether that
     * may have made news for others. `refresh` fetches such news. */
    bool (*settle)(struct member *member);
    void (*refresh)(struct member *member);

    /* When it last wrote to shared memory. */
    int64_t (*last_sent)(struct member *member);

    /* The first half of destroying it: runs the last of its handlers, and starts nothing new. */
    void (*wind_down)(struct member *member);
    void (*destroy)(struct member *member);
};

struct ipc_timer {
    struct heap_node order; /* in the loop's heap while it is started and not firing */
    struct list node;
    struct garbage garbage;
    ipc_loop *loop;
    ipc_timer_handler *handler;
    void *data;
    int64_t period;
    bool is_started;
    bool is_firing;
};

struct ipc_watch {
    void (*destroy)(ipc_watch *watch);
};

struct pace {
    unsigned spins_to_skip;
    unsigned spin_penalty;
    unsigned fast_batches;
    int64_t batch_start;
    uint64_t handled; /* before the batch */
};

struct ipc_loop {
    struct list members;
    unsigned shared_count; /* of members that use shared memory, and are worth spinning for */

    struct list timers;
    struct heap due;
    uint64_t timers_made;

    struct list watches;
    struct list ready;     /* watches whose handlers are to be called */
    unsigned polled_count; /* of descriptors that a busy loop must still look at */
    int64_t next_poll;

    int epoll_fd;
    int alarm_fd;
    int64_t alarm; /* what alarm_fd is set for, or NEVER */
    struct poller alarm_poller;
    struct doorbell doorbell;
    struct poller doorbell_poller;
    bool was_rung;
    struct pace pace;

    /* If set, sleeps in the loop's stead: at most until the deadline or an event, which it takes.
     */
    void (*sleep)(void *data, int64_t deadline);
    void *sleep_data;

    pthread_t thread; /* that made the loop, and holds the seat if there is one */
    bool is_seated;
    unsigned idle_polls; /* in a row, that would not wait */
    int64_t idle_poll_time;
    bool is_embedded; /* in another event loop */
    bool is_running;
    _Atomic bool is_stopping;
    bool is_stirred; /* something that a caller waits for has happened outside a handler */

    unsigned depth; /* of handlers and blocking queries */
    uint64_t handled;
    int64_t step_time; /* monotonic, when the latest step began */
    struct list garbage;

    /* Which of the buses' handlers are running, and so must not be entered again. */
    bool in_message_handler;
    unsigned query_depth;
};

/* loop.c */

int64_t loop_now(const ipc_loop *loop);

/* Does one round of whatever is due by `now`, a reading of the monotonic clock. False if nothing
 * was. */
bool loop_step_at(ipc_loop *loop, int64_t now);

static inline bool loop_step(ipc_loop *loop)
{
    return loop_step_at(loop, monotonic_now());
}

/* These enclose every call of a handler. Nothing that is discarded between them is released until
 * the outermost pair has closed. */
static inline void loop_enter(ipc_loop *loop)
{
    loop->depth++;
}

void loop_leave(ipc_loop *loop);
void loop_discard(ipc_loop *loop, struct garbage *garbage, void (*release)(struct garbage *));

/* wait.c */

bool wait_init(ipc_loop *loop);
void wait_finish(ipc_loop *loop);

/* Does a step, or else waits until there may be one to do or the deadline has come. */
void loop_advance(ipc_loop *loop, int64_t deadline);

/* Looks at the descriptors without waiting. */
void loop_look(ipc_loop *loop);

/* Makes epoll_fd readable by the deadline. */
void loop_set_alarm(ipc_loop *loop, int64_t deadline);

/* As epoll_ctl. Any thread may call it. */
bool loop_control(ipc_loop *loop, int operation, int fd, uint32_t events, struct poller *poller);

/* Wakes the loop. Any thread or signal handler may call it. */
void loop_ring(ipc_loop *loop);

/* Reads the rings that woke it. This is put off until the work that they announced is done, but no
 * longer: a caller that goes on to publish and wait would have it in the way of the answer. */
void loop_silence(ipc_loop *loop);

/* Leaves the loop's descriptor to become readable exactly when there is work. */
void loop_hand_back(ipc_loop *loop);

/* For whoever makes work outside a run or poll, where another event loop must hear of it. */
static inline void loop_touch(ipc_loop *loop)
{
    if (loop->is_embedded && !loop->is_running) {
        loop_ring(loop);
    }
}

/* Whether the caller is in lockstep, and must wait by loop_yield and by nothing else. */
static inline bool loop_takes_turns(const ipc_loop *loop)
{
    return loop->is_seated && pthread_equal(loop->thread, pthread_self());
}

/* Lets the other seats run, until there is work or the deadline has come. Runs no handler. */
void loop_yield(ipc_loop *loop, int64_t deadline);

/* pace.c */

/* After a step that found nothing, may wait a moment without sleeping in epoll. False if the loop
 * should sleep after all. */
bool pace_wait(ipc_loop *loop, int64_t deadline);

/* timer.c */

/* For a timer inside another object. Stopping it is all the finishing that it needs. */
void timer_init(ipc_timer *timer, ipc_loop *loop, ipc_timer_handler *handler, void *data);
bool timers_fire_one(ipc_loop *loop, int64_t now);

static inline int64_t timers_next(const ipc_loop *loop)
{
    return loop->due.top ? loop->due.top->time : NEVER;
}

/* watch.c */

bool watches_call_one(ipc_loop *loop);
void watches_destroy_all(ipc_loop *loop);
