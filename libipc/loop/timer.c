#include "libipc/error.h"
#include "libipc/loop/loop.h"

#include <math.h>
#include <stdlib.h>

void timer_init(ipc_timer *timer, ipc_loop *loop, ipc_timer_handler *handler, void *data)
{
    *timer = (ipc_timer){
        .order.rank = loop->timers_made++,
        .loop = loop,
        .handler = handler,
        .data = data,
    };
}

ipc_timer *ipc_timer_create(ipc_loop *loop, ipc_timer_handler *handler, void *data)
{
    if (!loop || !handler) {
        fail(IPC_ERR_ARGUMENT, "a timer needs a loop and a handler");
        return NULL;
    }

    ipc_timer *timer = allocate(sizeof *timer);

    if (timer) {
        timer_init(timer, loop, handler, data);
        list_append(&loop->timers, &timer->node);
    }
    return timer;
}

static void schedule(ipc_timer *timer)
{
    if (timer->is_started && !timer->is_firing && timer->order.time != NEVER) {
        heap_insert(&timer->loop->due, &timer->order);
    }
}

ipc_status ipc_timer_start(ipc_timer *timer, double delay, double period)
{
    if (!timer) {
        return fail(IPC_ERR_ARGUMENT, "the timer is NULL");
    }
    if (isnan(delay) || !(period >= 0)) {
        return fail(IPC_ERR_ARGUMENT, "a timer cannot have the delay %g and the period %g", delay,
                    period);
    }
    heap_remove(&timer->order);
    timer->order.time = time_after(loop_now(timer->loop), delay);
    timer->period = period > 0 && period < 1e-9 ? 1 : time_after(0, period);
    timer->is_started = true;
    schedule(timer);
    loop_touch(timer->loop);
    return IPC_SUCCESS;
}

void ipc_timer_stop(ipc_timer *timer)
{
    if (timer) {
        heap_remove(&timer->order);
        timer->is_started = false;
    }
}

static void release_timer(struct garbage *garbage)
{
    free(container_of(garbage, ipc_timer, garbage));
}

void ipc_timer_destroy(ipc_timer *timer)
{
    if (timer) {
        ipc_timer_stop(timer);
        list_remove(&timer->node);
        loop_discard(timer->loop, &timer->garbage, release_timer);
    }
}

bool timers_fire_one(ipc_loop *loop, int64_t now)
{
    if (timers_next(loop) > now) {
        return false;
    }

    ipc_timer *timer = container_of(loop->due.top, ipc_timer, order);

    heap_remove(&timer->order);
    timer->is_started = timer->period > 0 && timer->period != NEVER;
    if (timer->is_started) {
        timer->order.time += ((now - timer->order.time) / timer->period + 1) * timer->period;
    }
    timer->is_firing = true;
    loop->handled++;
    timer->handler(timer->data);
    timer->is_firing = false;
    schedule(timer);
    return true;
}
