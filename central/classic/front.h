/* The front end for binaries that were linked with CMU IPC 3.7 to 3.10.
 *
 * To the rest of central such a client is a classic module on a socket. This folder does for it
 * what libipc does in a new module: it turns the client's frames into roles, publishes and calls,
 * and takes from the session's outgoing frames what the client should be given. */
#pragma once

#include "central/central.h"

/* An old client says nothing until central has. New ones skip this. */
void old_greet(int socket);

/* Whether a connection that begins with this byte is an old client's. */
static inline bool old_begins_with(char byte)
{
    return byte == 0;
}

/* NULL with the error recorded. */
struct old_client *old_client_create(struct session *session);
void old_client_destroy(struct old_client *client);

/* Reads once, without blocking, and acts on each frame that is now whole. */
enum read_outcome old_client_receive(struct old_client *client);

/* Writes what the socket will take. True once nothing is left. */
bool old_client_write(struct old_client *client);

struct old_load {
    size_t unfinished;
    size_t waiting;
    uint64_t dropped;
};

struct old_load old_client_load(const struct old_client *client);

/* Calls `visit` for each message of which some deliveries are unfinished or waiting. */
void old_client_survey(const struct old_client *client,
                       void (*visit)(const char *message, struct old_load load, void *data),
                       void *data);
