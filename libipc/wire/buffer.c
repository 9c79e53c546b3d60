#include "libipc/wire/buffer.h"

#include "libipc/error.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_IDLE_BUFFER ((size_t)4 << 20)

char *buffer_reserve(struct buffer *buffer, size_t size)
{
    if (buffer->capacity - buffer->end < size && buffer->start > 0) {
        memmove(buffer->bytes, buffer->bytes + buffer->start, buffer_length(buffer));
        buffer->end -= buffer->start;
        buffer->start = 0;
    }
    if (buffer->capacity - buffer->end < size) {
        size_t capacity = buffer->end + (size > buffer->end ? size : buffer->end);
        char *bytes = realloc(buffer->bytes, capacity);

        if (!bytes) {
            fail(IPC_ERR_SYSTEM, "out of memory");
            return NULL;
        }
        buffer->bytes = bytes;
        buffer->capacity = capacity;
    }
    return buffer->bytes + buffer->end;
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    buffer->start += size;
    if (buffer->start < buffer->end) {
        return;
    }
    buffer->start = 0;
    buffer->end = 0;
    if (buffer->capacity > LARGEST_IDLE_BUFFER) {
        buffer_finish(buffer);
    }
}

void buffer_finish(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
