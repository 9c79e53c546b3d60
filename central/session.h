/* A module's connection, from its first byte to its last. */
#pragma once

#include "central/central.h"

/* Takes the socket. */
void session_start(struct central *central, int socket);

/* Tells whoever is on the socket why it is not admitted, and closes it. */
void session_refuse(int socket, const char *reason);

/* To follow registry_join: announces the module, and sends it `welcome` unless it must be held. */
void session_welcome(struct session *session, struct frame welcome);
void session_set_ready(struct session *session);

/* Its connection may stay a while, and until that ends it may still be reading others' memory. */
void session_leave(struct session *session, ipc_presence event);

/* Its interface and transport, for people. */
const char *session_kind(const struct session *session);

void session_flush(struct session *session);

/* To follow a change in whether it is to be read or written. */
void session_review_poll(struct session *session);
