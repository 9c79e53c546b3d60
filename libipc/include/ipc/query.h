/* Queries. A query ends exactly once: answered, IPC_ERR_REFUSED, IPC_ERR_TIMEOUT,
 * IPC_ERR_CANCELLED or IPC_ERR_LOST. While nobody serves its name it waits for a responder. */
#ifndef IPC_QUERY_H
#define IPC_QUERY_H

#include <ipc/bus.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ipc_responder ipc_responder;
typedef struct ipc_request ipc_request;
typedef struct ipc_asker ipc_asker;
typedef struct ipc_call ipc_call;

/* The handler replies, refuses or defers; if it does none of these, the query is refused. */
typedef void ipc_query_handler(ipc_request *request, const ipc_message *query, void *data);

/* Asks central. Of several responders for a name the earliest gets the queries, and the next takes
 * over when it goes. Neither format is NULL: for nothing to say it is "{}", and the value NULL. */
IPC_API ipc_responder *ipc_serve(ipc_bus *bus, const char *name, const char *query_format,
                                 const char *reply_format, ipc_query_handler *handler, void *data);

/* Its deferred requests are released, and their askers get IPC_ERR_LOST. */
IPC_API void ipc_responder_destroy(ipc_responder *responder);

/* Each of these ends the query and releases the request, even when it fails. */
IPC_API ipc_status ipc_reply(ipc_request *request, const void *value);
IPC_API ipc_status ipc_refuse(ipc_request *request, const char *reason);

typedef void ipc_withdrawn_handler(ipc_request *request, void *data);

/* Keeps the request, but not the query's value, beyond the handler's return, until it is replied
 * to or refused. If the asker cancels, times out or dies first, `withdrawn` is called unless it is
 * NULL; the request must still be ended, and its answer goes nowhere. */
IPC_API void ipc_defer(ipc_request *request, ipc_withdrawn_handler *withdrawn, void *data);

/* Declares a query that this module asks. Asks central. */
IPC_API ipc_asker *ipc_asker_create(ipc_bus *bus, const char *name, const char *query_format,
                                    const char *reply_format);

/* Its unanswered calls end with IPC_ERR_CANCELLED before this returns. */
IPC_API void ipc_asker_destroy(ipc_asker *asker);

/* Asks and waits. `*reply`, if wanted, lasts until the asker is next used or the loop next runs.
 *
 * The loop runs meanwhile, so that A may ask B while B asks A. Only responders are re-entered: a
 * timer or watch whose handler is running stays quiet, and while the handler of a message, a notice
 * or a reply is running, the loop's other messages, notices and reply handlers wait their turn. */
IPC_API ipc_status ipc_ask(ipc_asker *asker, const void *query, double timeout,
                           const ipc_message **reply);

/* `reply` is NULL unless the status is IPC_SUCCESS; then ipc_error_message has the cause, which
 * for a refusal ends with the responder's reason. */
typedef void ipc_reply_handler(ipc_status status, const ipc_message *reply, void *data);

/* Asks and returns. Either this fails, or the handler is called exactly once; the call is released
 * as the handler begins. */
IPC_API ipc_call *ipc_ask_async(ipc_asker *asker, const void *query, double timeout,
                                ipc_reply_handler *handler, void *data);

/* Withdraws the query. The handler gets IPC_ERR_CANCELLED before this returns. */
IPC_API void ipc_cancel(ipc_call *call);

#ifdef __cplusplus
}
#endif

#endif
