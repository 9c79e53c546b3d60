#include "libipc/classic/timers.h"

#include "libipc/classic/library.h"

#include <stdlib.h>

struct timer {
    struct list node;
    uint64_t serial; /* also its TIMER_REF, so that a stale one finds nothing */
    TIMER_HANDLER_TYPE handler;
    void *data;
    int64_t period;
    int64_t due;
    long count; /* of the firings that are left */
    bool is_firing;
};

static struct list timers = {&timers, &timers};

static void remove_timer(struct timer *timer)
{
    list_remove(&timer->node);
    free(timer);
}

void timers_clear(void)
{
    list_for_each(struct timer, timer, &timers, node) {
        remove_timer(timer);
    }
}

/* The oldest that has the serial or the handler. */
static struct timer *find(uint64_t serial, TIMER_HANDLER_TYPE handler)
{
    list_for_each(struct timer, timer, &timers, node) {
        if (timer->serial == serial || timer->handler == handler) {
            return timer;
        }
    }
    return NULL;
}

int64_t timers_deadline(void)
{
    int64_t deadline = NEVER;

    list_for_each(struct timer, timer, &timers, node) {
        deadline = timer->is_firing ? deadline : earlier(deadline, timer->due);
    }
    return deadline;
}

static struct timer *next_due(uint64_t after, int64_t now)
{
    list_for_each(struct timer, timer, &timers, node) {
        if (timer->serial > after && !timer->is_firing && timer->due <= now) {
            return timer;
        }
    }
    return NULL;
}

static unsigned long in_milliseconds(int64_t time)
{
    return (unsigned long)(time / MILLISECOND);
}

static void fire(struct timer *timer)
{
    const struct timer firing = *timer;
    int64_t now = library_now();

    timer->due = now + timer->period;
    timer->is_firing = true;
    if (timer->count != TRIGGER_FOREVER && --timer->count == 0) {
        remove_timer(timer);
    }

    IPC_CONTEXT_PTR context = handler_begin();

    firing.handler(firing.data, in_milliseconds(now), in_milliseconds(firing.due));
    handler_end(context);
    if ((timer = find(firing.serial, NULL))) {
        timer->is_firing = false;
    }
}

void timers_fire_due(void)
{
    if (list_is_empty(&timers)) {
        return;
    }

    int64_t now = library_now();
    uint64_t serial = 0;

    for (struct timer *timer; (timer = next_due(serial, now));) {
        serial = timer->serial;
        fire(timer);
    }
}

IPC_RETURN_TYPE IPC_addTimerGetRef(unsigned long tdelay, long count, TIMER_HANDLER_TYPE handler,
                                   void *clientData, TIMER_REF *timerRef)
{
    const uint64_t a_century = UINT64_C(3000000000000);

    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(handler, "the handler")) {
        return IPC_Error;
    }
    if (tdelay == 0 || (count < 1 && count != TRIGGER_FOREVER)) {
        return report(IPC_Argument_Out_Of_Range, "a timer has the delay %lu and the count %ld",
                      tdelay, count);
    }

    struct timer *timer = timerRef ? NULL : find(0, handler);

    if (timer) {
        warn("a timer replaces another with the same handler");
    } else if ((timer = allocate(sizeof *timer))) {
        timer->serial = ++library.last_serial;
        list_append(&timers, &timer->node);
    } else {
        return report_native();
    }
    timer->handler = handler;
    timer->data = clientData;
    timer->period = (int64_t)(tdelay < a_century ? tdelay : a_century) * MILLISECOND;
    timer->due = library_now() + timer->period;
    timer->count = count;
    if (timerRef) {
        *timerRef = (TIMER_REF)(uintptr_t)timer->serial; // NOLINT(performance-no-int-to-ptr)
    }
    library_stir();
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_addTimer(unsigned long tdelay, long count, TIMER_HANDLER_TYPE handler,
                             void *clientData)
{
    return IPC_addTimerGetRef(tdelay, count, handler, clientData, NULL);
}

IPC_RETURN_TYPE IPC_addOneShotTimer(long tdelay, TIMER_HANDLER_TYPE handler, void *clientData)
{
    return IPC_addTimer((unsigned long)tdelay, 1, handler, clientData);
}

IPC_RETURN_TYPE IPC_addPeriodicTimer(long tdelay, TIMER_HANDLER_TYPE handler, void *clientData)
{
    return IPC_addTimer((unsigned long)tdelay, TRIGGER_FOREVER, handler, clientData);
}

static IPC_RETURN_TYPE cancel(uint64_t serial, TIMER_HANDLER_TYPE handler)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(serial || handler, "the timer to remove")) {
        return IPC_Error;
    }

    struct timer *timer = find(serial, handler);

    if (timer) {
        remove_timer(timer);
    } else {
        warn("there is no such timer to remove");
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_removeTimer(TIMER_HANDLER_TYPE handler)
{
    return cancel(0, handler);
}

IPC_RETURN_TYPE IPC_removeTimerByRef(TIMER_REF timerRef)
{
    return cancel((uintptr_t)timerRef, NULL);
}

unsigned long x_ipc_timeInMsecs(void)
{
    ENTER_OR_RETURN(in_milliseconds(monotonic_now()));
    return in_milliseconds(library_now());
}
