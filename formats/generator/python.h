#pragma once

#include "formats/generator/definitions.h"

/* The Python module for the first of the files that were read, which the caller frees. NULL if a
 * name will not do in Python. The definitions must be ones that header_text accepts. The modules of
 * included files are in `package`, unless that is empty or they are the standard ones. */
char *python_text(struct definitions *definitions, const char *package);
