/* A text travels as binary with its terminating NUL, so that it can be used where it lies. */
#include "libipc/wire/fields.h"

#include <msgpack.h>
#include <string.h>

struct output {
    char *body;
    size_t length;
};

static int append(void *data, const char *bytes, size_t length)
{
    struct output *output = data;

    if (output->body) {
        memcpy(output->body + output->length, bytes, length);
    }
    output->length += length;
    return 0;
}

size_t fields_pack(const struct field *fields, size_t count, void *body)
{
    struct output output = {.body = body};
    msgpack_packer packer;

    if (count == 0) {
        return 0;
    }
    msgpack_packer_init(&packer, &output, append);
    msgpack_pack_array(&packer, count);
    for (size_t i = 0; i < count; i++) {
        if (fields[i].text) {
            msgpack_pack_bin_with_body(&packer, fields[i].text, strlen(fields[i].text) + 1);
        } else {
            msgpack_pack_uint64(&packer, fields[i].number);
        }
    }
    return output.length;
}

static bool read_field(const msgpack_object *object, struct field *field)
{
    if (object->type == MSGPACK_OBJECT_POSITIVE_INTEGER) {
        field->number = object->via.u64;
        return true;
    }
    if (object->type != MSGPACK_OBJECT_BIN || object->via.bin.size == 0 ||
        object->via.bin.ptr[object->via.bin.size - 1] != '\0') {
        return false;
    }
    field->text = object->via.bin.ptr;
    return true;
}

bool fields_unpack(const void *body, size_t length, struct field *fields, size_t count)
{
    msgpack_unpacked row;

    memset(fields, 0, count * sizeof *fields);
    msgpack_unpacked_init(&row);

    bool is_valid = msgpack_unpack_next(&row, body, length, NULL) == MSGPACK_UNPACK_SUCCESS &&
                    row.data.type == MSGPACK_OBJECT_ARRAY;

    for (size_t i = 0; is_valid && i < count && i < row.data.via.array.size; i++) {
        is_valid = read_field(&row.data.via.array.ptr[i], &fields[i]);
    }
    msgpack_unpacked_destroy(&row);
    return is_valid;
}

const char *fields_text(const void *body, size_t length)
{
    struct field first;

    return fields_unpack(body, length, &first, 1) ? first.text : NULL;
}
