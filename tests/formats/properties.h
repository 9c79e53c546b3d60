/* What must hold for any input at all. The seeded tests and the fuzzer both ask. */
#pragma once

#include "formats/format.h"

struct verdict {
    bool accepted;
    const char *fault; /* the property that does not hold, or NULL */
};

/* Parses both formats and reads `bytes`, written as the first, into a value of the second. */
struct verdict check_properties(const char *from, const char *to, struct format_bytes bytes,
                                bool as_the_bus_reads);
