#include "libipc/lockstep/seat.h"

#include "libipc/error.h"
#include "libipc/lockstep/turns.h"
#include "libipc/nanoseconds.h"
#include "libipc/shm/segment.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

/* A seat belongs to a process, so this is the one piece of the library's state that is global. */
static struct {
    struct clock_page *page;
    uint32_t number;
    uint64_t epoch;
    const struct doorbell *doorbell; /* of the loop that uses the seat */
} own;

static ipc_status map_clock(const char *setting)
{
    char *end;
    long fd = strtol(setting, &end, 10);
    long number = *end == ':' ? strtol(end + 1, &end, 10) : -1;

    if (*end != '\0' || fd < 0 || fd > INT_MAX || number < 0 || number >= MAX_SEATS) {
        return fail(IPC_ERR_ARGUMENT, "IPC_CLOCK=%s is not FD:SEAT", setting);
    }

    struct clock_page *page = segment_map((int)fd, sizeof *page, sizeof *page);

    if (!page) {
        return fail(ipc_error(), "IPC_CLOCK=%s: %s", setting, ipc_error_message());
    }
    if (page->version != CLOCK_VERSION || number >= page->seat_count) {
        unmap(page, sizeof *page);
        return fail(IPC_ERR_PROTOCOL, "IPC_CLOCK=%s: no such seat in a clock of version %d",
                    setting, CLOCK_VERSION);
    }
    /* Our children must not take the same seat. */
    close((int)fd);
    unsetenv("IPC_CLOCK");
    own.page = page;
    own.number = (uint32_t)number;
    return IPC_SUCCESS;
}

static void keep_pace(void)
{
    if (own.page->speed > 0) {
        struct timespec due = to_timespec(own.page->real_time);

        while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR) {
        }
    }
}

/* Whatever wakes us out of turn comes from outside the lockstep: we ask for a turn to look at it,
 * and until then listen only to the doorbell. A turn in which there is nothing to do changes
 * nothing, so its timing does not matter. */
static void await_turn(int events_fd)
{
    struct pollfd events = {.fd = events_fd, .events = POLLIN};
    struct clock_seat *seat = &own.page->seats[own.number];

    while (own.page->holder != own.number) {
        poll(&events, 1, -1);
        doorbell_silence(own.doorbell);
        if (own.page->holder != own.number) {
            events.fd = own.doorbell->fd;
            seat->has_work = true;
            turns_take_over(own.page, NOBODY, own.number, own.doorbell);
        }
    }
    seat->has_work = false;
    seat->deadline = NEVER;
    keep_pace();
}

ipc_status seat_take(const struct doorbell *doorbell, bool *is_seated)
{
    const char *setting = getenv("IPC_CLOCK");

    *is_seated = false;
    if (own.doorbell) {
        return fail(IPC_ERR_ARGUMENT, "under a lockstep clock a process has one loop at a time");
    }
    if (!own.page && setting && *setting && map_clock(setting) != IPC_SUCCESS) {
        return ipc_error();
    }
    if (own.page) {
        own.doorbell = doorbell;
        own.page->seats[own.number].doorbell = doorbell->number;
        await_turn(doorbell->fd);
        *is_seated = true;
    }
    return IPC_SUCCESS;
}

void seat_leave(void)
{
    own.doorbell = NULL;
}

bool seat_is_taken(void)
{
    return own.page != NULL;
}

int64_t seat_now(void)
{
    return own.page->now;
}

uint32_t seat_token(void)
{
    return own.page->id << SEAT_BITS | own.number;
}

bool seat_nudge(uint32_t token)
{
    if (!own.page || token >> SEAT_BITS != own.page->id) {
        return false;
    }
    own.page->seats[token % MAX_SEATS].has_work = true;
    if (own.page->holder == NOBODY && own.doorbell) {
        /* Only a thread beside the loop's can be running now. */
        doorbell_ring(own.doorbell, own.doorbell->number);
    }
    return true;
}

void seat_call_everyone(void)
{
    turns_call_everyone(own.page);
}

bool seat_yield(int64_t deadline, int events_fd)
{
    uint64_t epoch = own.epoch;

    own.page->seats[own.number].deadline = deadline;
    turns_pass(own.page, own.number, own.doorbell);
    await_turn(events_fd);
    own.epoch = own.page->epoch;
    return own.epoch != epoch;
}
