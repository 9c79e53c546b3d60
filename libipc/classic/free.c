/* Freeing a value whose every string, target and variable array is a block of its own. */
#include "formats/tree.h"
#include "libipc/classic/values.h"

#include <stdlib.h>

static void free_parts(const struct format_node *node, char *value);

static bool has_parts(const struct format_node *node)
{
    switch (node->kind) {
    case FORMAT_STRUCT:
        for (size_t i = 0; i < node->member_count; i++) {
            if (has_parts(node->members[i])) {
                return true;
            }
        }
        return false;
    case FORMAT_FIXED_ARRAY:
        return has_parts(node->element);
    default:
        return node->kind == FORMAT_STRING || node->kind >= FORMAT_VARIABLE_ARRAY;
    }
}

static void free_elements(const struct format_node *element, char *elements, size_t count)
{
    if (elements && has_parts(element)) {
        for (size_t i = 0; i < count; i++) {
            free_parts(element, elements + i * element->size);
        }
    }
}

static char *take_pointer(char *place)
{
    char *pointer = format_load_pointer(place);

    format_store_pointer(place, NULL);
    return pointer;
}

/* Returns the last struct that this one leads to, still whole: a list is freed by a loop. */
static char *free_members(const struct format_node *node, char *value)
{
    char *next = NULL;

    for (size_t i = 0; i < node->member_count; i++) {
        const struct format_node *member = node->members[i];
        size_t count = 0;

        if (member->kind == FORMAT_SELF_POINTER) {
            free_elements(node, next, 1);
            free(next);
            next = take_pointer(value + member->offset);
        } else if (member->kind == FORMAT_VARIABLE_ARRAY) {
            char *elements = take_pointer(value + member->offset);

            format_array_count(member, value, &count, NULL);
            free_elements(member->element, elements, count);
            free(elements);
        } else {
            free_parts(member, value + member->offset);
        }
    }
    return next;
}

static void free_parts(const struct format_node *node, char *value)
{
    if (node->kind == FORMAT_STRING) {
        free(take_pointer(value));
    } else if (node->kind == FORMAT_POINTER) {
        char *target = take_pointer(value);

        free_elements(node->element, target, 1);
        free(target);
    } else if (node->kind == FORMAT_FIXED_ARRAY) {
        free_elements(node->element, value, node->element_count);
    } else if (node->kind == FORMAT_STRUCT) {
        for (char *item = free_members(node, value), *next; item; item = next) {
            next = free_members(node, item);
            free(item);
        }
    }
}

void value_free_parts(const struct known_format *format, void *value)
{
    if (!format->is_flat) {
        free_parts(format_root(format->parsed), value);
    }
}
