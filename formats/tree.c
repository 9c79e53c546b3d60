/* Questions about a parsed tree, and messages that say where in it something went wrong. */
#include "formats/tree.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    PATH_SIZE = 100 /* leaves most of a message for the cause */
};

static int compare_to_name(const void *name, const void *member)
{
    return strcmp(name, (*(const struct format_node *const *)member)->name);
}

const struct format_node *format_node_member(const struct format_node *node, const char *name)
{
    if (node->named_count == 0) {
        return NULL;
    }

    const struct format_node *const *found = bsearch(name, node->named_members, node->named_count,
                                                     sizeof *node->named_members, compare_to_name);

    return found ? *found : NULL;
}

/* A value beyond int64_t comes back as INT64_MAX. */
static int64_t load_integer(const struct format_node *node, const void *place)
{
    bool is_signed = node->kind != FORMAT_UNSIGNED && node->kind != FORMAT_CHAR;
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;

    switch (node->size) {
    case sizeof u32:
        memcpy(&u32, place, sizeof u32);
        return is_signed ? (int32_t)u32 : (int64_t)u32;
    case sizeof u16:
        memcpy(&u16, place, sizeof u16);
        return is_signed ? (int16_t)u16 : u16;
    case sizeof u8:
        memcpy(&u8, place, sizeof u8);
        return is_signed ? (int8_t)u8 : u8;
    default:
        memcpy(&u64, place, sizeof u64);
        return is_signed || u64 <= INT64_MAX ? (int64_t)u64 : INT64_MAX;
    }
}

size_t format_array_extent(const struct format_node *array, const void *owner, size_t dimension)
{
    if (array->kind == FORMAT_FIXED_ARRAY) {
        return array->dimensions[dimension].value;
    }

    const struct format_node *member = array->parent->members[array->dimensions[dimension].value];
    int64_t extent = load_integer(member, (const uint8_t *)owner + member->offset);

    return extent > 0 ? (size_t)extent : 0;
}

bool format_array_count(const struct format_node *array, const void *owner, size_t *count,
                        struct format_error *error)
{
    const int64_t too_many = (int64_t)INT32_MAX + 1;
    int64_t product = 1;

    for (size_t i = 0; i < array->dimension_count; i++) {
        const struct format_node *member = array->parent->members[array->dimensions[i].value];
        int64_t extent = load_integer(member, (const uint8_t *)owner + member->offset);

        if (extent < 0) {
            return format_fail_in(error, array, "its count is negative (%" PRId64 ")", extent);
        }
        /* Saturate and go on, since a later dimension may be zero. */
        product *= extent < too_many ? extent : too_many;
        product = product < too_many ? product : too_many;
    }
    if (product == too_many) {
        return format_fail_in(error, array, "its count is more than %d", INT32_MAX);
    }
    *count = (size_t)product;
    return true;
}

/* Unnamed members appear as their positions, counted from 1. */
static void append_path(const struct format_node *node, char path[PATH_SIZE])
{
    if (!node->parent) {
        return;
    }
    append_path(node->parent, path);
    if (node->parent->kind != FORMAT_STRUCT) {
        return;
    }

    size_t length = strlen(path);
    const char *dot = length > 0 ? "." : "";

    if (node->name) {
        snprintf(path + length, PATH_SIZE - length, "%s%s", dot, node->name);
    } else {
        snprintf(path + length, PATH_SIZE - length, "%s%zu", dot, node->index + 1);
    }
}

bool format_fail(struct format_error *error, size_t offset, const char *message, ...)
{
    va_list arguments;

    if (error) {
        error->offset = offset;
        va_start(arguments, message);
        vsnprintf(error->message, sizeof error->message, message, arguments);
        va_end(arguments);
    }
    return false;
}

bool format_fail_in(struct format_error *error, const struct format_node *node, const char *message,
                    ...)
{
    char path[PATH_SIZE] = "";
    char cause[sizeof error->message];
    va_list arguments;

    va_start(arguments, message);
    vsnprintf(cause, sizeof cause, message, arguments);
    va_end(arguments);
    append_path(node, path);
    if (path[0] == '\0') {
        return format_fail(error, node->text_offset, "%s", cause);
    }
    return format_fail(error, node->text_offset, "member '%s': %s", path, cause);
}
