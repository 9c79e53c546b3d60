/* A system's arguments: the launcher's own, and those that its file declares. */
#pragma once

#include "tools/launch/document.h"

#include <stdio.h>

enum argument_type {
    ARGUMENT_TEXT,
    ARGUMENT_PATH,
    ARGUMENT_NUMBER,
    ARGUMENT_INTEGER,
    ARGUMENT_BOOLEAN,
};

struct argument {
    const char *name;
    enum argument_type type;
    bool declared;     /* by the file */
    const char *value; /* "" when unset; a path is absolute, and on the heap */
    const char *help;
};

struct arguments {
    struct argument *list;
    size_t count;
};

/* Starts with the launcher's own. */
void arguments_init(struct arguments *arguments);

/* Takes an <argument>, whose default path is relative to `folder`. */
void arguments_declare(struct arguments *arguments, xmlNode *element, const char *folder);

/* Takes "name=value" from the command line, where a path is relative to the working directory. */
void arguments_assign(struct arguments *arguments, const char *assignment);

/* NULL if there is no such argument. */
const char *arguments_value(const struct arguments *arguments, const char *name);

void arguments_describe(const struct arguments *arguments, FILE *out);

/* What a value of the type must be, if `value` is not that; else NULL. */
const char *argument_fault(enum argument_type type, const char *value);

/* The caller frees the result. The file need not exist. */
char *absolute_path(const char *folder, const char *path);
