#include "libipc/classic/subscribe.h"

#include "libipc/classic/instance.h"
#include "libipc/classic/listen.h"

#include <limits.h>

/* The bus bounds what waits for a stalled module, but only the queue here knows which places the
 * survivors take. So the bus keeps this many more than the queue will. */
enum {
    EXTRA_DEPTH = 16
};

/* What was written under an earlier definition stays so, unless it converts to the present one. */
static struct known_format *format_to_give(const struct message *message,
                                           struct known_format *written)
{
    struct format_error error;

    if (written == message->format || !written ||
        !table_get(&message->former_formats, written->id) ||
        (message->format && conversion_between(written, message->format, &error))) {
        return message->format;
    }
    return written;
}

static void run(struct client *client, struct delivery *delivery)
{
    instance_handle(client, delivery->message->name, delivery, true);
}

/* NULL if it could not be read, or kept. */
static struct delivery *enqueue(struct message *message, const struct handler *handler,
                                const ipc_message *delivered, ipc_request *request)
{
    struct known_format *written = written_format(message->client, delivered);
    struct delivery delivery = {
        .run = run,
        .message = message,
        .handler = handler,
        .request = request,
    };

    if (content_copy(&delivery.content, delivered, written, format_to_give(message, written),
                     handler->takes_value)) {
        return line_append(&message->line, &delivery);
    }
    if (!message->has_warned) {
        message->has_warned = true;
        warn("%s; such messages are dropped", ipc_error_message());
    }
    if (request) {
        ipc_refuse(request, ipc_error_message());
    }
    return NULL;
}

static void on_message(const ipc_message *delivered, void *data)
{
    struct message *message = data;

    list_for_each(struct handler, handler, &message->handlers, node) {
        enqueue(message, handler, delivered, NULL);
    }
    if (!message->has_warned && message->queue_length == 0 &&
        (message->line.has_overflowed || ipc_subscription_dropped(message->subscription) > 0)) {
        message->has_warned = true;
        warn("too much is waiting for this module, and the oldest '%s' are dropped", message->name);
    }
}

static void on_withdrawn(ipc_request *request, void *data)
{
    struct message *message = data;

    list_for_each(struct delivery, delivery, &message->line.deliveries, node) {
        if (delivery->request == request) {
            delivery_drop(delivery);
            return;
        }
    }
}

static void on_query(ipc_request *request, const ipc_message *delivered, void *data)
{
    struct message *message = data;

    ipc_defer(request, on_withdrawn, message);
    enqueue(message, list_first(&message->handlers, struct handler, node), delivered, request);
}

/* On the bus the default is 0, and here it ranks below 0. */
static void pass_on_priority(const struct message *message)
{
    int priority = message->line.order.priority;

    if (message->subscription) {
        ipc_subscription_set_priority(message->subscription, priority + (priority < INT_MAX));
    }
}

void subscription_apply_priority(struct message *message, int priority)
{
    line_set_priority(&message->line, priority);
    pass_on_priority(message);
}

static bool pass_on_queue_length(struct message *message)
{
    message->line.limit = (uint64_t)message->queue_length * message->handler_count;
    return !message->subscription || message->queue_length == 0 ||
           ipc_subscription_set_queue(message->subscription, IPC_KEEP_LATEST,
                                      message->queue_length + EXTRA_DEPTH) == IPC_SUCCESS;
}

/* Brings the bus into line with a list of handlers that is not empty. The subscription comes last,
 * so whoever sees it counted can also query it. False with the error recorded. */
static bool declare(struct message *message)
{
    ipc_bus *bus = message->client->bus;

    if (!message->responder &&
        !(message->responder = ipc_serve(bus, message->name, NULL, NULL, on_query, message))) {
        return false;
    }
    if (message->subscription) {
        return pass_on_queue_length(message) &&
               subscription_set_handlers(message->subscription, message->handler_count) ==
                   IPC_SUCCESS;
    }
    message->subscription = ipc_subscribe(bus, message->name, NULL, on_message, message);
    pass_on_priority(message);
    return message->subscription && pass_on_queue_length(message);
}

static bool declare_patiently(struct message *message)
{
    while (!declare(message)) {
        if (!client_should_retry(message->client)) {
            return false;
        }
    }
    return true;
}

/* A query that waits for the handler goes to the next one: here if there is one that takes it in
 * the same form, and otherwise, when this was the last, in another module. */
static void forget_deliveries(struct message *message, const struct handler *leaving)
{
    const struct handler *heir = list_first(&message->handlers, struct handler, node);

    list_for_each(struct delivery, delivery, &message->line.deliveries, node) {
        if (delivery->handler != leaving) {
            continue;
        }
        if (delivery->request && heir && heir != leaving &&
            heir->takes_value == leaving->takes_value) {
            delivery->handler = heir;
            continue;
        }
        if (delivery->request && !heir) {
            request_pass_on(delivery->request);
        }
        delivery_drop(delivery);
    }
}

static void remove_handler(struct message *message, struct handler *handler)
{
    list_remove(&handler->node);
    if (--message->handler_count == 0) {
        ipc_subscription_destroy(message->subscription);
        responder_retire(message->responder);
        message->subscription = NULL;
        message->responder = NULL;
    }
    forget_deliveries(message, handler);
    handler_remove(handler);
}

static IPC_RETURN_TYPE subscribe(const char *name, HANDLER_TYPE function, void *data,
                                 bool takes_value)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(name, "message") || !require_argument(function, "the handler")) {
        return IPC_Error;
    }

    struct client *client = require_client();
    struct message *message = client ? message_watch(client, name) : NULL;

    if (!message) {
        return IPC_Error;
    }

    bool is_new = !handlers_find(&message->handlers, (any_function *)function);

    if (is_new && message->subscription && !listen_take_stock(client)) {
        return IPC_Error;
    }

    struct handler *handler = handlers_put(&message->handlers, (any_function *)function, data);

    if (!handler) {
        return IPC_Error;
    }
    if (!is_new && handler->takes_value != takes_value) {
        forget_deliveries(message, handler); /* they hold the other form */
    }
    handler->takes_value = takes_value;
    message->handler_count += is_new;
    if (is_new && !declare_patiently(message)) {
        remove_handler(message, handler);
        return IPC_Error;
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_subscribe(const char *msgName, HANDLER_TYPE handler, void *clientData)
{
    return subscribe(msgName, handler, clientData, false);
}

IPC_RETURN_TYPE IPC_subscribeData(const char *msgName, HANDLER_DATA_TYPE handler, void *clientData)
{
    return subscribe(msgName, handler, clientData, true);
}

IPC_RETURN_TYPE IPC_unsubscribe(const char *msgName, HANDLER_TYPE handler)
{
    ENTER_OR_RETURN(IPC_Error);

    struct client *client = require_name(msgName, "message") ? require_client() : NULL;

    if (!client) {
        return IPC_Error;
    }

    struct message *message = message_find(client, msgName);
    struct handler *found =
        message ? handlers_find(&message->handlers, (any_function *)handler) : NULL;

    if (!found) {
        return IPC_OK;
    }
    remove_handler(message, found);

    /* Once this returns, no module counts the handler or sends it a query. */
    bool is_done =
        message->handler_count > 0 ? declare_patiently(message) : client_catch_up(client);

    return is_done ? IPC_OK : IPC_Error;
}

IPC_RETURN_TYPE IPC_setMsgQueueLength(const char *msgName, int queueLength)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_name(msgName, "message")) {
        return IPC_Error;
    }
    if (queueLength < 1) {
        return report(IPC_Argument_Out_Of_Range, "the queue length of '%s' is %d", msgName,
                      queueLength);
    }

    struct client *client = require_client();
    struct message *message = client ? message_open(client, msgName) : NULL;

    if (!message) {
        return IPC_Error;
    }
    message->queue_length = (unsigned)queueLength;
    client->queue.is_selective = true;
    while (!pass_on_queue_length(message)) {
        if (!client_should_retry(client)) {
            return IPC_Error;
        }
    }
    return IPC_OK;
}

IPC_RETURN_TYPE IPC_setCapacity(int capacity)
{
    ENTER_OR_RETURN(IPC_Error);
    if (capacity < 1) {
        return report(IPC_Argument_Out_Of_Range, "the capacity is %d", capacity);
    }

    struct client *client = require_client();

    if (!client) {
        return IPC_Error;
    }
    client->queue.capacity = (unsigned)capacity;
    listen_offer_work(client);
    return IPC_OK;
}
