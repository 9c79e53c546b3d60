/* From declarations to a header for C and C++. */
#pragma once

#include "formats/generator/definitions.h"

/* The header for the first of the files, which the caller frees. NULL, with the definitions' error
 * set, if C cannot express a declaration or two of them need the same C name. */
char *header_text(struct definitions *definitions);
