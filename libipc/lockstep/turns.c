#include "libipc/lockstep/turns.h"

#include "libipc/nanoseconds.h"

/* A limited clock that has fallen further behind than this does not try to catch up. */
#define LONGEST_LAG (100 * MILLISECOND)

static uint32_t seat_count(const struct clock_page *page)
{
    return page->seat_count < MAX_SEATS ? page->seat_count : MAX_SEATS;
}

static void move_time(struct clock_page *page, int64_t time)
{
    if (page->speed > 0) {
        int64_t due = time_after(page->real_time, to_seconds(time - page->now) / page->speed);
        int64_t oldest = monotonic_now() - LONGEST_LAG;

        page->real_time = due > oldest ? due : oldest;
    }
    page->now = time;
}

/* The lowest seat with work at this instant, else the first to have some, else NOBODY. */
static uint32_t choose(struct clock_page *page, int64_t *time)
{
    uint32_t soonest = NOBODY;
    int64_t now = page->now;

    *time = NEVER;
    for (uint32_t i = 0; i < seat_count(page); i++) {
        struct clock_seat *seat = &page->seats[i];
        int64_t deadline = seat->deadline;

        if (seat->is_vacant) {
            continue;
        }
        if (seat->has_work || deadline <= now) {
            *time = now;
            return i;
        }
        if (deadline < *time) {
            *time = deadline;
            soonest = i;
        }
    }
    return page->is_halted ? NOBODY : soonest;
}

void turns_pass(struct clock_page *page, uint32_t from, const struct doorbell *own)
{
    /* A seat keeps its own number while it chooses, so that the keeper can tell if it dies. */
    while (page->holder == from) {
        int64_t time;
        uint32_t next = choose(page, &time);

        if (next != NOBODY && time > page->now) {
            move_time(page, time);
        }
        page->holder = next;

        /* Work may have come, or the seat been vacated, since we looked. */
        bool is_stale =
            next == NOBODY ? choose(page, &time) != NOBODY : page->seats[next].is_vacant;

        if (!is_stale || !atomic_compare_exchange_strong(&page->holder, &next, from)) {
            uint64_t doorbell = next < MAX_SEATS ? page->seats[next].doorbell : 0;

            if (doorbell != 0 && doorbell != own->number) {
                doorbell_ring(own, doorbell);
            }
            return;
        }
    }
}

void turns_take_over(struct clock_page *page, uint32_t idle, uint32_t taker,
                     const struct doorbell *own)
{
    if (atomic_compare_exchange_strong(&page->holder, &idle, taker)) {
        turns_pass(page, taker, own);
    }
}

void turns_call_everyone(struct clock_page *page)
{
    page->epoch++;
    for (uint32_t i = 0; i < seat_count(page); i++) {
        page->seats[i].has_work = true;
    }
}
