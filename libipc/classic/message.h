/* What a client knows of one message, and has on the bus for it. */
#pragma once

#include "libipc/classic/client.h"

struct message {
    struct client *client;

    bool is_watched; /* and so central keeps the definition up to date */
    enum definition_state state;
    uint32_t length;
    struct known_format *format;
    char *text; /* an illegal format's fault; until it is watched, the format that we gave */
    struct table former_formats; /* all that it has had, by id */

    ipc_publisher *publisher;
    const struct known_format *published_format;
    struct table askers; /* by the format's id plus 1 */

    struct list handlers;
    unsigned handler_count;
    ipc_subscription *subscription; /* these two, while there are handlers */
    ipc_responder *responder;
    struct line line;
    unsigned queue_length; /* 0 for no limit */
    bool has_warned;

    struct list change_handlers;
    ipc_watch *change_watch;

    char name[]; /* as its definition spells it */
};

/* What the program gives to be sent. */
struct offering {
    const void *data;
    unsigned length; /* unless it is a value */
    bool is_value;
};

/* NULL if the client has never mentioned the name. */
static inline struct message *message_find(const struct client *client, const char *name)
{
    return table_get(&client->messages, name_id(name));
}

/* All three give NULL with the error reported. */
struct message *message_open(struct client *client, const char *name);
struct message *message_watch(struct client *client, const char *name);
struct message *message_require_defined(struct client *client, const char *name);

/* For a publish, query or reply: finds the current client's message, and checks the offering
 * against its definition. NULL with the error reported. */
struct message *message_prepare(const char *name, struct offering offering,
                                struct payload *payload);

/* False with the error reported. */
bool offering_of_varcontent(struct offering *offering, IPC_VARCONTENT_PTR varcontent);

/* The formatter for the format that a delivery was written in. */
struct known_format *written_format(struct client *client, const ipc_message *delivered);

/* Gives a central that has restarted the definitions and priorities that it lacks. */
bool messages_restore(struct client *client);
void messages_finish(struct client *client);
