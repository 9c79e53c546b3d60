/* The roles that modules declare, and the notices that their coming and going makes. */
#pragma once

#include "central/central.h"

/* Gives the session its id and its name, and takes them back. Neither announces anything. */
ipc_status registry_join(struct session *session, const char *name, uint64_t process);
void registry_part(struct session *session);
bool registry_has_module(const struct central *central, const char *name);

struct declaration {
    enum role_kind kind;
    uint64_t tag; /* not 0, and not one that the session uses */
    const char *name;
    const char *format; /* NULL for raw bytes */
    const char *reply_format;
    bool is_retained;
    bool is_classic;
};

/* NULL with the error recorded. */
struct role *registry_add(struct session *session, struct declaration declaration);
ipc_status registry_declare(struct session *session, const struct frame *frame, const void *body);
void registry_retract(struct role *role);

/* A name's handlers are its subscribers and its native responders. */
unsigned registry_count_handlers(const struct central *central, const char *name);
void registry_set_handlers(struct role *subscriber, unsigned count);

/* Finds or makes a topic; NULL with the error recorded. Closing frees it if nothing keeps it. */
struct topic *registry_open_topic(struct central *central, const char *name);
void registry_close_topic(struct central *central, struct topic *topic);

/* Tells every watch of modules. */
void registry_announce(const struct session *session, ipc_presence event);
