/* Walks over C values: freeing them, and making one from printed text. */
#pragma once

#include "libipc/bus/codec.h"

#include <stdio.h>

/* Frees all that the value points to, and sets its pointers to NULL. */
void value_free_parts(const struct known_format *format, void *value);

/* Reads whole lines, as many as one printed value takes. NULL, with `error` filled, on failure. */
void *value_read(const struct format *format, FILE *stream, struct format_error *error);
