/* The lockstep clock's shared page, and the rule for whose turn is next.
 *
 * `holder` is the seat that may run. Only the holder changes it or moves time, with two exceptions:
 * anyone may take the turn from NOBODY, and the keeper may take it from a seat that it vacated. */
#pragma once

#include "libipc/shm/doorbell.h"

#include <stdatomic.h>

#define CLOCK_VERSION 1

enum {
    SEAT_BITS = 12,
    MAX_SEATS = 1 << SEAT_BITS,
    NOBODY = MAX_SEATS, /* all are waiting, and none for a time */
    KEEPER,
};

struct clock_seat {
    _Atomic uint64_t doorbell; /* 0 until a process has taken the seat */
    _Atomic int64_t deadline;
    _Atomic bool has_work;
    _Atomic bool is_vacant;
};

struct clock_page {
    uint32_t version;
    uint32_t id; /* tells clocks apart in wake tokens; never 0 */
    uint32_t seat_count;
    double speed;

    _Atomic uint32_t holder;
    _Atomic int64_t now;
    _Atomic bool is_halted;
    _Atomic int64_t real_time; /* at which `now` is due, if the speed is limited */
    _Atomic uint64_t epoch;    /* changes when a central may have news for anybody */
    struct clock_seat seats[MAX_SEATS];
};

/* Gives the turn that `from` holds to the next seat, moving time on if need be. Does nothing if
 * `from` does not hold it. `own` is not rung when the turn comes straight back. */
void turns_pass(struct clock_page *page, uint32_t from, const struct doorbell *own);

/* If `idle` holds the turn, takes it and passes it on. */
void turns_take_over(struct clock_page *page, uint32_t idle, uint32_t taker,
                     const struct doorbell *own);

/* Makes every seat hear from its centrals before time moves on. */
void turns_call_everyone(struct clock_page *page);
