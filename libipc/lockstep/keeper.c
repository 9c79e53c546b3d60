#include "libipc/error.h"
#include "libipc/lockstep/turns.h"
#include "libipc/nanoseconds.h"
#include "libipc/shm/segment.h"

#include <ipc/clock.h>
#include <stdlib.h>
#include <unistd.h>

struct ipc_clock {
    int fd;
    unsigned seats;
    struct clock_page *page;
    struct doorbell doorbell;
};

static void open_seats(struct clock_page *page, unsigned seats, double speed)
{
    const uint32_t ids = (1U << (32 - SEAT_BITS)) - 1;

    page->version = CLOCK_VERSION;
    page->id = (uint32_t)(random_id() % ids) + 1;
    page->seat_count = seats;
    page->speed = speed;
    page->real_time = monotonic_now();
    for (unsigned i = 0; i < seats; i++) {
        page->seats[i].deadline = NEVER;
        page->seats[i].has_work = true;
    }
}

ipc_clock *ipc_clock_create(unsigned seats, double speed)
{
    if (seats == 0 || seats > MAX_SEATS || !(speed >= 0)) {
        fail(IPC_ERR_ARGUMENT, "a clock needs 1 to %d seats, and a speed of 0 or more", MAX_SEATS);
        return NULL;
    }

    ipc_clock *clock = allocate(sizeof *clock);

    if (!clock) {
        return NULL;
    }
    clock->seats = seats;
    clock->fd = -1;
    if (!doorbell_init(&clock->doorbell) ||
        (clock->fd = segment_create("convoy-clock", sizeof *clock->page)) < 0 ||
        !(clock->page = segment_map(clock->fd, sizeof *clock->page, sizeof *clock->page))) {
        ipc_clock_destroy(clock);
        return NULL;
    }
    open_seats(clock->page, seats, speed);
    return clock;
}

void ipc_clock_destroy(ipc_clock *clock)
{
    if (!clock) {
        return;
    }
    unmap(clock->page, sizeof *clock->page);
    if (clock->fd >= 0) {
        close(clock->fd);
    }
    doorbell_finish(&clock->doorbell);
    free(clock);
}

int ipc_clock_fd(const ipc_clock *clock)
{
    return clock->fd;
}

double ipc_clock_now(const ipc_clock *clock)
{
    return to_seconds(clock->page->now);
}

void ipc_clock_halt(ipc_clock *clock)
{
    clock->page->is_halted = true;
}

static ipc_status settle_death(ipc_clock *clock, unsigned seat, bool is_vacant)
{
    struct clock_page *page = clock->page;

    if (seat >= clock->seats) {
        return fail(IPC_ERR_ARGUMENT, "the clock has no seat %u", seat);
    }
    turns_call_everyone(page);
    page->seats[seat].doorbell = 0;
    page->seats[seat].deadline = NEVER;
    page->seats[seat].is_vacant = is_vacant;
    turns_take_over(page, seat, KEEPER, &clock->doorbell);
    turns_take_over(page, NOBODY, KEEPER, &clock->doorbell);

    /* It may have died between giving the turn away and ringing. */
    uint32_t holder = page->holder;

    if (holder < MAX_SEATS && page->seats[holder].doorbell != 0) {
        doorbell_ring(&clock->doorbell, page->seats[holder].doorbell);
    }
    return IPC_SUCCESS;
}

ipc_status ipc_clock_vacate(ipc_clock *clock, unsigned seat)
{
    return settle_death(clock, seat, true);
}

ipc_status ipc_clock_reserve(ipc_clock *clock, unsigned seat)
{
    return settle_death(clock, seat, false);
}
