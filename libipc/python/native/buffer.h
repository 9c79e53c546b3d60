/* The base of the arrays that a script receives. A buffer owns its numbers, so neither it nor a
 * NumPy array made from it can outlive them. */
#pragma once

#include "libipc/python/native/number.h"

enum {
    MAX_RANK = 32 /* NumPy's own limit */
};

bool buffer_register(PyObject *module);
bool is_buffer_type(PyObject *type);

/* Copies `length` bytes of numbers, in row-major order, into an instance of a subtype. */
PyObject *buffer_create(PyObject *subtype, struct number_type type, size_t rank,
                        const Py_ssize_t *extents, const void *numbers, size_t length);
