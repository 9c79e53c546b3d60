/* Two structs whose members all have names are matched by name, and any others by position.
 * Nothing is ever coerced: a value either keeps its meaning or the formats clash. */
#include "formats/match.h"

#include <stdlib.h>

static bool is_named(const struct format_node *node)
{
    return node->named_count == node->member_count;
}

const struct format_node *format_counterpart(const struct format_node *member,
                                             const struct format_node *other)
{
    if (member->parent == other) {
        return member;
    }
    if (is_named(member->parent) && is_named(other)) {
        return format_node_member(other, member->name);
    }
    return other->members[member->index];
}

static bool clash(const struct format_node *from, const struct format_node *to, const char *reason,
                  struct format_error *error)
{
    char *written = format_node_text(from);
    char *read = format_node_text(to);

    /* The reader's path is the more useful one, unless only the writer has names. */
    format_fail_in(error, from->name && !to->name ? from : to,
                   "%swritten as %.80s but read as %.80s", reason, written ? written : "?",
                   read ? read : "?");
    free(written);
    free(read);
    return false;
}

/* Values may be added at the end, where they do not renumber the others. */
static bool match_enums(const struct format_node *from, const struct format_node *to,
                        struct format_error *error)
{
    if (!from->value_names || !to->value_names) {
        return true;
    }
    for (size_t i = 0; i <= from->largest_value && i <= to->largest_value; i++) {
        if (strcmp(from->value_names[i], to->value_names[i]) != 0) {
            return format_fail_in(error, to, "the value %zu is written as '%s' but read as '%s'", i,
                                  from->value_names[i], to->value_names[i]);
        }
    }
    return true;
}

static bool match_structs(const struct format_node *from, const struct format_node *to,
                          struct format_error *error)
{
    bool related = from->member_count == 0 || to->member_count == 0;

    if (from->member_count != to->member_count && !(is_named(from) && is_named(to))) {
        return clash(from, to, "members without names cannot be added or removed: ", error);
    }
    for (size_t i = 0; i < to->member_count; i++) {
        const struct format_node *read = to->members[i];
        const struct format_node *written = format_counterpart(read, from);

        if (!written) {
            continue;
        }
        if (written->name && read->name && strcmp(written->name, read->name) != 0) {
            return format_fail_in(error, read, "the writer has '%s' in its place", written->name);
        }
        if (!format_match(written, read, error)) {
            return false;
        }
        related = true;
    }
    /* Such a reader would get nothing but zeros, which is a mistake rather than a new version. */
    return related || clash(from, to, "no member is shared: ", error);
}

static bool same_dimensions(const struct format_node *from, const struct format_node *to)
{
    if (from->dimension_count != to->dimension_count) {
        return false;
    }
    for (size_t i = 0; i < from->dimension_count; i++) {
        size_t written = from->dimensions[i].value;
        size_t read = to->dimensions[i].value;
        bool same = from->kind == FORMAT_FIXED_ARRAY
                        ? written == read
                        : format_counterpart(from->parent->members[written], to->parent) ==
                              to->parent->members[read];

        if (!same) {
            return false;
        }
    }
    return true;
}

bool format_match(const struct format_node *from, const struct format_node *to,
                  struct format_error *error)
{
    if (from->kind != to->kind || from->primitive != to->primitive) {
        return clash(from, to, "", error);
    }
    switch (from->kind) {
    case FORMAT_OPAQUE:
        return from->size == to->size || clash(from, to, "", error);
    case FORMAT_ENUM:
        return match_enums(from, to, error);
    case FORMAT_STRUCT:
        return match_structs(from, to, error);
    case FORMAT_FIXED_ARRAY:
    case FORMAT_VARIABLE_ARRAY:
        return same_dimensions(from, to) ? format_match(from->element, to->element, error)
                                         : clash(from, to, "", error);
    case FORMAT_POINTER:
        return format_match(from->element, to->element, error);
    default:
        return true;
    }
}
