#include "libipc/wire/linger.h"

#include "libipc/nanoseconds.h"

#include <linux/sockios.h>
#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* How long an exit may be held up by a connection that makes no progress. */
#define PATIENCE SECOND

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct list sockets = {&sockets, &sockets};

void linger_begin(struct lingering *linger, int socket)
{
    linger->socket = socket;
    linger->owner = getpid();
    pthread_mutex_lock(&lock);
    list_append(&sockets, &linger->node);
    pthread_mutex_unlock(&lock);
}

void linger_end(struct lingering *linger)
{
    if (linger->owner != 0) {
        pthread_mutex_lock(&lock);
        list_remove(&linger->node);
        pthread_mutex_unlock(&lock);
    }
}

static void await_acknowledgement(int socket)
{
    struct pollfd hang_up = {.fd = socket};
    int64_t deadline = 0;

    for (int left, before = 0; ioctl(socket, SIOCOUTQ, &left) == 0 && left > 0; before = left) {
        if (left != before) {
            deadline = monotonic_now() + PATIENCE;
        }
        if (poll(&hang_up, 1, 1) > 0 || monotonic_now() > deadline) {
            return;
        }
    }
}

/* The lock may be held for ever in a forked child, or by a thread that a signal has interrupted. */
__attribute__((destructor)) static void linger_at_exit(void)
{
    if (pthread_mutex_trylock(&lock) != 0) {
        return;
    }
    list_for_each(struct lingering, linger, &sockets, node) {
        if (linger->owner == getpid()) {
            await_acknowledgement(linger->socket);
        }
    }
    pthread_mutex_unlock(&lock);
}
