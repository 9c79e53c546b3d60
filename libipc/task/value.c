#include "libipc/task/value.h"

#include "libipc/error.h"

#include <stdlib.h>

struct value_block {
    struct value_block *next;
    max_align_t memory[];
};

static void *allocate_block(size_t size, void *data)
{
    struct value *value = data;
    struct value_block *block = calloc(1, sizeof *block + size);

    if (!block) {
        return NULL;
    }
    block->next = value->blocks;
    value->blocks = block;
    return block->memory;
}

void value_finish(struct value *value)
{
    while (value->blocks) {
        struct value_block *block = value->blocks;

        value->blocks = block->next;
        free(block);
    }
    value->data = NULL;
}

/* Marshalling is the one walk that knows every pointer in a value, so the copy goes through it. */
static ipc_status fill(struct value *copy, const struct format *format, const void *source)
{
    struct format_error error;
    size_t length;

    if (!format_measure(format, source, &length, &error)) {
        return fail(IPC_ERR_FORMAT, "%s", error.message);
    }
    void *bytes = malloc(length + 1);
    if (!bytes) {
        return fail(IPC_ERR_SYSTEM, "out of memory for a value of %zu bytes", length);
    }
    format_marshal(format, source, bytes);

    struct format_bytes input = {.bytes = bytes, .length = length};
    struct format_allocator blocks = {
        .allocate = allocate_block, .data = copy, .keep_empty_strings = true};
    bool filled = format_unmarshal(format, input, &blocks, copy->data, &error);
    free(bytes);
    return filled ? IPC_SUCCESS : fail(IPC_ERR_SYSTEM, "%s", error.message);
}

ipc_status value_copy(struct value *copy, const struct format *format, const void *source)
{
    struct value fresh = {0};

    fresh.data = allocate_block(format_size(format), &fresh);
    if (!fresh.data) {
        return fail(IPC_ERR_SYSTEM, "out of memory for a value");
    }
    ipc_status status = fill(&fresh, format, source ? source : fresh.data);
    if (status != IPC_SUCCESS) {
        value_finish(&fresh);
        return status;
    }
    value_finish(copy);
    *copy = fresh;
    return IPC_SUCCESS;
}
