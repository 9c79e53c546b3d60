/* A codec turns Python objects into the C values of one format, and back. libipc does the
 * marshalling, and the converting between versions of a message. docs/python.md has the mapping. */
#pragma once

#include "libipc/python/native/buffer.h"

/* A node of the format, with what stands for it in Python. Its objects belong to the codec. */
struct shape {
    const struct format_node *node;
    enum format_kind kind; /* the node's, but a char or boolean that counts an array is a number */

    PyObject *key;   /* a member's name, if all of the struct's members have one */
    PyObject *field; /* a member's name in the dataclass, unless that leaves it out */
    bool is_count;   /* of a variable array, from whose length it can be inferred */

    PyObject *dataclass; /* of a struct, if one was declared */
    struct shape *members;
    const struct shape *link; /* the last "*!", along which a list may be very long */
    bool has_counts;

    PyObject *values; /* of an enum: a tuple of what is received for each number */

    /* An array of arrays is one array with the dimensions of all, and `element` is what the
     * innermost holds. It is also the target of a pointer. */
    const struct shape *element;
    size_t rank;
    size_t counted_rank; /* the first dimensions, whose extents are members of the struct */
    Py_ssize_t *extents; /* of the others */
};

struct codec {
    PyObject base;
    struct format *format;
    struct shape root;
    struct format_pool pool;
    PyObject *kept; /* a list of every object that the shapes refer to */
    PyObject *array_type;
};

extern PyTypeObject *codec_type;

bool codec_register(PyObject *module);

static inline bool is_number(const struct shape *shape)
{
    return shape->kind == FORMAT_SIGNED || shape->kind == FORMAT_UNSIGNED ||
           shape->kind == FORMAT_REAL;
}

/* Also for chars, booleans and enums. */
struct number_type shape_number_type(const struct shape *shape);

/* The member of `owner` that gives one of a variable array's first extents. */
const struct shape *shape_count(const struct shape *owner, const struct shape *array, size_t axis);

/* The value of such a member, in the struct at `place`. */
Py_ssize_t shape_load_count(const struct shape *count, const char *place);

/* decode.c. The result shares no memory with `value`. */
PyObject *codec_decode(const struct codec *codec, const void *value);

/* A C value, with the memory and the Python objects that it points into. Starts as zeros. */
struct encoded {
    void *value;
    struct format_pool pool;
    PyObject *borrowed;
};

/* encode.c. `name` is the message's, for errors. Finish `encoded` even after a failure. */
bool codec_encode(const struct codec *codec, PyObject *object, const char *name,
                  struct encoded *encoded);
void encoded_finish(struct encoded *encoded);
