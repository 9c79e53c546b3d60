/* Values in and out of envelopes. An old client trusts every length in what it is given, so each
 * value is first read here, in the format that the client will use. */
#include "central/classic/client.h"

#include "central/classic/swap.h"
#include "central/outgoing.h"
#include "formats/tree.h"

#include <stdlib.h>

/* A message of variable length says its length twice. */
enum {
    ENVELOPE_SIZE = 2 * sizeof(uint32_t)
};

static void *take_from_pool(size_t size, void *pool)
{
    return format_pool_allocate(pool, size);
}

static struct format_allocator allocator_on(struct format_pool *pool)
{
    return (struct format_allocator){
        .allocate = take_from_pool,
        .data = pool,
        .borrow = true,
        .keep_empty_strings = true,
    };
}

bool old_read(const struct format *format, struct format_bytes input, struct format_pool *pool,
              void *value)
{
    const struct format_allocator allocator = allocator_on(pool);
    struct format_error error;

    if (!format_unmarshal(format, input, &allocator, value, &error)) {
        fail(IPC_ERR_FORMAT, "%s", error.message);
        return false;
    }
    return true;
}

bool old_unwrap(const struct old_message *message, struct format_bytes *body)
{
    size_t length = body->length - ENVELOPE_SIZE;

    if (message->length != VARIABLE_LENGTH && body->length == message->length) {
        return true;
    }
    if (message->length != VARIABLE_LENGTH || body->length < ENVELOPE_SIZE ||
        old_get_count(*body, 0) != length || old_get_count(*body, sizeof(uint32_t)) != length) {
        fail(IPC_ERR_PROTOCOL, "its %zu bytes do not fit the definition of '%s'", body->length,
             message->name);
        return false;
    }
    body->bytes = (const char *)body->bytes + ENVELOPE_SIZE;
    body->length = length;
    return true;
}

void old_put_wrapped(struct old_writer *writer, const struct old_message *message,
                     struct old_value value)
{
    bool is_bare = message->notice != NOTICE_NONE;

    if (!is_bare && message->length == VARIABLE_LENGTH) {
        old_put_int(writer, (int32_t)value.length);
        old_put_int(writer, (int32_t)value.length);
    }
    if (value.blob) {
        old_put_bytes(writer, value.blob->bytes, value.length);
    }
    if (!is_bare && message->length != VARIABLE_LENGTH) {
        old_put_zeros(writer, message->length - value.length);
    }
}

struct old_value old_value_of(const struct frame *frame, struct blob *body, size_t length)
{
    if (body) {
        body->references++;
    }
    return (struct old_value){
        .blob = body,
        .length = length,
        .swapped = (frame->flags & FLAG_BIG_ENDIAN) != OWN_BYTE_ORDER,
    };
}

static struct format_bytes bytes_of(const struct old_value *value)
{
    return (struct format_bytes){value->blob ? value->blob->bytes : "", value->length,
                                 value->swapped};
}

static bool is_long_enough(const struct format *format, const struct old_value *value)
{
    size_t least = format_root(format)->least_length;

    if (value->length < least) {
        fail(IPC_ERR_FORMAT, "it has %zu bytes, and its format needs %zu", value->length, least);
    }
    return value->length >= least;
}

static bool is_readable(const struct format *format, const struct old_value *value)
{
    if (!is_long_enough(format, value)) {
        return false;
    }
    if (format_is_flat(format)) {
        return true;
    }

    struct format_pool pool = {0};
    void *place = allocate(format_size(format) + 1);
    bool is_read = place && old_read(format, bytes_of(value), &pool, place);

    free(place);
    format_pool_finish(&pool);
    return is_read;
}

/* For a value that is known to be readable. Its blob may be shared, so this makes another. */
static bool put_in_order(const struct format *format, struct old_value *value, bool swapped)
{
    if (value->swapped == swapped) {
        return true;
    }

    struct blob *blob = blob_create(bytes_of(value).bytes, value->length);

    if (blob) {
        old_swap(format, blob->bytes, value->swapped);
        blob_release(value->blob);
        *value = (struct old_value){blob, value->length, swapped};
    }
    return blob != NULL;
}

/* A client does not say how wide its `long` is, and those of four bytes understand each other.
 * NULL if the format has none. */
static struct format *with_short_longs(const struct format *format)
{
    char *text = strstr(format_text(format), "int64") ? strdup(format_text(format)) : NULL;

    for (char *at = text; at && (at = strstr(at, "int64"));) {
        at = mempcpy(at, "int32", strlen("int32"));
    }

    struct format *narrow = text ? format_parse(text, NULL, NULL) : NULL;

    free(text);
    return narrow;
}

static bool convert(const struct old_message *message, struct old_value *value)
{
    const struct format *format = message->format->parsed;
    struct format_pool pool = {0};
    const struct format_allocator allocator = allocator_on(&pool);
    struct format_error error;
    void *place = allocate(format_size(format) + 1);
    struct blob *blob = NULL;
    size_t length = 0;

    if (place &&
        (!format_convert(message->conversion, bytes_of(value), &allocator, place, &error) ||
         !format_measure(format, place, &length, &error))) {
        fail(IPC_ERR_FORMAT, "%s", error.message);
    } else if (place && (blob = blob_create(NULL, length))) {
        format_marshal(format, place, blob->bytes);
        blob_release(value->blob);
        *value = (struct old_value){.blob = blob, .length = length};
    }
    free(place);
    format_pool_finish(&pool);
    return blob != NULL;
}

/* Bytes in a format that clashes, as after a redefinition, go as they are if they can be read. */
static bool fit_format(const struct old_client *client, struct old_message *message,
                       const struct shared_format *written, struct old_value *value)
{
    bool swapped = client->is_swapped;
    const struct format *wanted = message->format->parsed;
    bool is_other = written && written != message->format;

    if (is_other && written->id != message->converted_format) {
        format_conversion_destroy(message->conversion);
        message->conversion = format_conversion_create(written->parsed, wanted, NULL);
        message->converted_format = written->id;
    }
    if (is_other && message->conversion) {
        return convert(message, value) && put_in_order(wanted, value, swapped);
    }
    if (is_readable(wanted, value)) {
        return put_in_order(wanted, value, swapped);
    }

    struct format *narrow = client->is_wide ? NULL : with_short_longs(wanted);
    bool is_fit = narrow && is_readable(narrow, value) && put_in_order(narrow, value, swapped);

    format_destroy(narrow);
    return is_fit;
}

/* A fixed length is that of the C value, so it may take in padding that is not marshalled. */
static bool fit_length(const struct old_message *message, const struct old_value *value)
{
    if (message->length == VARIABLE_LENGTH || value->length == message->length ||
        (message->format && value->length < message->length)) {
        return true;
    }
    fail(IPC_ERR_FORMAT, "it has %zu bytes, and is defined to have %u", value->length,
         message->length);
    return false;
}

bool old_fit(struct old_client *client, struct old_message *message, struct shared_format *format,
             struct old_value *value)
{
    old_message_define(client, message, format);
    if (message->is_illegal) {
        fail(IPC_ERR_FORMAT, "its format is bad");
    } else if ((!message->format || fit_format(client, message, format, value)) &&
               fit_length(message, value)) {
        return true;
    }
    fail(IPC_ERR_FORMAT, "a '%s' is not delivered, since it could not be read: %s", message->name,
         ipc_error_message());
    old_complain(client);
    blob_release(value->blob);
    message->dropped++;
    client->dropped++;
    return false;
}
