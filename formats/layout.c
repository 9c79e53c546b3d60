/* How formats lie in memory: the platform's C layout, and CMU IPC's rule for opaque runs. */
#include "formats/tree.h"

#include <limits.h>
#include <stdalign.h>

#define PRIMITIVE(name, type, kind)                                                                \
    {                                                                                              \
        name, #type, kind, sizeof(type), alignof(type)                                             \
    }

static const struct format_primitive primitives[] = {
    PRIMITIVE("int8", int8_t, FORMAT_SIGNED),
    PRIMITIVE("int16", int16_t, FORMAT_SIGNED),
    PRIMITIVE("int32", int32_t, FORMAT_SIGNED),
    PRIMITIVE("int64", int64_t, FORMAT_SIGNED),
    PRIMITIVE("uint8", uint8_t, FORMAT_UNSIGNED),
    PRIMITIVE("uint16", uint16_t, FORMAT_UNSIGNED),
    PRIMITIVE("uint32", uint32_t, FORMAT_UNSIGNED),
    PRIMITIVE("uint64", uint64_t, FORMAT_UNSIGNED),
    PRIMITIVE("twobyte", uint16_t, FORMAT_UNSIGNED),
    PRIMITIVE("float", float, FORMAT_REAL),
    PRIMITIVE("double", double, FORMAT_REAL),
    PRIMITIVE("char", char, FORMAT_CHAR),
    PRIMITIVE("boolean", int, FORMAT_BOOLEAN),
    PRIMITIVE("string", const char *, FORMAT_STRING),
    PRIMITIVE("format", void *, FORMAT_RESERVED),
    PRIMITIVE("X_IPC_REF_PTR", void *, FORMAT_RESERVED),
};

/* The sized name is the canonical one, so that a format means the same on every machine. */
static const struct {
    const char *classic;
    const char *sized;
} synonyms[] = {
    {"byte", "int8"},
    {"ubyte", "uint8"},
    {"short", "int16"},
    {"ushort", "uint16"},
    {"int", "int32"},
    {"uint", "uint32"},
    {"long", LONG_MAX > INT32_MAX ? "int64" : "int32"},
    {"ulong", LONG_MAX > INT32_MAX ? "uint64" : "uint32"},
};

const struct format_primitive *format_primitive_find(const char *name)
{
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++) {
        if (strcmp(name, synonyms[i].classic) == 0) {
            name = synonyms[i].sized;
        }
    }
    for (size_t i = 0; i < sizeof primitives / sizeof *primitives; i++) {
        if (strcmp(name, primitives[i].name) == 0) {
            return &primitives[i];
        }
    }
    return NULL;
}

/* Alignments need not be powers of two: an opaque run of 3 bytes is aligned to 3. */
static uint64_t round_up(uint64_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static bool set_size(struct format_node *node, uint64_t size, struct format_error *error)
{
    if (size > FORMAT_MAX_MESSAGE) {
        return format_fail(error, node->text_offset, "the value would be larger than %zu MiB",
                           FORMAT_MAX_MESSAGE >> 20);
    }
    node->size = (size_t)size;
    return true;
}

static bool lay_out_struct(struct format_node *node, struct format_error *error)
{
    uint64_t end = 0;

    node->alignment = 1;
    for (size_t i = 0; i < node->member_count; i++) {
        struct format_node *member = node->members[i];

        end = round_up(end, member->alignment);
        member->offset = (size_t)end;
        end += member->size;
        node->least_length += member->least_length;
        node->holds_strings |= member->holds_strings;
        if (member->alignment > node->alignment) {
            node->alignment = member->alignment;
        }
    }
    return set_size(node, round_up(end, node->alignment), error);
}

static bool lay_out_fixed_array(struct format_node *node, struct format_error *error)
{
    uint64_t count = 1;

    for (size_t i = 0; i < node->dimension_count; i++) {
        count *= node->dimensions[i].value;
        if (count > INT32_MAX) {
            return format_fail(error, node->text_offset, "the array has more than %d elements",
                               INT32_MAX);
        }
    }
    node->element_count = (size_t)count;
    node->alignment = node->element->alignment;
    node->least_length = node->element_count * node->element->least_length;
    node->holds_strings = count > 0 && node->element->holds_strings;
    return set_size(node, count * node->element->size, error);
}

static bool lay_out_as(struct format_node *node, size_t size, size_t alignment, size_t least_length)
{
    node->size = size;
    node->alignment = alignment;
    node->least_length = least_length;
    return true;
}

bool format_node_lay_out(struct format_node *node, struct format_error *error)
{
    switch (node->kind) {
    case FORMAT_STRUCT:
        return lay_out_struct(node, error);
    case FORMAT_FIXED_ARRAY:
        return lay_out_fixed_array(node, error);
    case FORMAT_OPAQUE:
        return set_size(node, node->size, error) &&
               lay_out_as(node, node->size, node->size > 0 ? node->size : 1, node->size);
    case FORMAT_ENUM:
        return lay_out_as(node, sizeof(int), alignof(int), sizeof(int));
    case FORMAT_VARIABLE_ARRAY:
        return lay_out_as(node, sizeof(void *), alignof(void *), sizeof(uint32_t));
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        return lay_out_as(node, sizeof(void *), alignof(void *), 1);
    case FORMAT_STRING:
        node->holds_strings = true;
        return lay_out_as(node, sizeof(char *), alignof(char *), sizeof(uint32_t) + 1);
    default:
        return lay_out_as(node, node->primitive->size, node->primitive->alignment,
                          node->primitive->size);
    }
}
