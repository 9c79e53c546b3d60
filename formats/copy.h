/* Copying out bytes that another process will read. */
#pragma once

#include <stddef.h>
#include <string.h>

#define FORMAT_FAR_COPY ((size_t)256 << 10)

void format_copy_far(void *to, const void *from, size_t length);

static inline void format_copy_out(void *to, const void *from, size_t length)
{
    if (length < FORMAT_FAR_COPY) {
        memcpy(to, from, length);
    } else {
        format_copy_far(to, from, length);
    }
}
