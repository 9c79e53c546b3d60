/* What ties a struct's members together: their names, and the dimensions of variable arrays. */
#include "formats/tree.h"

#include <stdlib.h>

static int compare_members(const void *first, const void *second)
{
    const struct format_node *a = *(const struct format_node *const *)first;
    const struct format_node *b = *(const struct format_node *const *)second;
    int order = strcmp(a->name, b->name);

    return order != 0 ? order : (a->index > b->index) - (a->index < b->index);
}

/* Sorted, so that matching the widest structs that a peer may send takes no noticeable time. */
static bool index_names(struct format_pool *pool, struct format_node *owner,
                        struct format_error *error)
{
    const struct format_node **sorted =
        format_pool_allocate(pool, owner->member_count * sizeof *sorted);

    if (!sorted) {
        return format_fail(error, owner->text_offset, "out of memory");
    }
    for (size_t i = 0; i < owner->member_count; i++) {
        if (owner->members[i]->name) {
            sorted[owner->named_count++] = owner->members[i];
        }
    }
    qsort(sorted, owner->named_count, sizeof *sorted, compare_members);
    for (size_t i = 1; i < owner->named_count; i++) {
        if (strcmp(sorted[i - 1]->name, sorted[i]->name) == 0) {
            return format_fail(error, sorted[i]->text_offset, "two members are named '%s'",
                               sorted[i]->name);
        }
    }
    owner->named_members = sorted;
    return true;
}

static bool is_integer(const struct format_node *node)
{
    return node->kind == FORMAT_SIGNED || node->kind == FORMAT_UNSIGNED ||
           node->kind == FORMAT_CHAR || node->kind == FORMAT_BOOLEAN || node->kind == FORMAT_ENUM;
}

/* Turns the position or name that the text gave into the index of a member. */
static bool resolve_dimension(const struct format_node *owner, struct format_dimension *dimension,
                              struct format_error *error)
{
    const struct format_node *member;

    if (dimension->name) {
        member = format_node_member(owner, dimension->name);
        if (!member) {
            return format_fail(error, dimension->text_offset,
                               "the dimension '%s' is not a member of this struct",
                               dimension->name);
        }
    } else if (dimension->value >= 1 && dimension->value <= owner->member_count) {
        member = owner->members[dimension->value - 1];
    } else {
        return format_fail(error, dimension->text_offset,
                           "the dimension %zu is outside the struct, whose members are 1 to %zu",
                           dimension->value, owner->member_count);
    }
    if (!is_integer(member)) {
        return format_fail(error, dimension->text_offset,
                           "a dimension must be an integer, and member %zu is not",
                           member->index + 1);
    }
    dimension->value = member->index;
    return true;
}

static bool resolve_dimensions(const struct format_node *owner, struct format_error *error)
{
    for (size_t i = 0; i < owner->member_count; i++) {
        const struct format_node *member = owner->members[i];

        for (size_t j = 0; member->kind == FORMAT_VARIABLE_ARRAY && j < member->dimension_count;
             j++) {
            if (!resolve_dimension(owner, &member->dimensions[j], error)) {
                return false;
            }
        }
    }
    return true;
}

bool format_members_resolve(struct format_pool *pool, struct format_node *owner,
                            struct format_error *error)
{
    return index_names(pool, owner, error) && resolve_dimensions(owner, error);
}
