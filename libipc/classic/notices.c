/* Notices of modules and of handlers. A watch stays once it is made: without handlers it is idle.
 */
#include "libipc/classic/listen.h"
#include "libipc/classic/message.h"

#include <stdlib.h>
#include <string.h>

/* A handler may remove any other, so the next one is looked for anew each time. */
static void run(struct client *client, struct delivery *notice)
{
    uint64_t serial = notice->serial;

    client->queue.unfinished++;
    for (const struct handler *next;
         client->bus && (next = handlers_newest(notice->audience, serial));) {
        const struct handler handler = *next;
        IPC_CONTEXT_PTR context = handler_begin();

        if (notice->message) {
            ((CHANGE_HANDLE_TYPE)handler.function)(notice->message->name,
                                                   (int)notice->handler_count, handler.data);
        } else {
            ((CONNECT_HANDLE_TYPE)handler.function)(notice->content.data, handler.data);
        }
        handler_end(context);
        serial = handler.serial - 1;
    }
    client->queue.unfinished--;
    content_free(&notice->content);
}

static void enqueue(struct client *client, struct delivery notice)
{
    notice.run = run;
    notice.serial = library.last_serial;
    line_append(&client->notices, &notice);
}

static void on_module(const char *module, ipc_presence event, void *data)
{
    struct client *client = data;
    bool is_gone = event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED;
    const struct list *audience =
        is_gone ? &client->disconnect_handlers : &client->connect_handlers;
    char *name =
        (is_gone || event == IPC_MODULE_JOINED) && !list_is_empty(audience) ? strdup(module) : NULL;

    if (name) {
        enqueue(client, (struct delivery){.audience = audience, .content.data = name});
    }
}

static void on_interest(const ipc_interest *interest, void *data)
{
    struct message *message = data;

    if (!list_is_empty(&message->change_handlers)) {
        enqueue(message->client, (struct delivery){
                                     .audience = &message->change_handlers,
                                     .message = message,
                                     .handler_count = interest_handlers(interest),
                                 });
    }
}

static IPC_RETURN_TYPE add_handler(struct client *client, struct list *handlers,
                                   any_function *function, void *data)
{
    return listen_take_stock(client) && handlers_put(handlers, function, data) ? IPC_OK : IPC_Error;
}

static IPC_RETURN_TYPE watch_modules(CONNECT_HANDLE_TYPE handler, void *data, bool of_arrivals)
{
    ENTER_OR_RETURN(IPC_Error);

    struct client *client = require_argument(handler, "the handler") ? require_client() : NULL;

    while (client && !client->module_watch) {
        client->module_watch = ipc_watch_modules(client->bus, on_module, client);
        client = client->module_watch || client_should_retry(client) ? client : NULL;
    }
    if (!client) {
        return IPC_Error;
    }
    return add_handler(client,
                       of_arrivals ? &client->connect_handlers : &client->disconnect_handlers,
                       (any_function *)handler, data);
}

static IPC_RETURN_TYPE unwatch_modules(CONNECT_HANDLE_TYPE handler, bool of_arrivals)
{
    ENTER_OR_RETURN(IPC_Error);

    struct client *client = require_client();

    if (!client) {
        return IPC_Error;
    }
    handler_remove(
        handlers_find(of_arrivals ? &client->connect_handlers : &client->disconnect_handlers,
                      (any_function *)handler));
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_subscribeConnect(CONNECT_HANDLE_TYPE handler, void *clientData)
{
    return watch_modules(handler, clientData, true);
}

IPC_RETURN_TYPE IPC_subscribeDisconnect(CONNECT_HANDLE_TYPE handler, void *clientData)
{
    return watch_modules(handler, clientData, false);
}

IPC_RETURN_TYPE IPC_unsubscribeConnect(CONNECT_HANDLE_TYPE handler)
{
    return unwatch_modules(handler, true);
}

IPC_RETURN_TYPE IPC_unsubscribeDisconnect(CONNECT_HANDLE_TYPE handler)
{
    return unwatch_modules(handler, false);
}

IPC_RETURN_TYPE IPC_subscribeHandlerChange(const char *msgName, CHANGE_HANDLE_TYPE handler,
                                           void *clientData)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(msgName, "message") || !require_argument(handler, "the handler")) {
        return IPC_Error;
    }

    struct client *client = require_client();
    struct message *message = client ? message_require_defined(client, msgName) : NULL;

    while (message && !message->change_watch) {
        message->change_watch = ipc_watch_name(client->bus, msgName, on_interest, message);
        message = message->change_watch || client_should_retry(client) ? message : NULL;
    }
    if (!message) {
        return IPC_Error;
    }
    return add_handler(client, &message->change_handlers, (any_function *)handler, clientData);
}

IPC_RETURN_TYPE IPC_unsubscribeHandlerChange(const char *msgName, CHANGE_HANDLE_TYPE handler)
{
    ENTER_OR_RETURN(IPC_Error);

    struct client *client = require_name(msgName, "message") ? require_client() : NULL;
    struct message *message = client ? message_find(client, msgName) : NULL;

    if (message) {
        handler_remove(handlers_find(&message->change_handlers, (any_function *)handler));
    }
    return client ? IPC_OK : IPC_Error;
}
