/* A module's connection, from its first byte to its last. */
#pragma once

#include "central/central.h"

/* Takes the socket. */
void session_start(struct central *central, int socket);

/* Tells whoever is on the socket why it is not admitted, and closes it. */
void session_refuse(int socket, const char *reason);

void session_flush(struct session *session);
