/* Numbers between C values, buffers and Python objects. Memory may have any alignment. */
#pragma once

#include "libipc/python/native/module.h"

#include "formats/tree.h"

/* `kind` is FORMAT_SIGNED, FORMAT_UNSIGNED or FORMAT_REAL. */
struct number_type {
    enum format_kind kind;
    size_t size;
};

struct number {
    enum format_kind kind;
    union {
        int64_t integer;
        uint64_t natural;
        double real;
    };
};

struct number number_load(struct number_type type, const void *place);

/* False, with no exception, if the type cannot hold the number. No integer type holds a real. */
bool number_store(struct number_type type, struct number number, void *place);

PyObject *number_to_object(struct number number);

/* The type's letter in the notation of buffers and the struct module. */
char number_letter(struct number_type type);

/* False, with no exception, unless a buffer's items are plain numbers in our byte order. */
bool number_type_of_buffer(const Py_buffer *view, struct number_type *type);
