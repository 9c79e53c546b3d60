/* The program's descriptors. They are polled by number, as select would, and not given to the loop:
 * old programs close a descriptor, or put another in its place, without unsubscribing. */
#pragma once

#include "libipc/classic/library.h"

/* Calls the handler of each one that is readable, once. False if none was. */
bool descriptors_call_ready(IPC_CONTEXT_PTR context);

/* Sleeps, without the lock, until `fd` or one whose handler could run is readable. */
void descriptors_await(IPC_CONTEXT_PTR context, int fd, int64_t deadline);

/* Brings the context's set of connections up to date. */
void descriptors_review(IPC_CONTEXT_PTR context);
void descriptors_clear(IPC_CONTEXT_PTR context);
