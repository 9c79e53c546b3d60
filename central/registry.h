/* The roles that modules declare, and the notices that their coming and going makes. */
#pragma once

#include "central/central.h"

ipc_status registry_declare(struct session *session, const struct frame *frame, const void *body);
void registry_retract(struct role *role);

/* Tells every watch of modules. */
void registry_announce(const struct session *session, ipc_presence event);
