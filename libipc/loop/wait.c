/* How a loop waits: by sleeping in epoll, or by giving up its turn. */
#include "libipc/error.h"
#include "libipc/lockstep/seat.h"
#include "libipc/loop/loop.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* How often a loop that never sleeps looks at its descriptors: at those that carry work, and at
 * those that can only tell of central's end. */
#define POLL_PERIOD (100 * MICROSECOND)
#define SLOW_POLL_PERIOD (100 * MILLISECOND)

/* What a repeated poll that finds nothing takes of simulated time. */
#define IDLE_POLL_TIME (100 * MICROSECOND)

enum {
    MAX_EVENTS = 64
};

static void on_alarm(struct poller *poller, uint32_t events)
{
    container_of(poller, ipc_loop, alarm_poller)->alarm = NEVER;
}

static void on_doorbell(struct poller *poller, uint32_t events)
{
    container_of(poller, ipc_loop, doorbell_poller)->was_rung = true;
}

bool loop_control(ipc_loop *loop, int operation, int fd, uint32_t events, struct poller *poller)
{
    struct epoll_event event = {.events = events, .data.ptr = poller};

    return epoll_ctl(loop->epoll_fd, operation, fd, &event) == 0;
}

bool wait_init(ipc_loop *loop)
{
    loop->alarm = NEVER;
    loop->alarm_poller.on_ready = on_alarm;
    loop->doorbell_poller.on_ready = on_doorbell;
    loop->epoll_fd = -1;
    loop->alarm_fd = -1;
    if (!doorbell_init(&loop->doorbell)) {
        return false;
    }
    /* The alarm is edge-triggered, so it need never be read. */
    if ((loop->epoll_fd = epoll_create1(EPOLL_CLOEXEC)) < 0 ||
        (loop->alarm_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) < 0 ||
        !loop_control(loop, EPOLL_CTL_ADD, loop->alarm_fd, EPOLLIN | EPOLLET,
                      &loop->alarm_poller) ||
        !loop_control(loop, EPOLL_CTL_ADD, loop->doorbell.fd, EPOLLIN, &loop->doorbell_poller)) {
        fail_system("create an event loop");
        return false;
    }
    return true;
}

void wait_finish(ipc_loop *loop)
{
    if (loop->alarm_fd >= 0) {
        close(loop->alarm_fd);
    }
    if (loop->epoll_fd >= 0) {
        close(loop->epoll_fd);
    }
    doorbell_finish(&loop->doorbell);
}

void loop_ring(ipc_loop *loop)
{
    doorbell_ring(&loop->doorbell, loop->doorbell.number);
}

static void take_events(ipc_loop *loop, int timeout)
{
    struct epoll_event events[MAX_EVENTS];
    int count = epoll_wait(loop->epoll_fd, events, MAX_EVENTS, timeout);

    for (int i = 0; i < count; i++) {
        struct poller *poller = events[i].data.ptr;

        poller->on_ready(poller, events[i].events);
    }
    loop->next_poll = monotonic_now() + (loop->polled_count > 0 ? POLL_PERIOD : SLOW_POLL_PERIOD);
}

void loop_look(ipc_loop *loop)
{
    take_events(loop, 0);
}

/* An alarm that is too early is left alone: waking for nothing once costs less than setting the
 * alarm anew for every query. */
void loop_set_alarm(ipc_loop *loop, int64_t deadline)
{
    if (deadline < loop->alarm) {
        struct itimerspec setting = {.it_value = to_timespec(deadline)};

        timerfd_settime(loop->alarm_fd, TFD_TIMER_ABSTIME, &setting, NULL);
        loop->alarm = deadline;
    }
}

void loop_silence(ipc_loop *loop)
{
    if (loop->was_rung) {
        loop->was_rung = false;
        doorbell_silence(&loop->doorbell);
    }
}

/* False if there is work after all. Whoever makes work from now on will wake us. */
static bool doze(ipc_loop *loop, uint32_t token, int64_t *deadline)
{
    loop_silence(loop);

    bool is_idle = list_is_empty(&loop->ready) && !(loop->is_stopping && loop->depth == 0);

    *deadline = earlier(*deadline, timers_next(loop));
    list_for_each(struct member, member, &loop->members, node) {
        is_idle = is_idle && member->methods->doze(member, token, deadline);
    }
    return is_idle;
}

static void wake(ipc_loop *loop)
{
    list_for_each(struct member, member, &loop->members, node) {
        member->methods->wake(member);
    }
}

static void sleep_until(ipc_loop *loop, int64_t deadline)
{
    if (deadline <= monotonic_now()) {
        loop_look(loop);
        return;
    }
    if (doze(loop, WAKE_DIRECTLY, &deadline)) {
        if (loop->sleep) {
            loop->sleep(loop->sleep_data, deadline);
        } else {
            loop_set_alarm(loop, deadline);
            take_events(loop, -1);
        }
    }
    wake(loop);
}

void loop_hand_back(ipc_loop *loop)
{
    int64_t deadline = NEVER;

    loop_look(loop);
    if (doze(loop, WAKE_DIRECTLY, &deadline)) {
        loop_set_alarm(loop, deadline);
    } else {
        loop_ring(loop);
    }
}

void loop_yield(ipc_loop *loop, int64_t deadline)
{
    bool made_news = false;

    list_for_each(struct member, member, &loop->members, node) {
        made_news |= member->methods->settle(member);
    }
    if (made_news) {
        seat_call_everyone();
    }
    if (seat_yield(deadline, loop->epoll_fd)) {
        list_for_each(struct member, member, &loop->members, node) {
            member->methods->refresh(member);
        }
    }
    loop_look(loop);
}

static void end_turn(ipc_loop *loop, int64_t deadline)
{
    /* A module that polls in a busy loop would otherwise keep the turn, and stop time, for ever. */
    if (deadline <= seat_now()) {
        if (loop->idle_polls++ > 0 && loop->idle_poll_time == seat_now()) {
            deadline = seat_now() + IDLE_POLL_TIME;
        }
        loop->idle_poll_time = deadline;
    }
    if (doze(loop, seat_token(), &deadline)) {
        loop_yield(loop, deadline);
    }
    wake(loop);
}

void loop_advance(ipc_loop *loop, int64_t deadline)
{
    if (loop_step(loop)) {
        loop->idle_polls = 0;
        return;
    }
    if (loop->is_seated) {
        end_turn(loop, deadline);
    } else if (!pace_wait(loop, deadline)) {
        sleep_until(loop, deadline);
    }
}
