/* What central tells the traffic log (log.h).
 *
 * While messages are logged, central taps every publisher on shared memory, and modules give it a
 * copy of each query and reply. What they send each other still takes its usual path. */
#pragma once

#include "central/central.h"

/* To follow log_configure: opens the file if that is needed, and starts or stops the taps. */
ipc_status traffic_apply(struct central *central);

/* The rest do nothing unless there is a log that wants them. */

void traffic_presence(const struct session *session, ipc_presence event);

/* Returns the number that the log gives the message. */
uint64_t traffic_publish(const struct role *publisher, const struct frame *frame,
                         const void *bytes);

/* A query, reply or withdrawal. */
void traffic_call(const struct session *sender, const struct frame *frame, const void *body);
uint64_t traffic_call_number(uint64_t asker, uint64_t tag);

/* Central knows these only of old clients: the delivery whose handler is sending, what became of a
 * delivery that was sent at `stamp`, and the requests that are messages in their protocol. */
void traffic_set_parent(uint64_t number);
void traffic_outcome(const struct session *receiver, const char *outcome, const char *name,
                     uint64_t number, int64_t stamp);
void traffic_service(const struct session *client, const char *name, bool is_query);
