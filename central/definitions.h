/* What classic modules tell central for everyone's use: the definitions and priorities of messages,
 * and named formats. All of it outlives the module that gave it, and the last word wins. */
#pragma once

#include "central/central.h"

/* Its pointers last until central next handles a frame. */
struct definition {
    enum definition_state state;
    const char *name;             /* as its definer spelt it */
    uint32_t length;              /* or VARIABLE_LENGTH */
    struct shared_format *format; /* NULL for raw bytes */
    const char *fault;            /* of an illegal format */
};

/* `format` is NULL or empty for raw bytes. It is not parsed until the message is first used, so it
 * may mention a name that is bound later. */
ipc_status definitions_define(struct central *central, const char *name, uint32_t length,
                              const char *format);

/* Without a given definition, the earliest native declaration that has a format implies one. */
struct definition definitions_look_up(struct central *central, const char *name);

ipc_status definitions_set_priority(struct central *central, const char *name, int priority);

/* Binds a name for use inside formats. A primitive's name keeps its meaning all the same. */
ipc_status definitions_bind(struct central *central, const char *name, const char *text);

/* NULL if the name is not bound. */
const char *definitions_binding(const struct central *central, const char *name);

/* As catalogue_add, by the classic rules: names are expanded, text after the format is ignored, and
 * an empty text stands for raw bytes. */
ipc_status definitions_parse(struct central *central, const char *text,
                             struct shared_format **format);

/* To follow the arrival of any role: tells the watches of definitions what it means for them. */
void definitions_meet(const struct role *role);
