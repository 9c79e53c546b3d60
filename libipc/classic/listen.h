/* The classic event loop, in rounds: due timers, ready descriptors, replies, and one message. */
#pragma once

#include "libipc/classic/client.h"

int64_t deadline_after(unsigned milliseconds);

/* Runs rounds until `is_over` holds or, if that is NULL, until one has done something. The end of
 * the connection counts as that too. False if the deadline came first. The caller holds the client.
 */
bool listen_until(struct client *client, int64_t deadline, bool (*is_over)(const void *data),
                  const void *data);

/* Moves all that has arrived so far from the bus into the queue, so that a handler that is added
 * next gets none of it. False with the error reported. */
bool listen_take_stock(struct client *client);

/* For a call outside a listen that has let a waiting delivery through. */
void listen_offer_work(struct client *client);

/* The loop's way to sleep; `data` is the client. */
void listen_sleep(void *data, int64_t deadline);
