/* A MSG_INSTANCE: a delivery from when its handler begins until it is finished. */
#pragma once

#include "libipc/classic/client.h"

/* Runs the delivery's handler, and gives it the content and the request. `name` must last as long
 * as the client does, unless this is a reply, which also takes none of the capacity. */
void instance_handle(struct client *client, const char *name, const struct delivery *delivery,
                     bool takes_capacity);
