#include "libipc/shm/doorbell.h"

#include "libipc/error.h"
#include "libipc/nanoseconds.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

static const char PREFIX[] = "convoy/bell/";

uint64_t random_id(void)
{
    uint64_t id = 0;

    if (getrandom(&id, sizeof id, GRND_NONBLOCK) != sizeof id) {
        id = (uint64_t)monotonic_now() ^ (uint64_t)getpid() << 40; /* early in boot */
    }
    return id ? id : 1;
}

socklen_t abstract_address(struct sockaddr_un *address, const char *prefix, uint64_t number)
{
    char *end = stpcpy(address->sun_path + 1, prefix);

    address->sun_family = AF_UNIX;
    address->sun_path[0] = '\0';
    for (uint64_t rest = number; rest >= 10; rest /= 10) {
        end++;
    }
    for (char *digit = end++; digit == end - 1 || number > 0; number /= 10) {
        *digit-- = (char)('0' + number % 10);
    }
    return (socklen_t)(end - (char *)address);
}

static int open_socket(void)
{
    return socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

bool doorbell_init(struct doorbell *doorbell)
{
    struct sockaddr_un address;

    doorbell->number = random_id();
    doorbell->fd = open_socket();

    socklen_t length = abstract_address(&address, PREFIX, doorbell->number);

    if (doorbell->fd < 0 || bind(doorbell->fd, (struct sockaddr *)&address, length) != 0) {
        fail_system("open a wake-up socket");
        doorbell_finish(doorbell);
        return false;
    }
    return true;
}

void doorbell_finish(struct doorbell *doorbell)
{
    if (doorbell->fd >= 0) {
        close(doorbell->fd);
    }
    doorbell->fd = -1;
}

static int ring_from(int fd, uint64_t other)
{
    struct sockaddr_un address;
    socklen_t length = abstract_address(&address, PREFIX, other);

    return sendto(fd, "", 1, MSG_NOSIGNAL, (struct sockaddr *)&address, length) < 0 ? errno : 0;
}

bool doorbell_ring(const struct doorbell *own, uint64_t other)
{
    int saved_errno = errno;
    int error = ring_from(own->fd, other);

    /* Either the other has rings waiting, which is as good, or our socket is charged with too many
     * that stopped processes have not read. A fresh socket tells which. */
    if (error == EAGAIN) {
        int fresh = open_socket();

        if (fresh >= 0) {
            error = ring_from(fresh, other);
            close(fresh);
        }
    }
    errno = saved_errno;
    return error != ECONNREFUSED;
}

void doorbell_silence(const struct doorbell *doorbell)
{
    enum {
        BATCH = 8
    };
    struct mmsghdr rings[BATCH] = {0};

    /* One batch only: a flood of rings must not hold us here. */
    recvmmsg(doorbell->fd, rings, BATCH, 0, NULL);
}
