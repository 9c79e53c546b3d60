#include "libipc/classic/listen.h"

#include "libipc/classic/descriptors.h"
#include "libipc/classic/query.h"
#include "libipc/classic/timers.h"

#include <stdlib.h>
#include <sys/epoll.h>

/* IPC_listenClear returns after so much quiet. */
enum {
    QUIET_MILLISECONDS = 5
};

/* The socket, the doorbell and the alarm. */
enum {
    BUS_DESCRIPTORS = 3
};

/* So much is taken from the bus before a handler gets its turn, and before a new one is added. */
enum {
    ROUND_STEPS = 4096,
    STOCK_STEPS = 1 << 22,
};

/* For so long after central is lost, what has arrived is handled before anything is done about it.
 */
#define LAST_ORDERS (100 * MILLISECOND)

int64_t deadline_after(unsigned milliseconds)
{
    return milliseconds == IPC_WAIT_FOREVER ? NEVER : library_now() + milliseconds * MILLISECOND;
}

/* A step would undo what a sleeping thread has arranged to be woken by. A signal handler, though,
 * cannot wait for the thread that it has interrupted. */
static bool may_step(const struct client *client)
{
    return !client->sleeper || client->sleeper == &this_thread;
}

/* Whether the next delivery is settled. It is not if a later arrival could outrank it, displace it
 * or withdraw it. Otherwise messages are left on the bus, and copied only when their turn comes. */
static bool has_choice_made(const struct client *client)
{
    const struct queue *queue = &client->queue;

    return queue_next(queue) && !queue->is_selective && queue->queries == 0;
}

static void take_arrivals(struct client *client)
{
    int64_t listen_time = client->listen_time;

    client->listen_time = 0;
    for (int steps = 0; steps < ROUND_STEPS && may_step(client) && !has_choice_made(client) &&
                        loop_step_at(client->loop, listen_time ? listen_time : monotonic_now());
         steps++) {
        listen_time = 0;
    }
}

bool listen_take_stock(struct client *client)
{
    if (!client_catch_up(client)) {
        return false;
    }
    for (int steps = 0; steps < STOCK_STEPS && loop_step(client->loop); steps++) {
    }
    listen_offer_work(client);
    return true;
}

static bool has_work(const struct client *client)
{
    return queue_next(&client->queue) || !list_is_empty(&client->replies);
}

void listen_offer_work(struct client *client)
{
    library_stir();
    if (client->bus && has_work(client)) {
        loop_touch(client->loop);
    }
}

/* Any handler may close the client. */
static bool run_round(struct client *client)
{
    if (!may_run_handlers()) {
        take_arrivals(client);
        return false;
    }
    timers_fire_due();

    bool is_active = client->bus && descriptors_call_ready(client->context);

    take_arrivals(client);
    is_active |= !list_is_empty(&client->replies) && questions_run_replies(client);

    struct delivery *delivery = queue_next(&client->queue);

    if (delivery) {
        delivery_take(delivery);
        delivery->run(client, delivery);
        free(delivery);
    }
    return is_active || delivery;
}

/* One system call, where waiting on the program's descriptors too takes two and a timer. */
static void await_bus(struct client *client, int64_t deadline)
{
    struct epoll_event events[BUS_DESCRIPTORS];

    loop_set_alarm(client->loop, deadline);
    library_unlock();

    int count = epoll_wait(client->loop->epoll_fd, events, BUS_DESCRIPTORS, -1);

    library_lock();
    for (int i = 0; i < count && client->bus; i++) {
        struct poller *poller = events[i].data.ptr;

        poller->on_ready(poller, events[i].events);
    }
}

void listen_sleep(void *data, int64_t deadline)
{
    struct client *client = data;
    const struct thread *interrupted = client->sleeper;

    client->sleeper = &this_thread;
    if (list_is_empty(&client->context->descriptors)) {
        await_bus(client, deadline);
    } else {
        descriptors_await(client->context, client->loop->epoll_fd, deadline);
        loop_look(client->loop);
    }
    client->sleeper = interrupted;
    library_stir(); /* another thread may have to sleep here in our stead */
}

static void await_news(int64_t deadline)
{
    struct timespec until = to_timespec(deadline);

    library.waiters++;
    if (deadline == NEVER) {
        pthread_cond_wait(&library.news, &library.lock);
    } else {
        pthread_cond_clockwait(&library.news, &library.lock, CLOCK_MONOTONIC, &until);
    }
    library.waiters--;
}

static void await_work(struct client *client, int64_t deadline)
{
    if (may_run_handlers()) {
        deadline = earlier(deadline, timers_deadline());
    }
    if (may_step(client)) {
        loop_advance(client->loop, deadline);
    } else {
        await_news(deadline);
    }
}

/* False once there is no connection to listen to. */
static bool keep_connected(struct client *client, bool is_idle)
{
    if (!client->bus || this_thread.must_disconnect) {
        return false;
    }
    if (!client->bus->is_lost) {
        return true;
    }
    if (client->lost_time == 0) {
        client->lost_time = monotonic_now();
    }
    if ((!is_idle && monotonic_now() < client->lost_time + LAST_ORDERS) || client_recover(client)) {
        return true;
    }
    client_give_up(client);
    return false;
}

static bool run_rounds(struct client *client, int64_t deadline, bool (*is_over)(const void *data),
                       const void *data)
{
    for (bool is_last = false;;) {
        bool is_active = run_round(client);

        if (!keep_connected(client, !is_active) || (is_over ? is_over(data) : is_active)) {
            return true;
        }
        if (is_last) {
            return false;
        }
        is_last = deadline != NEVER && library_now() >= deadline;
        if (is_last && may_step(client)) {
            loop_look(client->loop);
        } else if (!is_last && !is_active) {
            await_work(client, deadline);
        }
    }
}

bool listen_until(struct client *client, int64_t deadline, bool (*is_over)(const void *data),
                  const void *data)
{
    ipc_loop *loop = client->loop;

    client->listeners++;
    loop->is_running = true;

    bool is_in_time = run_rounds(client, deadline, is_over, data);

    loop->is_running = --client->listeners > 0;
    if (loop->is_embedded && !loop->is_running && client->bus) {
        loop_hand_back(loop);
        listen_offer_work(client);
    } else if (!loop->is_running && client->bus) {
        loop_silence(loop);
    }
    return is_in_time;
}

/* What a listen does when there is no connection. */
enum complaint {
    COMPLAINT_FULL,
    COMPLAINT_KEEPING_ERRNO,
    COMPLAINT_ERRNO_ONLY, /* a handler has disconnected, which it may */
};

static IPC_RETURN_TYPE complain(enum complaint complaint)
{
    IPC_ERROR_TYPE former = IPC_errno;

    if (complaint != COMPLAINT_ERRNO_ONLY) {
        report(IPC_Not_Connected, "IPC_connect must come first");
    }
    IPC_errno = complaint == COMPLAINT_KEEPING_ERRNO ? former : IPC_Not_Connected;
    return IPC_Error;
}

static IPC_RETURN_TYPE listen_once(unsigned milliseconds, enum complaint complaint)
{
    ENTER_OR_RETURN(IPC_Error);

    struct client *client = library.context ? library.context->client : NULL;

    if (!client) {
        return complain(complaint);
    }

    int64_t deadline = deadline_after(milliseconds);

    if (deadline != NEVER && !library.is_seated) {
        client->listen_time = deadline - milliseconds * MILLISECOND;
    }

    bool is_active = listen_until(client_hold(client), deadline, NULL, NULL);

    client_release(client);
    return is_active ? IPC_OK : IPC_Timeout;
}

IPC_RETURN_TYPE IPC_listen(unsigned int timeoutMSecs)
{
    return listen_once(timeoutMSecs, COMPLAINT_FULL);
}

IPC_RETURN_TYPE IPC_handleMessage(unsigned int timeoutMSecs)
{
    return listen_once(timeoutMSecs, COMPLAINT_KEEPING_ERRNO);
}

IPC_RETURN_TYPE IPC_listenClear(unsigned int timeoutMSecs)
{
    IPC_RETURN_TYPE first = IPC_listen(timeoutMSecs);
    IPC_RETURN_TYPE last = first;

    while (last == IPC_OK) {
        last = listen_once(QUIET_MILLISECONDS, COMPLAINT_ERRNO_ONLY);
    }
    return last == IPC_Error ? last : first;
}

IPC_RETURN_TYPE IPC_listenWait(unsigned int timeoutMSecs)
{
    unsigned long start = x_ipc_timeInMsecs();
    IPC_RETURN_TYPE result = IPC_listen(timeoutMSecs);

    while (result == IPC_OK) {
        unsigned long spent = timeoutMSecs == IPC_WAIT_FOREVER ? 0 : x_ipc_timeInMsecs() - start;

        if (spent > timeoutMSecs || timeoutMSecs == 0) {
            break;
        }
        /* The clock counts whole milliseconds, and the wait must not fall short. */
        result = listen_once(timeoutMSecs - (unsigned)spent + (spent > 0), COMPLAINT_ERRNO_ONLY);
    }
    return result;
}

IPC_RETURN_TYPE IPC_dispatch(void)
{
    IPC_RETURN_TYPE result = IPC_listen(IPC_WAIT_FOREVER);

    while (result != IPC_Error) {
        result = listen_once(IPC_WAIT_FOREVER, COMPLAINT_ERRNO_ONLY);
    }
    return IPC_Error;
}
