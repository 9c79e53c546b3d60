/* Turns the text of a system file into names and command lines. No shell is involved. */
#pragma once

#include "tools/launch/arguments.h"

/* What $(NAME) can refer to. */
struct scope {
    const struct arguments *arguments;
    const char *robot; /* these two are NULL outside a <robot> */
    const char *index;
};

/* Replaces each $(NAME) by its value, and $$ by $. Returns NULL if one of them is unset; else the
 * caller frees the result. Faults are blamed on `element`. */
char *scope_expand(const struct scope *scope, const xmlNode *element, const char *text);

/* Splits a command at the blanks outside quotes, and then expands each word, so a value never
 * becomes two words. A word that uses an unset argument is left out. The list ends with NULL. */
char **command_words(const struct scope *scope, const xmlNode *element, const char *command);
