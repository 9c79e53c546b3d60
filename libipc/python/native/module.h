/* convoy._native: what the Python package cannot do in Python. Only the stable ABI is used, so one
 * build serves every Python from 3.11. As in Python's own interface, a function that fails returns
 * NULL or false with an exception set. */
#pragma once

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <ipc/error.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Both raise the exception that stands for a status, and return NULL. */
__attribute__((format(printf, 2, 3))) PyObject *raise_status(ipc_status status, const char *cause,
                                                             ...);
PyObject *raise_last_error(void);

/* Takes the exception that is being raised, with its traceback. */
PyObject *exception_take(void);

/* Raises it again, and takes over the reference. */
void exception_restore(PyObject *exception);

/* C strings are UTF-8, and bytes that are not survive the trip through Python as surrogates. */
PyObject *text_from_c(const char *text);
PyObject *text_to_bytes(PyObject *text);
