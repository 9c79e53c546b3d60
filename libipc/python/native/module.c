#include "libipc/python/native/module.h"

#include "libipc/python/native/buffer.h"
#include "libipc/python/native/codec.h"
#include "libipc/python/native/handle.h"

static PyObject *error_for_status;

PyObject *raise_status(ipc_status status, const char *cause, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, cause);
    vsnprintf(text, sizeof text, cause, arguments);
    va_end(arguments);

    PyObject *error = PyObject_CallFunction(error_for_status, "iy", (int)status, text);

    if (error) {
        PyErr_SetObject((PyObject *)Py_TYPE(error), error);
        Py_DECREF(error);
    }
    return NULL;
}

PyObject *raise_last_error(void)
{
    return raise_status(ipc_error(), "%s", ipc_error_message());
}

PyObject *exception_take(void)
{
    PyObject *type;
    PyObject *exception;
    PyObject *traceback;

    PyErr_Fetch(&type, &exception, &traceback);
    PyErr_NormalizeException(&type, &exception, &traceback);
    if (traceback) {
        PyException_SetTraceback(exception, traceback);
    }
    Py_XDECREF(type);
    Py_XDECREF(traceback);
    return exception;
}

void exception_restore(PyObject *exception)
{
    PyErr_Restore(PyObject_Type(exception), exception, PyException_GetTraceback(exception));
}

PyObject *text_from_c(const char *text)
{
    return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "surrogateescape");
}

PyObject *text_to_bytes(PyObject *text)
{
    return PyUnicode_AsEncodedString(text, "utf-8", "surrogateescape");
}

static bool import_errors(void)
{
    PyObject *errors = PyImport_ImportModule("convoy._errors");

    error_for_status = errors ? PyObject_GetAttrString(errors, "for_status") : NULL;
    Py_XDECREF(errors);
    return error_for_status != NULL;
}

PyMODINIT_FUNC PyInit__native(void);

PyMODINIT_FUNC PyInit__native(void)
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "convoy._native",
                                     .m_size = -1};
    PyObject *module = PyModule_Create(&definition);

    if (module && import_errors() && buffer_register(module) && codec_register(module) &&
        handle_register(module) && loop_register(module) && bus_register(module) &&
        query_register(module) &&
        PyModule_AddStringConstant(module, "VERSION", CONVOY_VERSION) == 0) {
        return module;
    }
    Py_XDECREF(module);
    return NULL;
}
