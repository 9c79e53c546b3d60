/* A loop's life, and the order in which it does things. */
#include "libipc/loop/loop.h"

#include "libipc/error.h"
#include "libipc/lockstep/seat.h"

#include <math.h>
#include <stdlib.h>

enum {
    POLL_BATCH = 256
};

ipc_loop *ipc_loop_create(void)
{
    ipc_loop *loop = allocate(sizeof *loop);

    if (!loop) {
        return NULL;
    }
    list_init(&loop->members);
    list_init(&loop->timers);
    list_init(&loop->watches);
    list_init(&loop->ready);
    list_init(&loop->garbage);
    loop->thread = pthread_self();
    if (!wait_init(loop) || seat_take(&loop->doorbell, &loop->is_seated) != IPC_SUCCESS) {
        ipc_loop_destroy(loop);
        return NULL;
    }
    return loop;
}

static struct member *first_not_wound_down(ipc_loop *loop)
{
    list_for_each(struct member, member, &loop->members, node) {
        if (!member->is_wound_down) {
            return member;
        }
    }
    return NULL;
}

void ipc_loop_destroy(ipc_loop *loop)
{
    if (!loop) {
        return;
    }
    /* Those handlers may use any bus, and may disconnect any. */
    loop_enter(loop);
    for (struct member *member; (member = first_not_wound_down(loop));) {
        member->is_wound_down = true;
        member->methods->wind_down(member);
    }
    loop_leave(loop);
    for (struct member *member; (member = list_first(&loop->members, struct member, node));) {
        member->methods->destroy(member);
    }
    list_for_each(ipc_timer, timer, &loop->timers, node) {
        ipc_timer_destroy(timer);
    }
    watches_destroy_all(loop);
    if (loop->is_seated) {
        seat_leave();
    }
    wait_finish(loop);
    free(loop);
}

int64_t loop_now(const ipc_loop *loop)
{
    return loop->is_seated ? seat_now() : monotonic_now();
}

double ipc_now(const ipc_loop *loop)
{
    return to_seconds(loop_now(loop));
}

void loop_leave(ipc_loop *loop)
{
    if (--loop->depth > 0) {
        return;
    }
    for (struct garbage *oldest; (oldest = list_first(&loop->garbage, struct garbage, node));) {
        list_remove(&oldest->node);
        oldest->release(oldest);
    }
}

void loop_discard(ipc_loop *loop, struct garbage *garbage, void (*release)(struct garbage *))
{
    if (loop->depth == 0) {
        release(garbage);
        return;
    }
    garbage->release = release;
    list_append(&loop->garbage, &garbage->node);
}

/* Whoever delivers goes to the back, so that a flood in one context does not starve another. */
static bool deliver_one(ipc_loop *loop, int64_t now)
{
    list_for_each(struct member, member, &loop->members, node) {
        if (member->methods->deliver(member, now)) {
            if (!list_is_empty(&member->node)) {
                list_remove(&member->node);
                list_append(&loop->members, &member->node);
            }
            return true;
        }
    }
    return false;
}

/* A stopped loop runs no further handler, unless a blocking query is still waiting. */
static bool is_ending(const ipc_loop *loop)
{
    return loop->is_stopping && loop->depth == 1;
}

bool loop_step_at(ipc_loop *loop, int64_t now)
{
    loop->step_time = now;
    /* In lockstep descriptors are read as a turn begins, so that real time has no say. */
    if (now >= loop->next_poll && !loop->is_seated) {
        loop_look(loop);
    }
    loop_enter(loop);

    bool has_worked = deliver_one(loop, now);

    if (!is_ending(loop)) {
        has_worked |= timers_fire_one(loop, loop->is_seated ? seat_now() : now);
    }
    if (!is_ending(loop)) {
        has_worked |= watches_call_one(loop);
    }
    has_worked |= loop->is_stirred;
    loop->is_stirred = false;
    loop_leave(loop);
    return has_worked;
}

static ipc_status begin_running(ipc_loop *loop)
{
    if (!loop) {
        return fail(IPC_ERR_ARGUMENT, "the loop is NULL");
    }
    if (loop->depth > 0) {
        return fail(IPC_ERR_ARGUMENT, "a handler cannot run or poll its own loop");
    }
    loop->is_running = true;
    return IPC_SUCCESS;
}

/* Returns whether the loop was stopped. */
static bool end_running(ipc_loop *loop)
{
    bool was_stopped = loop->is_stopping && atomic_exchange(&loop->is_stopping, false);

    if (loop->is_embedded) {
        loop_hand_back(loop);
    } else {
        loop_silence(loop);
    }
    loop->is_running = false;
    return was_stopped;
}

ipc_status ipc_loop_run(ipc_loop *loop)
{
    if (begin_running(loop) != IPC_SUCCESS) {
        return ipc_error();
    }
    while (!loop->is_stopping) {
        loop_advance(loop, NEVER);
    }
    end_running(loop);
    return IPC_SUCCESS;
}

ipc_status ipc_loop_poll(ipc_loop *loop, double timeout)
{
    if (isnan(timeout)) {
        return fail(IPC_ERR_ARGUMENT, "the timeout is not a number");
    }
    if (begin_running(loop) != IPC_SUCCESS) {
        return ipc_error();
    }

    int64_t deadline = time_after(loop_now(loop), timeout);
    uint64_t handled = loop->handled;

    while (!loop->is_stopping) {
        loop_advance(loop, deadline);
        if (loop->handled != handled || loop_now(loop) >= deadline) {
            break;
        }
    }
    for (int steps = 0; steps < POLL_BATCH && !loop->is_stopping && loop_step(loop); steps++) {
    }
    if (end_running(loop) || loop->handled != handled) {
        return IPC_SUCCESS;
    }
    return fail(IPC_ERR_TIMEOUT, "nothing happened in time");
}

void ipc_loop_stop(ipc_loop *loop)
{
    loop->is_stopping = true;
    loop_ring(loop);
}

int ipc_loop_fd(ipc_loop *loop)
{
    if (loop->is_seated) {
        fail(IPC_ERR_ARGUMENT, "under a lockstep clock only the loop itself may wait");
        return -1;
    }
    loop->is_embedded = true;
    loop_touch(loop);
    return loop->epoll_fd;
}
