/* Lists of the program's handlers, oldest first. A handler is known by its address. */
#pragma once

#include "libipc/list.h"

#include <stdint.h>

/* Stands for a handler of any type. */
typedef void any_function(void);

struct handler {
    struct list node;
    uint64_t serial;
    any_function *function;
    void *data;
    bool takes_value; /* a message's handler: not marshalled bytes */
};

struct handler *handlers_find(const struct list *handlers, any_function *function);

/* Adds one, or gives the one that is there its new data. NULL with the error reported. */
struct handler *handlers_put(struct list *handlers, any_function *function, void *data);

/* The newest of those whose serial is at most this one, or NULL. */
struct handler *handlers_newest(const struct list *handlers, uint64_t serial);

/* Takes NULL. */
void handler_remove(struct handler *handler);
void handlers_clear(struct list *handlers);
