/* A value as text for people, in the notation of CMU IPC's IPC_printData. */
#pragma once

#include "formats/format.h"

#include <stdio.h>

/* Ends with a newline. What does not fit in five lines is shown as "...". */
void format_print(const struct format *format, FILE *stream, const void *value);
