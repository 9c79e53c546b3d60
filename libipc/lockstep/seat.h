/* This process's seat at a lockstep clock, if it was given one.
 *
 * A wake token says how a waiting process wants to be woken: WAKE_DIRECTLY, or a seat's number
 * with its clock's id. A process at the same clock then only marks the seat as having work. */
#pragma once

#include "libipc/shm/doorbell.h"

#include <ipc/error.h>

enum {
    WAKE_DIRECTLY = 1
};

/* Takes the seat that $IPC_CLOCK names, if any, and waits for its first turn. */
ipc_status seat_take(const struct doorbell *doorbell, bool *is_seated);

/* The turn stays with this process, for its next loop or until the keeper vacates the seat. */
void seat_leave(void);

bool seat_is_taken(void);
int64_t seat_now(void);
uint32_t seat_token(void);

/* False if the token is not of our clock, and its process must be woken directly. */
bool seat_nudge(uint32_t token);

/* Has every seat hear from its centrals before time moves on. */
void seat_call_everyone(void);

/* Ends the turn, and waits for the next: at `deadline`, or when there is work, which includes
 * `events_fd` being readable. Returns whether the centrals may have news. */
bool seat_yield(int64_t deadline, int events_fd);
