/* Finds the programs that convoy runs, so that a build tree works without being installed. */
#pragma once

#include <stdbool.h>

bool program_is_runnable(const char *path);

/* The folder that holds the running program. */
const char *program_own_folder(void);

/* Looks among the installed modules, then beside the running program, then in its build tree, then
 * along $PATH. Returns an absolute path that the caller frees, or NULL. */
char *program_find(const char *name);
