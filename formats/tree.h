/* A parsed format, for code that walks values: printing, freeing, generating. Names are expanded,
 * every node has one parent, and no path from the root is longer than FORMAT_MAX_DEPTH.
 *
 * An opaque run of N bytes is aligned to N, which can leave its neighbours at any address. So a
 * walker reads and writes values with memcpy, as the helpers below do. */
#pragma once

#include "formats/format.h"
#include "formats/pool.h"

#include <stdint.h>
#include <string.h>

#define FORMAT_SPACE " \t\f\v\r\n"
#define FORMAT_DIGITS "0123456789"
#define FORMAT_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

enum format_kind {
    FORMAT_SIGNED,
    FORMAT_UNSIGNED,
    FORMAT_REAL,
    FORMAT_CHAR,
    FORMAT_BOOLEAN,
    FORMAT_STRING,
    FORMAT_RESERVED, /* CMU IPC's own pointers, which parse but cannot be marshalled */
    FORMAT_OPAQUE,
    FORMAT_ENUM,
    FORMAT_STRUCT,
    FORMAT_FIXED_ARRAY,
    FORMAT_VARIABLE_ARRAY,
    FORMAT_POINTER,
    FORMAT_SELF_POINTER, /* "*!": points to a value of its parent */
};

struct format_primitive {
    const char *name; /* in the canonical spelling */
    const char *c_type;
    enum format_kind kind;
    size_t size;
    size_t alignment;
};

struct format_dimension {
    size_t value;     /* a fixed array's extent, or the index of a variable array's sibling */
    const char *name; /* of that sibling, if the text gave it so */
    size_t text_offset;
};

struct format_node {
    enum format_kind kind;
    size_t size;
    size_t alignment;
    size_t least_length; /* of the marshalled form, with everything empty or NULL */
    bool holds_strings;  /* in its own bytes, not behind a pointer */

    const struct format_node *parent;
    const char *name; /* of a member, if it has one */
    size_t index;     /* of a member */
    size_t offset;    /* of a member, in its struct */

    const char *alias;  /* the format name that was expanded into this node, if any */
    size_t text_offset; /* where it starts in the text; inside an expansion, where the name does */

    const struct format_primitive *primitive;

    struct format_node **members;
    size_t member_count;
    const struct format_node **named_members; /* sorted by name */
    size_t named_count;

    struct format_node *element; /* of an array, or the target of a pointer */
    struct format_dimension *dimensions;
    size_t dimension_count;
    size_t element_count; /* of a fixed array */

    const char **value_names; /* of an enum, or NULL */
    size_t largest_value;
};

const struct format_node *format_root(const struct format *format);

/* Parses and lays out the first format in `text`, and stores the length that it used. */
struct format_node *format_tree_parse(struct format_pool *pool, const char *text,
                                      const struct format_names *names, size_t *used,
                                      struct format_error *error);

/* Indexes the names of a struct whose members are all parsed, and finds its arrays' dimensions. */
bool format_members_resolve(struct format_pool *pool, struct format_node *owner,
                            struct format_error *error);

/* Sets the size, alignment and offsets of a node whose children have theirs. */
bool format_node_lay_out(struct format_node *node, struct format_error *error);

/* NULL if `name` is not a primitive's. */
const struct format_primitive *format_primitive_find(const char *name);

/* NULL if the struct has no member of that name. */
const struct format_node *format_node_member(const struct format_node *node, const char *name);

/* The canonical spelling, which the caller frees; NULL when memory is exhausted. */
char *format_node_text(const struct format_node *node);

/* One dimension of an array, and 0 if that is negative. A variable one's is in the struct at
 * `owner`.
 */
size_t format_array_extent(const struct format_node *array, const void *owner, size_t dimension);

/* The product of a variable array's dimensions in the struct at `owner`. Fails if one is negative
 * or the product does not fit the marshalled count. */
bool format_array_count(const struct format_node *array, const void *owner, size_t *count,
                        struct format_error *error);

/* Both fill `error`, unless it is NULL, and return false. The second begins the message with the
 * path of the member that holds `node`, such as "member 'pose.x': ". */
__attribute__((cold, format(printf, 3, 4))) bool
format_fail(struct format_error *error, size_t offset, const char *message, ...);
__attribute__((cold, format(printf, 3, 4))) bool format_fail_in(struct format_error *error,
                                                                const struct format_node *node,
                                                                const char *message, ...);

static inline void *format_load_pointer(const void *place)
{
    void *pointer;

    memcpy(&pointer, place, sizeof pointer);
    return pointer;
}

static inline void format_store_pointer(void *place, const void *pointer)
{
    memcpy(place, &pointer, sizeof pointer);
}
