/* How what one module sends reaches another. Between two that share memory central only opens the
 * way; everything else passes through it. */
#pragma once

#include "central/central.h"

/* Connects a role, which its topic lists already, with its counterparts. */
ipc_status routing_connect(struct role *role);

/* Undoes that for a role that its topic no longer lists. */
void routing_disconnect(struct role *role, bool was_first);

/* To follow any change in a subscriber's policy, and in how full it is. */
void routing_review_policy(struct role *subscriber);
void routing_review_congestion(struct role *subscriber);

/* To follow a change in whether traffic is logged. */
void routing_review_all(struct central *central);

/* `frame` gives the message's length, byte order and stamp. */
void routing_fan_out(struct role *publisher, const struct frame *frame, const void *bytes);
void routing_retain(struct role *publisher, const struct frame *frame, const void *bytes);

/* Passes on a query, reply or withdrawal. */
void routing_forward_call(struct session *sender, const struct frame *frame, const void *body);
