/* A queue of bytes. All zeros is an empty one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct buffer {
    char *bytes;
    size_t start;
    size_t end;
    size_t capacity;
};

static inline size_t buffer_length(const struct buffer *buffer)
{
    return buffer->end - buffer->start;
}

/* Makes room for `size` more bytes at the end, and returns it. NULL with the error recorded. */
char *buffer_reserve(struct buffer *buffer, size_t size);

/* Drops bytes from the front. A large buffer that this empties gives its memory back. */
void buffer_consume(struct buffer *buffer, size_t size);

void buffer_finish(struct buffer *buffer);
