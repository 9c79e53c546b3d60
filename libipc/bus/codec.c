#include "libipc/bus/codec.h"

#include "formats/copy.h"
#include "libipc/error.h"
#include "libipc/shm/layout.h"
#include "libipc/wire/frame.h"

#include <stdlib.h>
#include <string.h>

/* One enormous message does not leave its memory behind for ever. */
#define LARGEST_KEPT_SCRATCH ((size_t)64 << 20)
#define SMALLEST_SCRATCH ((size_t)1024)

static bool measure_flat(struct known_format *format)
{
    struct format_error error;
    void *zeros = allocate(format->size + 1);

    format->is_flat = zeros && format_measure(format->parsed, zeros, &format->flat_length, &error);
    free(zeros);
    return zeros != NULL;
}

struct known_format *formats_learn(struct table *formats, const char *text)
{
    struct format_error error;
    struct format *parsed = format_parse(text, NULL, &error);

    if (!parsed) {
        fail(IPC_ERR_FORMAT, "bad format \"%.200s\" at character %zu: %s", text, error.offset + 1,
             error.message);
        return NULL;
    }

    struct known_format *format = table_get(formats, format_id(parsed));

    if (format) {
        format_destroy(parsed);
        return format;
    }
    if ((format = allocate(sizeof *format))) {
        format->id = format_id(parsed);
        format->parsed = parsed;
        format->text = format_text(parsed);
        format->size = format_size(parsed);
    }
    if (!format || (format_is_flat(parsed) && !measure_flat(format)) ||
        !table_put(formats, format->id, format)) {
        format_destroy(parsed);
        free(format);
        return NULL;
    }
    return format;
}

void formats_finish(struct table *formats)
{
    table_for_each(struct known_format, format, formats) {
        table_for_each(struct format_conversion, conversion, &format->conversions) {
            format_conversion_destroy(conversion);
        }
        table_finish(&format->conversions);
    }
    table_for_each(struct known_format, format, formats) {
        format_destroy(format->parsed);
        free(format);
    }
    table_finish(formats);
}

ipc_status payload_of_value(struct payload *payload, const struct known_format *format,
                            const void *value, const char *name)
{
    struct format_error error;

    *payload = (struct payload){.data = value, .length = format->flat_length};
    if (!value && (!format->is_flat || format->flat_length > 0)) {
        return fail(IPC_ERR_ARGUMENT, "the value for '%s' is NULL", name);
    }
    if (format->is_flat) {
        return IPC_SUCCESS;
    }
    payload->format = format->parsed;
    if (!format_measure(format->parsed, value, &payload->length, &error)) {
        return fail(IPC_ERR_FORMAT, "bad value for '%s': %s", name, error.message);
    }
    return IPC_SUCCESS;
}

static size_t label_length(const struct reply_label *label)
{
    return label ? strlen(label->name) + strlen(label->format) + 2 : 0;
}

void payload_add_label(struct payload *payload, const struct reply_label *label)
{
    payload->label = label;
    payload->length += label_length(label);
}

void payload_write(const struct payload *payload, void *bytes)
{
    size_t length = payload->length - label_length(payload->label);

    if (payload->format) {
        format_marshal(payload->format, payload->data, bytes);
    } else if (length > 0) {
        format_copy_out(bytes, payload->data, length);
    }
    if (payload->label) {
        stpcpy(stpcpy((char *)bytes + length, payload->label->name) + 1, payload->label->format);
    }
}

struct scratch_block {
    struct scratch_block *next;
    size_t size;
    alignas(max_align_t) char bytes[];
};

static bool add_block(struct scratch *scratch, size_t size)
{
    struct scratch_block *block = malloc(sizeof *block + size);

    if (block) {
        block->next = scratch->blocks;
        block->size = size;
        scratch->blocks = block;
        scratch->used = 0;
        scratch->total += size;
    }
    return block != NULL;
}

static void *scratch_take(size_t size, void *data)
{
    struct scratch *scratch = data;
    size_t span = padded(size);

    if (size > SIZE_MAX / 4) {
        return NULL;
    }
    if (!scratch->blocks || scratch->blocks->size - scratch->used < span) {
        size_t growth = scratch->total > SMALLEST_SCRATCH ? scratch->total : SMALLEST_SCRATCH;

        if (!add_block(scratch, span > growth ? span : growth)) {
            return NULL;
        }
    }
    scratch->used += span;
    return scratch->blocks->bytes + scratch->used - span;
}

void scratch_finish(struct scratch *scratch)
{
    while (scratch->blocks) {
        struct scratch_block *next = scratch->blocks->next;

        free(scratch->blocks);
        scratch->blocks = next;
    }
    *scratch = (struct scratch){0};
}

void scratch_reset(struct scratch *scratch)
{
    size_t total = scratch->total;

    scratch->used = 0;
    if (total > LARGEST_KEPT_SCRATCH) {
        scratch_finish(scratch);
    } else if (scratch->blocks && scratch->blocks->next) {
        scratch_finish(scratch);
        add_block(scratch, total);
    }
}

const struct format_conversion *conversion_between(const struct known_format *from,
                                                   struct known_format *to,
                                                   struct format_error *error)
{
    struct format_conversion *conversion = table_get(&to->conversions, from->id);

    if (!conversion && (conversion = format_conversion_create(from->parsed, to->parsed, error)) &&
        !table_put(&to->conversions, from->id, conversion)) {
        format_conversion_destroy(conversion);
        return NULL;
    }
    return conversion;
}

static ipc_status unmarshal(const struct known_format *from, struct known_format *to,
                            struct scratch *scratch, ipc_message *message)
{
    const struct format_bytes input = {message->bytes, message->length, message->swapped};
    const struct format_allocator allocator = {
        .allocate = scratch_take,
        .data = scratch,
        .borrow = true,
        .keep_empty_strings = true,
    };
    const struct format_conversion *conversion;
    struct format_error error;
    void *value = scratch_take(to->size, scratch);

    message->value = value;
    strcpy(error.message, "out of memory"); // NOLINT(clang-analyzer-security.insecureAPI.strcpy)
    if (value && (from == to ? format_unmarshal(to->parsed, input, &allocator, value, &error)
                             : (conversion = conversion_between(from, to, &error)) &&
                                   format_convert(conversion, input, &allocator, value, &error))) {
        return IPC_SUCCESS;
    }
    return fail(IPC_ERR_FORMAT, "cannot read '%s' from %s: %s", message->name, message->sender,
                error.message);
}

ipc_status decode(const struct table *formats, uint64_t written_as, struct known_format *wanted,
                  struct scratch *scratch, ipc_message *message)
{
    const struct known_format *format =
        wanted && wanted->id == written_as ? wanted : table_get(formats, written_as);

    message->format = format ? format->text : NULL;
    if (!wanted) {
        return IPC_SUCCESS;
    }
    /* A classic module has no format for a message with nothing in it. */
    if (!format && wanted->size == 0) {
        message->value = message->bytes;
        return IPC_SUCCESS;
    }
    if (!format) {
        return fail(IPC_ERR_FORMAT, "'%s' from %s is in no known format", message->name,
                    message->sender);
    }
    /* Bytes are aligned and padded wherever they wait, so a flat value can be used in place. */
    if (format == wanted && format->is_flat && !message->swapped &&
        message->length >= format->flat_length) {
        message->value = message->bytes;
        return IPC_SUCCESS;
    }
    return unmarshal(format, wanted, scratch, message);
}
