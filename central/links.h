/* Who has been told of whom, and the links that central opens in outboxes (libipc/shm/layout.h). */
#pragma once

#include "central/central.h"

/* Maps the module's outbox and opens central's lane in it, whose index goes to `*lane`. The session
 * keeps the descriptor. False if memory cannot be shared. */
bool links_attach(struct session *session, int outbox, uint32_t *lane);

/* Central looks at an outbox only once its module has cause to send through central, so that the
 * others add nothing to the cost of a turn. This gives it cause; opening links does so by itself.
 */
void links_attend(struct session *session);

/* Tells `reader` who `writer` is, unless it knows. */
bool links_introduce(struct session *reader, struct session *writer);

/* For two roles on shared memory. False with the error recorded. */
bool links_open_stream(const struct role *publisher, const struct role *subscriber);

/* Lets two modules send each other queries and replies: directly, if both share memory. */
void links_open_lanes(struct session *a, struct session *b);

/* Has central itself read a publisher's stream, in the given slot. NULL with the error recorded. */
struct cursor *links_tap(struct role *publisher, uint32_t slot);

/* Shares out each reader's limit anew, for every reader of this writer. */
void links_share_allowances(struct session *writer);

/* The module will write no more: tells those who knew it, and lets go of its outbox. */
void links_retire_writer(struct session *session);

/* Closes the links that a module has left open, once its process is gone. False while that lives
 * and has some: then call this again later. */
bool links_retire_reader(struct session *session);
