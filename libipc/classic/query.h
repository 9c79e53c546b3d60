/* The asking side of queries. Only an answer is ever passed on: a query that is refused, or whose
 * responder dies, is left to time out. */
#pragma once

#include "libipc/classic/client.h"

/* Runs the handlers of the replies that have come. False if there were none. */
bool questions_run_replies(struct client *client);

void questions_clear(struct client *client);
