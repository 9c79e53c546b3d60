/* A libFuzzer target. An input is a byte of options, the writer's format, a newline, the reader's
 * format or nothing for the same one, a newline, and the marshalled bytes. */
#include "tests/formats/properties.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SWAPPED = 1,
    AS_THE_BUS_READS = 2
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char *take_line(struct format_bytes *rest)
{
    const char *start = rest->bytes;
    const char *newline = memchr(start, '\n', rest->length);
    size_t length = newline ? (size_t)(newline - start) : rest->length;

    rest->bytes = start + length + (newline != NULL);
    rest->length -= length + (newline != NULL);
    return strndup(start, length);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }

    struct format_bytes rest = {data + 1, size - 1, data[0] & SWAPPED};
    char *from = take_line(&rest);
    char *to = take_line(&rest);
    const char *fault =
        check_properties(from, *to ? to : from, rest, data[0] & AS_THE_BUS_READS).fault;

    if (fault) {
        fprintf(stderr, "%s\n", fault);
        abort();
    }
    free(from);
    free(to);
    return 0;
}
