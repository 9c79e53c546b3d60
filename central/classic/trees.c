#include "central/classic/trees.h"

#include "formats/tree.h"

enum branch {
    BRANCH_NONE = -1,
    BRANCH_PRIMITIVE,
    BRANCH_OPAQUE,
    BRANCH_STRUCT,
    BRANCH_POINTER,
    BRANCH_FIXED_ARRAY,
    BRANCH_VARIABLE_ARRAY,
    BRANCH_INVALID,
    BRANCH_ENUM = 8,
};

static const struct {
    const char *name;
    int32_t code;
} PRIMITIVES[] = {
    {"int32", 1},   {"boolean", 2}, {"float", 3},   {"double", 4},
    {"int8", 5},    {"twobyte", 6}, {"string", 7},  {"format", 8},
    {"uint8", 9},   {"char", 16},   {"int16", 17},  {"int64", 18},
    {"uint16", 28}, {"uint32", 29}, {"uint64", 30}, {"X_IPC_REF_PTR", 20},
};

static void put_node(struct old_writer *writer, const struct format_node *node);

static void put_primitive(struct old_writer *writer, const struct format_primitive *primitive)
{
    for (size_t i = 0; i < sizeof PRIMITIVES / sizeof *PRIMITIVES; i++) {
        if (strcmp(PRIMITIVES[i].name, primitive->name) == 0) {
            old_put_int(writer, BRANCH_PRIMITIVE);
            old_put_int(writer, PRIMITIVES[i].code);
            return;
        }
    }
    old_put_invalid_tree(writer);
}

/* Here and below, a count takes in itself and the fields that precede what it counts. */
static void put_struct(struct old_writer *writer, const struct format_node *node)
{
    old_put_int(writer, BRANCH_STRUCT);
    old_put_int(writer, (int32_t)node->member_count + 1);
    for (size_t i = 0; i < node->member_count; i++) {
        put_node(writer, node->members[i]);
    }
}

static void put_array(struct old_writer *writer, const struct format_node *node)
{
    bool is_fixed = node->kind == FORMAT_FIXED_ARRAY;

    old_put_int(writer, is_fixed ? BRANCH_FIXED_ARRAY : BRANCH_VARIABLE_ARRAY);
    old_put_int(writer, (int32_t)node->dimension_count + 2);
    put_node(writer, node->element);
    for (size_t i = 0; i < node->dimension_count; i++) {
        old_put_int(writer, (int32_t)node->dimensions[i].value + (is_fixed ? 0 : 1));
    }
}

static void put_enum(struct old_writer *writer, const struct format_node *node)
{
    size_t names = node->value_names ? node->largest_value + 1 : 0;

    old_put_int(writer, BRANCH_ENUM);
    old_put_int(writer, (int32_t)names + 2);
    old_put_int(writer, (int32_t)node->largest_value);
    for (size_t i = 0; i < names; i++) {
        old_put_string(writer, node->value_names[i]);
    }
}

static void put_node(struct old_writer *writer, const struct format_node *node)
{
    switch (node->kind) {
    case FORMAT_OPAQUE:
        old_put_int(writer, BRANCH_OPAQUE);
        old_put_int(writer, (int32_t)node->size);
        break;
    case FORMAT_ENUM:
        put_enum(writer, node);
        break;
    case FORMAT_STRUCT:
        put_struct(writer, node);
        break;
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        put_array(writer, node);
        break;
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        old_put_int(writer, BRANCH_POINTER);
        old_put_pointer(writer, node->kind == FORMAT_POINTER);
        if (node->kind == FORMAT_POINTER) {
            put_node(writer, node->element);
        }
        break;
    default:
        put_primitive(writer, node->primitive);
        break;
    }
}

static bool is_hollow(const struct format_node *node)
{
    if (node->kind == FORMAT_FIXED_ARRAY) {
        return is_hollow(node->element);
    }
    return node->kind == FORMAT_STRUCT ? node->member_count == 0
                                       : node->kind == FORMAT_OPAQUE && node->size == 0;
}

static bool has_hollow_member(const struct format_node *node)
{
    for (size_t i = 0; i < node->member_count; i++) {
        if (is_hollow(node->members[i]) || has_hollow_member(node->members[i])) {
            return true;
        }
    }
    return node->kind != FORMAT_SELF_POINTER && node->element && has_hollow_member(node->element);
}

bool old_can_lay_out(const struct format *format)
{
    return !has_hollow_member(format_root(format));
}

void old_put_tree(struct old_writer *writer, const struct format *format)
{
    if (!format) {
        old_put_int(writer, BRANCH_NONE);
    } else if (!old_can_lay_out(format)) {
        old_put_invalid_tree(writer);
    } else {
        put_node(writer, format_root(format));
    }
}

void old_put_invalid_tree(struct old_writer *writer)
{
    old_put_int(writer, BRANCH_INVALID);
}

void old_put_tree_of(struct old_writer *writer, const char *text)
{
    struct format *format = text ? format_parse(text, NULL, NULL) : NULL;

    writer->has_failed |= text && !format;
    old_put_tree(writer, format);
    format_destroy(format);
}
