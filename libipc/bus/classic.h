/* What the classic layer needs of a bus beyond the public interface.
 *
 * A classic bus may share its module's name, and its roles are never refused for their formats,
 * which may all be NULL. Its watches report only later changes, its calls stay held when central is
 * lost, and it rejoins only when it is told to. */
#pragma once

#include "libipc/bus/bus.h"

/* bus.c */
ipc_bus *bus_connect(ipc_loop *loop, const char *where, const char *module, bool is_classic);

/* definition.c */

struct definition_news {
    enum definition_state state;
    const char *name;
    uint32_t length;
    const char *text; /* the format, NULL if raw; or what is wrong with an illegal one */
    int priority;
};

/* Unlike other handlers it is called as the news is read, so it may only take note. */
typedef void definition_handler(const struct definition_news *news, void *data);

/* Reports the present state before it returns, and then every change, for as long as the bus lasts.
 */
ipc_status bus_watch_definition(ipc_bus *bus, const char *name, definition_handler *handler,
                                void *data);

/* publisher.c */
ipc_status publisher_send(ipc_publisher *publisher, const struct payload *payload);

/* subscription.c: asks central to count the subscription as so many handlers. */
ipc_status subscription_set_handlers(ipc_subscription *subscription, unsigned count);

/* asker.c */

/* As ipc_ask_async. The reply has the name that its responder gave it, or else NULL. */
ipc_call *asker_send(ipc_asker *asker, const struct payload *payload, double timeout,
                     ipc_reply_handler *handler, void *data);

/* Releases a call without running its handler. The responder hears only of one that is withdrawn.
 */
void call_forget(ipc_call *call, bool withdraws);

/* responder.c */

/* Takes no more queries, and is destroyed when its last request has ended. Takes NULL. */
void responder_retire(ipc_responder *responder);

/* Has the asker send the query to the next responder. The request must still be ended. */
void request_pass_on(ipc_request *request);

/* As ipc_reply, with any message. `format` is NULL for raw bytes. */
ipc_status request_answer(ipc_request *request, const char *name, const struct known_format *format,
                          struct payload payload);

/* presence.c: for the handler of a watch on a name. */
unsigned interest_handlers(const ipc_interest *interest);
