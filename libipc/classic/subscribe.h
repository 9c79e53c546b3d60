/* Subscriptions. However many handlers a message has, the bus sees one subscription for its
 * publishes and one responder for its queries. */
#pragma once

#include "libipc/classic/message.h"

void subscription_apply_priority(struct message *message, int priority);
