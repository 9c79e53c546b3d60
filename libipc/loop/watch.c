/* Watches on descriptors. */
#include "libipc/error.h"
#include "libipc/loop/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

struct fd_watch {
    ipc_watch watch;
    struct poller poller;
    struct list node;
    struct list in_ready;
    struct garbage garbage;
    ipc_loop *loop;
    ipc_fd_handler *handler;
    void *data;

    int fd;
    int polled_fd; /* the same, or a duplicate: epoll takes each descriptor once */
    unsigned wanted;
    unsigned ready;
    bool is_polled;
    bool is_always_ready;
    bool is_running;
    bool is_destroyed;
};

static bool start_polling(struct fd_watch *watch)
{
    uint32_t events = (watch->wanted & IPC_READABLE ? EPOLLIN : 0) |
                      (watch->wanted & IPC_WRITABLE ? EPOLLOUT : 0);

    watch->is_polled =
        loop_control(watch->loop, EPOLL_CTL_ADD, watch->polled_fd, events, &watch->poller);
    if (!watch->is_polled && errno == EEXIST && watch->polled_fd == watch->fd) {
        int duplicate = fcntl(watch->fd, F_DUPFD_CLOEXEC, 0);

        if (duplicate >= 0) {
            watch->polled_fd = duplicate;
            return start_polling(watch);
        }
    }
    return watch->is_polled;
}

static void stop_polling(struct fd_watch *watch)
{
    if (watch->is_polled) {
        loop_control(watch->loop, EPOLL_CTL_DEL, watch->polled_fd, 0, NULL);
    }
    watch->is_polled = false;
}

static void make_ready(struct fd_watch *watch, unsigned events)
{
    watch->ready = events;
    if (list_is_empty(&watch->in_ready)) {
        list_append(&watch->loop->ready, &watch->in_ready);
    }
}

static void on_ready(struct poller *poller, uint32_t events)
{
    struct fd_watch *watch = container_of(poller, struct fd_watch, poller);
    unsigned ready = (events & EPOLLIN ? IPC_READABLE : 0) | (events & EPOLLOUT ? IPC_WRITABLE : 0);

    if (watch->is_running) {
        stop_polling(watch); /* its handler is waiting for a reply, and must be able to sleep */
    } else {
        make_ready(watch, events & (EPOLLHUP | EPOLLERR) ? watch->wanted : ready);
    }
}

static void release_watch(struct garbage *garbage)
{
    free(container_of(garbage, struct fd_watch, garbage));
}

static void destroy_watch(ipc_watch *base)
{
    struct fd_watch *watch = container_of(base, struct fd_watch, watch);

    stop_polling(watch);
    if (watch->polled_fd != watch->fd) {
        close(watch->polled_fd);
    }
    list_remove(&watch->node);
    list_remove(&watch->in_ready);
    watch->is_destroyed = true;
    watch->loop->polled_count--;
    loop_discard(watch->loop, &watch->garbage, release_watch);
}

ipc_watch *ipc_watch_fd(ipc_loop *loop, int fd, unsigned events, ipc_fd_handler *handler,
                        void *data)
{
    if (!loop || !handler || events == 0 || events & ~(unsigned)(IPC_READABLE | IPC_WRITABLE)) {
        fail(IPC_ERR_ARGUMENT, "a watch needs a loop, a handler, and IPC_READABLE or IPC_WRITABLE");
        return NULL;
    }

    struct fd_watch *watch = allocate(sizeof *watch);

    if (!watch) {
        return NULL;
    }
    *watch = (struct fd_watch){
        .watch.destroy = destroy_watch,
        .poller.on_ready = on_ready,
        .loop = loop,
        .handler = handler,
        .data = data,
        .fd = fd,
        .polled_fd = fd,
        .wanted = events,
    };
    list_init(&watch->in_ready);
    list_append(&loop->watches, &watch->node);
    loop->polled_count++;
    loop->next_poll = 0;
    if (start_polling(watch)) {
        return &watch->watch;
    }
    if (errno != EPERM) {
        fail(errno == EBADF ? IPC_ERR_ARGUMENT : IPC_ERR_SYSTEM, "cannot watch descriptor %d: %s",
             fd, strerror(errno));
        destroy_watch(&watch->watch);
        return NULL;
    }
    watch->is_always_ready = true; /* a regular file, which epoll refuses */
    make_ready(watch, events);
    loop_touch(loop);
    return &watch->watch;
}

void ipc_watch_destroy(ipc_watch *watch)
{
    if (watch) {
        watch->destroy(watch);
    }
}

void watches_destroy_all(ipc_loop *loop)
{
    list_for_each(struct fd_watch, watch, &loop->watches, node) {
        destroy_watch(&watch->watch);
    }
}

bool watches_call_one(ipc_loop *loop)
{
    struct fd_watch *watch = list_first(&loop->ready, struct fd_watch, in_ready);

    if (!watch) {
        return false;
    }
    list_remove(&watch->in_ready);
    watch->is_running = true;
    loop->handled++;
    watch->handler(watch->fd, watch->ready, watch->data);
    watch->is_running = false;
    if (watch->is_destroyed) {
        return true;
    }
    if (watch->is_always_ready) {
        make_ready(watch, watch->wanted);
    } else if (!watch->is_polled) {
        start_polling(watch);
    }
    return true;
}
