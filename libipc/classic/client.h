/* A context's connection: a bus with a loop of its own, and all that ends when the bus does. */
#pragma once

#include "libipc/classic/library.h"
#include "libipc/classic/queue.h"

struct client {
    unsigned users; /* its context, calls that are under way, and unfinished instances */
    IPC_CONTEXT_PTR context;
    ipc_loop *loop;
    ipc_bus *bus; /* NULL once it is closed */

    const struct thread *sleeper; /* on the loop, which no other thread may step meanwhile */
    unsigned listeners;
    unsigned restarts;   /* of central, that it has outlived */
    int64_t listen_time; /* when a listen read the clock, for its first step to use; or 0 */
    int64_t next_look;   /* at the socket, by a module that only publishes */
    int64_t lost_time;   /* when central was found to be gone, or 0 */

    struct table messages;
    struct table formatters; /* by the address of the bus's text for them */
    struct queue queue;
    struct list questions; /* from IPC_queryNotify, unanswered */
    struct list replies;   /* the same, answered */

    struct line notices;
    ipc_watch *module_watch;
    struct list connect_handlers;
    struct list disconnect_handlers;

    char server[]; /* as the program named it */
};

/* The current context's client, with central there. NULL with the error reported. */
struct client *require_client(void);

/* The same for sending, which costs no system call, and for which losing central is not fatal. */
struct client *require_sender(void);

/* Gives a lost central five seconds to return, and restores the module's part in it. */
bool client_recover(struct client *client);

/* Reports that central did not return, which ends the process at every verbosity. */
void client_give_up(struct client *client);

/* To follow a request that failed. True if that was for the loss of a central that is now back, so
 * that it should be made again; otherwise the failure is reported. */
bool client_should_retry(struct client *client);

/* A request that outlasts a restart of central. False or NULL with the error reported. */
bool client_request(struct client *client, struct frame frame, const char *name, const char *text);
struct parcel *client_inquire(struct client *client, struct frame frame, const char *name,
                              const char *text);

/* After this we have heard of all that central had done before. False with the error reported. */
bool client_catch_up(struct client *client);

static inline struct client *client_hold(struct client *client)
{
    client->users++;
    return client;
}

void client_release(struct client *client);

/* Both take NULL. Abandoning closes the descriptors, and touches nothing that a parent shares. */
void client_close(struct client *client);
void client_abandon(struct client *client);
