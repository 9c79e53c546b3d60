/* From C values to Python objects. libipc made the values, so their counts and depth are sound. */
#include "libipc/python/native/codec.h"

static PyObject *decode(const struct codec *codec, const struct shape *shape, const char *place);

static size_t product(const Py_ssize_t *extents, size_t rank)
{
    size_t count = 1;

    for (size_t i = 0; i < rank; i++) {
        count *= (size_t)extents[i];
    }
    return count;
}

static PyObject *decode_rows(const struct codec *codec, const struct shape *element, size_t rank,
                             const Py_ssize_t *extents, const char *place)
{
    if (rank == 0) {
        return decode(codec, element, place);
    }
    if (rank == 1 && element->kind == FORMAT_CHAR) {
        return PyBytes_FromStringAndSize(place, extents[0]);
    }

    size_t stride = product(extents + 1, rank - 1) * element->node->size;
    Py_ssize_t count = stride > 0 ? extents[0] : 0; /* empty rows could be past counting */
    PyObject *rows = PyList_New(count);

    for (Py_ssize_t i = 0; rows && i < count; i++) {
        PyObject *row = decode_rows(codec, element, rank - 1, extents + 1, place + i * stride);

        if (!row || PyList_SetItem(rows, i, row) != 0) {
            Py_CLEAR(rows);
        }
    }
    return rows;
}

static PyObject *decode_array(const struct codec *codec, const struct shape *array,
                              const Py_ssize_t *extents, const char *elements)
{
    const struct shape *element = array->element;

    if (!is_number(element)) {
        return decode_rows(codec, element, array->rank, extents, elements);
    }
    return buffer_create(codec->array_type, shape_number_type(element), array->rank, extents,
                         elements, product(extents, array->rank) * element->node->size);
}

static PyObject *decode_member(const struct codec *codec, const struct shape *owner,
                               const struct shape *member, const char *place)
{
    if (member->kind != FORMAT_VARIABLE_ARRAY) {
        return decode(codec, member, place + member->node->offset);
    }

    Py_ssize_t extents[MAX_RANK] = {0};

    for (size_t i = 0; i < member->rank; i++) {
        extents[i] = i < member->counted_rank
                         ? shape_load_count(shape_count(owner, member, i), place)
                         : member->extents[i];
    }
    return decode_array(codec, member, extents, format_load_pointer(place + member->node->offset));
}

static PyObject *construct(PyObject *dataclass, PyObject *fields)
{
    PyObject *none = PyTuple_New(0);
    PyObject *instance = none ? PyObject_Call(dataclass, none, fields) : NULL;

    Py_XDECREF(none);
    Py_DECREF(fields);
    return instance;
}

/* `next` is the object for the struct's link, if it has one. */
static PyObject *decode_struct(const struct codec *codec, const struct shape *shape,
                               const char *place, PyObject *next)
{
    Py_ssize_t count = (Py_ssize_t)shape->node->member_count;

    if (count == 0 && !shape->dataclass) {
        return Py_NewRef(Py_None);
    }

    bool is_tuple = !shape->dataclass && !shape->members[0].key;
    PyObject *whole = is_tuple ? PyTuple_New(count) : PyDict_New();

    for (Py_ssize_t i = 0; whole && i < count; i++) {
        const struct shape *member = &shape->members[i];
        PyObject *key = shape->dataclass ? member->field : member->key;

        if (!is_tuple && !key) {
            continue;
        }

        PyObject *part =
            member == shape->link ? Py_NewRef(next) : decode_member(codec, shape, member, place);

        if (!part || (is_tuple ? PyTuple_SetItem(whole, i, Py_NewRef(part))
                               : PyDict_SetItem(whole, key, part)) != 0) {
            Py_CLEAR(whole);
        }
        Py_XDECREF(part);
    }
    return whole && shape->dataclass ? construct(shape->dataclass, whole) : whole;
}

/* Built from its end, without recursion, as only the message's size bounds its length. */
static PyObject *decode_list(const struct codec *codec, const struct shape *shape, const char *head)
{
    size_t offset = shape->link->node->offset;
    size_t length = 0;

    for (const char *item = head; item; item = format_load_pointer(item + offset)) {
        length++;
    }

    const char **items = PyMem_Malloc(length * sizeof *items);

    if (!items) {
        return PyErr_NoMemory();
    }

    PyObject *rest = Py_NewRef(Py_None);

    for (size_t i = 0; i < length; i++) {
        items[i] = i == 0 ? head : format_load_pointer(items[i - 1] + offset);
    }
    while (rest && length > 0) {
        PyObject *longer = decode_struct(codec, shape, items[--length], rest);

        Py_DECREF(rest);
        rest = longer;
    }
    PyMem_Free(items);
    return rest;
}

static PyObject *decode_enum(const struct shape *shape, const char *place)
{
    struct number number = number_load(shape_number_type(shape), place);

    if (number.integer >= 0 && number.integer < PyTuple_Size(shape->values)) {
        return Py_NewRef(PyTuple_GetItem(shape->values, (Py_ssize_t)number.integer));
    }
    return number_to_object(number);
}

static PyObject *decode(const struct codec *codec, const struct shape *shape, const char *place)
{
    const char *target;

    switch (shape->kind) {
    case FORMAT_BOOLEAN:
        return PyBool_FromLong(number_load(shape_number_type(shape), place).integer != 0);
    case FORMAT_CHAR:
    case FORMAT_OPAQUE:
        return PyBytes_FromStringAndSize(place, (Py_ssize_t)shape->node->size);
    case FORMAT_STRING:
        target = format_load_pointer(place);
        return text_from_c(target ? target : "");
    case FORMAT_ENUM:
        return decode_enum(shape, place);
    case FORMAT_STRUCT:
        return shape->link ? decode_list(codec, shape, place)
                           : decode_struct(codec, shape, place, Py_None);
    case FORMAT_FIXED_ARRAY:
        return decode_array(codec, shape, shape->extents, place);
    case FORMAT_POINTER:
    case FORMAT_SELF_POINTER:
        target = format_load_pointer(place);
        return target ? decode(codec, shape->element, target) : Py_NewRef(Py_None);
    default:
        return number_to_object(number_load(shape_number_type(shape), place));
    }
}

PyObject *codec_decode(const struct codec *codec, const void *value)
{
    return decode(codec, &codec->root, value);
}
