/* Formatters and named formats. Equal formats share one formatter, which lasts for ever. */
#pragma once

#include "libipc/classic/library.h"

static inline FORMATTER_PTR to_formatter(const struct known_format *format)
{
    return (FORMATTER_PTR)format;
}

static inline const struct known_format *from_formatter(FORMATTER_PTR formatter)
{
    return (const struct known_format *)formatter;
}

/* For a text from the bus, which has no names in it. NULL for NULL, and if memory runs out. */
struct known_format *formatter_of(const char *text);

/* For a text from the program. `*format` is NULL if that is empty. False with the error reported.
 */
bool formatter_parse(const char *text, const struct known_format **format);

/* Gives central the names that it does not have. False with the error recorded. */
bool bindings_restore(ipc_bus *bus);
void bindings_clear(void);
