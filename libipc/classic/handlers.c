#include "libipc/classic/handlers.h"

#include "libipc/classic/library.h"

#include <stdlib.h>

struct handler *handlers_find(const struct list *handlers, any_function *function)
{
    list_for_each(struct handler, handler, handlers, node) {
        if (handler->function == function) {
            return handler;
        }
    }
    return NULL;
}

struct handler *handlers_put(struct list *handlers, any_function *function, void *data)
{
    struct handler *handler = handlers_find(handlers, function);

    if (handler && handler->data != data) {
        warn("a handler is subscribed again, and its client data is replaced");
    }
    if (!handler) {
        if (!(handler = allocate(sizeof *handler))) {
            report_native();
            return NULL;
        }
        handler->serial = ++library.last_serial;
        handler->function = function;
        list_append(handlers, &handler->node);
    }
    handler->data = data;
    return handler;
}

struct handler *handlers_newest(const struct list *handlers, uint64_t serial)
{
    struct handler *newest = NULL;

    list_for_each(struct handler, handler, handlers, node) {
        newest = handler->serial <= serial ? handler : newest;
    }
    return newest;
}

void handler_remove(struct handler *handler)
{
    if (handler) {
        list_remove(&handler->node);
        free(handler);
    }
}

void handlers_clear(struct list *handlers)
{
    list_for_each(struct handler, handler, handlers, node) {
        handler_remove(handler);
    }
}
