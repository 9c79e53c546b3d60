/* The formats that are in use, and whether they fit together. */
#pragma once

#include "central/central.h"

/* Gives a reference in `*format`, which is NULL for a NULL text. */
ipc_status catalogue_add(struct central *central, const char *text, struct shared_format **format);

/* All of these take NULL, which stands for raw bytes. */
struct shared_format *catalogue_hold(struct shared_format *format);
void catalogue_release(struct central *central, struct shared_format *format);

static inline uint64_t catalogue_id(const struct shared_format *format)
{
    return format ? format->id : 0;
}

/* Sends the format, unless the module has it. */
void catalogue_tell(struct session *session, const struct shared_format *format);

/* Refuses a native role that could not read, or be read by, one that its topic has already. */
ipc_status catalogue_check(const struct role *role);
