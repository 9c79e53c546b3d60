/* Lets Python's signal handlers run while its main thread waits inside libipc.
 *
 * Python only notes a signal, and writes a byte to its "wake-up descriptor". For the length of a
 * wait that is a pipe which the loop watches. The bytes are passed on to whoever had the descriptor
 * before, such as asyncio. */
#pragma once

#include "libipc/python/native/handle.h"

struct wakeup *wakeup_create(struct handle *loop, ipc_loop *native);

/* After the loop's destruction. Takes NULL. */
void wakeup_destroy(struct wakeup *wakeup);

/* These enclose a wait, and may nest. If the first fails, there is no second. */
bool wakeup_arm(struct wakeup *wakeup);
void wakeup_disarm(struct wakeup *wakeup);
