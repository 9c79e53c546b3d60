#include "libipc/python/native/buffer.h"

struct buffer {
    PyObject base;
    Py_buffer view; /* its shape, strides and numbers are one block, in that order */
    char format[2];
};

static PyTypeObject *buffer_type;

bool is_buffer_type(PyObject *type)
{
    return PyType_Check(type) && PyType_IsSubtype((PyTypeObject *)type, buffer_type);
}

PyObject *buffer_create(PyObject *subtype, struct number_type type, size_t rank,
                        const Py_ssize_t *extents, const void *numbers, size_t length)
{
    Py_ssize_t *block = PyMem_Malloc(2 * rank * sizeof *block + length);

    if (!block) {
        return PyErr_NoMemory();
    }

    struct buffer *buffer = (struct buffer *)PyType_GenericAlloc((PyTypeObject *)subtype, 0);

    if (!buffer) {
        PyMem_Free(block);
        return NULL;
    }
    buffer->format[0] = number_letter(type);
    buffer->view = (Py_buffer){
        .buf = block + 2 * rank,
        .len = (Py_ssize_t)length,
        .itemsize = (Py_ssize_t)type.size,
        .ndim = (int)rank,
        .format = buffer->format,
        .shape = block,
        .strides = block + rank,
    };
    for (size_t i = rank, stride = type.size; i-- > 0; stride *= (size_t)extents[i]) {
        buffer->view.shape[i] = extents[i];
        buffer->view.strides[i] = (Py_ssize_t)stride;
    }
    if (length > 0) {
        memcpy(buffer->view.buf, numbers, length);
    }
    return &buffer->base;
}

static PyObject *create_from(PyTypeObject *subtype, const Py_buffer *numbers, const char *letter,
                             PyObject *shape)
{
    Py_buffer item = {.format = (char *)letter, .itemsize = PyBuffer_SizeFromFormat(letter)};
    Py_ssize_t rank = PyTuple_Size(shape);
    Py_ssize_t extents[MAX_RANK];
    Py_ssize_t length = item.itemsize;
    struct number_type type;
    bool is_sound = length > 0 && number_type_of_buffer(&item, &type) && rank > 0;

    for (Py_ssize_t i = 0; is_sound && i < rank; i++) {
        is_sound = i < MAX_RANK &&
                   (extents[i] = PyLong_AsSsize_t(PyTuple_GetItem(shape, i))) >= 0 &&
                   !__builtin_mul_overflow(length, extents[i], &length);
    }
    if (!is_sound || length != numbers->len) {
        PyErr_SetString(PyExc_ValueError, "the bytes are not numbers of that format and shape");
        return NULL;
    }
    return buffer_create((PyObject *)subtype, type, (size_t)rank, extents, numbers->buf,
                         (size_t)length);
}

static PyObject *buffer_new(PyTypeObject *subtype, PyObject *arguments, PyObject *keywords)
{
    Py_buffer numbers;
    const char *letter;
    PyObject *shape;

    if (!PyArg_ParseTuple(arguments, "y*sO!", &numbers, &letter, &PyTuple_Type, &shape)) {
        return NULL;
    }

    PyObject *buffer = create_from(subtype, &numbers, letter, shape);

    PyBuffer_Release(&numbers);
    return buffer;
}

static void buffer_dealloc(PyObject *self)
{
    PyTypeObject *type = Py_TYPE(self);
    freefunc release = PyType_GetSlot(type, Py_tp_free);

    PyMem_Free(((struct buffer *)self)->view.shape);
    release(self);
    Py_DECREF((PyObject *)type);
}

static bool is_asked(int flags, int wish)
{
    return (flags & wish) == wish;
}

static int buffer_export(PyObject *self, Py_buffer *view, int flags)
{
    *view = ((struct buffer *)self)->view;
    if (is_asked(flags, PyBUF_F_CONTIGUOUS) && !PyBuffer_IsContiguous(view, 'F')) {
        PyErr_SetString(PyExc_BufferError, "the array is in row-major order");
        return -1;
    }
    if (!is_asked(flags, PyBUF_FORMAT)) {
        view->format = NULL;
    }
    if (!is_asked(flags, PyBUF_STRIDES)) {
        view->strides = NULL;
    }
    if (!is_asked(flags, PyBUF_ND)) {
        view->shape = NULL;
        view->ndim = 1;
    }
    view->obj = Py_NewRef(self);
    return 0;
}

bool buffer_register(PyObject *module)
{
    static PyType_Slot slots[] = {
        {Py_tp_new, buffer_new},
        {Py_tp_dealloc, buffer_dealloc},
        {Py_bf_getbuffer, buffer_export},
        {0},
    };
    static PyType_Spec spec = {"convoy._native.Buffer", sizeof(struct buffer), 0,
                               Py_TPFLAGS_BASETYPE, slots};

    buffer_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return buffer_type && PyModule_AddType(module, buffer_type) == 0;
}
