/* Turns a marshalled value into the other byte order. */
#pragma once

#include "formats/format.h"

/* In place. The bytes must hold a value that format_unmarshal accepts; `swapped` says whether they
 * are now in the order that is not this machine's. */
void old_swap(const struct format *format, char *bytes, bool swapped);
