/* Publish and subscribe. A bus is one module's connection to the central of one context.
 *
 * Names are 1 to 255 bytes and ignore ASCII case. A format is a text in the format language,
 * normally a generated NAME_FORM; NULL stands for raw bytes. Calls that "ask central" block for
 * one round trip, and run no handler meanwhile. <ipc/loop.h> has the rules for threads. */
#ifndef IPC_BUS_H
#define IPC_BUS_H

#include <ipc/loop.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ipc_bus ipc_bus;
typedef struct ipc_publisher ipc_publisher;
typedef struct ipc_subscription ipc_subscription;

/* Joins a context under a module name that no live module there has. `where` is a context of
 * hosts.info, "local" for the line that $IPC_ROBOT names, or an address ("host", "host:port", or
 * "tcp://host:port" to forgo shared memory). NULL means $CENTRALHOST if that is set, else "local"
 * if $IPC_ROBOT is, else this machine. Fails with IPC_ERR_UNREACHABLE if no central is there.
 *
 * If central restarts, the bus rejoins with all that was made on it, from its loop or at the next
 * call that asks central. Publishing alone does not rejoin, and reaches only former subscribers. */
IPC_API ipc_bus *ipc_connect(ipc_loop *loop, const char *where, const char *module);

/* Destroys everything that was made on the bus; what it published is still delivered. Its
 * unanswered calls end with IPC_ERR_CANCELLED first, so their handlers may still publish and reply.
 */
IPC_API void ipc_disconnect(ipc_bus *bus);

IPC_API ipc_loop *ipc_bus_loop(const ipc_bus *bus);
IPC_API const char *ipc_bus_module(const ipc_bus *bus);

/* How the bus reaches central, for people: "shared memory", "tcp", or why it fell back. */
IPC_API const char *ipc_bus_transport(const ipc_bus *bus);

/* Writes the address that ipc_connect would use for `where`, as "host:port". */
IPC_API ipc_status ipc_resolve(const char *where, char *text, size_t size);

enum {
    IPC_RETAINED = 1, /* central keeps the last value, and a late subscriber gets it first */
};

/* Declares a message that this module publishes. Asks central, which refuses a format that clashes
 * with another module's. */
IPC_API ipc_publisher *ipc_advertise(ipc_bus *bus, const char *name, const char *format,
                                     unsigned flags);
IPC_API void ipc_publisher_destroy(ipc_publisher *publisher);

/* Sends a copy of a value, or of bytes that are raw or already marshalled, up to 256 MiB. Any
 * thread may publish. It runs no handler, and waits only for a lossless subscriber that is full
 * or for a full socket; after IPC_ERR_TIMEOUT nobody gets the message. */
IPC_API ipc_status ipc_publish(ipc_publisher *publisher, const void *value);
IPC_API ipc_status ipc_publish_bytes(ipc_publisher *publisher, const void *bytes, size_t length);

/* How long a publish may wait. One second unless set. */
IPC_API void ipc_publisher_set_timeout(ipc_publisher *publisher, double timeout);

/* Lends the memory of the next message, so that it is written in place and never copied. The
 * format must be raw, or free of pointers and inner padding with `size` its sizeof. A publisher
 * has one loan at a time: ipc_publish_loan sends it, and any other publish or loan gives it up. */
IPC_API void *ipc_loan(ipc_publisher *publisher, size_t size);
IPC_API ipc_status ipc_publish_loan(ipc_publisher *publisher);

/* Between these two, messages that travel by socket gather into writes of 64 KiB, and the last of
 * them wait for the end of the batch. Over shared memory they change nothing. Any thread may call
 * them; batches do not nest. */
IPC_API void ipc_batch_begin(ipc_bus *bus);
IPC_API ipc_status ipc_batch_end(ipc_bus *bus);

/* A delivery. It and all that it points to are the library's, and last until the handler returns.
 * Members may be added at the end. */
typedef struct ipc_message {
    const void *value; /* in the receiver's format; NULL if that is raw. No string is NULL */
    const char *name;
    const char *sender; /* the module's name */
    const char *format; /* the format that `bytes` were written with; NULL if raw */
    const void *bytes;
    size_t length;
    bool swapped; /* `bytes` are in the other byte order */
} ipc_message;

typedef void ipc_message_handler(const ipc_message *message, void *data);

/* Asks central. Every publish that begins after this returns is delivered, or counted as dropped.
 * The name need not be advertised yet. A NULL format takes any message, as bytes. */
IPC_API ipc_subscription *ipc_subscribe(ipc_bus *bus, const char *name, const char *format,
                                        ipc_message_handler *handler, void *data);

/* Takes effect at once: what is waiting is not delivered. */
IPC_API void ipc_subscription_destroy(ipc_subscription *subscription);

typedef enum ipc_queue {
    IPC_KEEP_ALL = 0,    /* the default: the oldest are dropped once 256 MiB wait for the module */
    IPC_KEEP_LATEST = 1, /* only the newest `depth` wait */
    IPC_LOSSLESS = 2,    /* publishers wait while a few MiB are unread */
} ipc_queue;

/* Asks central. `depth` counts for IPC_KEEP_LATEST only. */
IPC_API ipc_status ipc_subscription_set_queue(ipc_subscription *subscription, ipc_queue queue,
                                              unsigned depth);

/* Of the messages waiting on a bus, those of higher priority go first. The default is 0. */
IPC_API void ipc_subscription_set_priority(ipc_subscription *subscription, int priority);

/* Messages that were sent to the subscription and will never reach its handler. */
IPC_API uint64_t ipc_subscription_dropped(const ipc_subscription *subscription);

#ifdef __cplusplus
}
#endif

#endif
