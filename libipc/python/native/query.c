/* <ipc/query.h> for Python. convoy/_native.pyi has the signatures. */
#include "libipc/python/native/wakeup.h"

#include <ipc/query.h>

/* Ends a request with a value, or with a reason if that is not NULL. */
static ipc_status end_request(struct handle *request, const void *value, const char *reason)
{
    ipc_status status;

    WITHOUT_GIL(status = reason ? ipc_refuse(request->native, reason)
                                : ipc_reply(request->native, value));
    handle_forget(request);
    return status;
}

static void on_withdrawn(ipc_request *native, void *data)
{
    struct upcall upcall = upcall_begin(data);

    end_request(upcall.handle, NULL, "it was withdrawn");
    upcall_call(&upcall, PyTuple_New(0));
    upcall_end(&upcall);
}

/* Every request is deferred, and it is for the Python side to answer it. */
static void on_query(ipc_request *native, const ipc_message *query, void *data)
{
    struct upcall upcall = upcall_begin(data);
    struct handle *responder = upcall.handle;
    struct handle *request =
        role_create(responder, HANDLE_REQUEST, NULL, query->name,
                    responder->sent ? &responder->sent->base : Py_None, Py_None);
    PyObject *arguments = NULL;

    if (request) {
        ipc_defer(native, on_withdrawn, request);
        handle_open(request, responder, native);
        request->sender = text_from_c(query->sender);
    }
    if (request && request->sender) {
        arguments = Py_BuildValue("ON", request, handle_decode(responder, query));
    }
    if (!upcall_call(&upcall, arguments) && request && !request->is_closed) {
        end_request(request, NULL, "its handler raised an exception");
    }
    Py_XDECREF((PyObject *)request);
    upcall_end(&upcall);
}

static PyObject *serve(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    const char *name;
    PyObject *query;
    PyObject *reply;
    PyObject *handler;
    struct visit visit;
    ipc_responder *native;

    if (!PyArg_ParseTuple(arguments, "O!sOOO", handle_type, &bus, &name, &query, &reply,
                          &handler) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }

    struct handle *responder = role_create(bus, HANDLE_RESPONDER, handler, name, reply, query);

    if (!responder) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = ipc_serve(bus->native, name, codec_text(responder->received),
                                   codec_text(responder->sent), on_query, responder));
    return visit_end(&visit, handle_open(responder, bus, native));
}

static PyObject *answer(struct handle *request, const void *value, const char *reason)
{
    struct visit visit;

    if (!visit_begin(&visit, request, HANDLE_REQUEST)) {
        return NULL;
    }
    return visit_end(&visit, end_request(request, value, reason) == IPC_SUCCESS
                                 ? Py_NewRef(Py_None)
                                 : raise_last_error());
}

static PyObject *reply(PyObject *module, PyObject *arguments)
{
    struct handle *request;
    PyObject *object;
    struct encoded encoded = {0};
    PyObject *result = NULL;

    if (PyArg_ParseTuple(arguments, "O!O", handle_type, &request, &object) &&
        handle_encode(request, object, &encoded)) {
        result = answer(request, encoded.value, NULL);
    }
    encoded_finish(&encoded);
    return result;
}

static PyObject *refuse(PyObject *module, PyObject *arguments)
{
    struct handle *request;
    const char *reason;

    return PyArg_ParseTuple(arguments, "O!y", handle_type, &request, &reason)
               ? answer(request, NULL, reason)
               : NULL;
}

static PyObject *when_withdrawn(PyObject *module, PyObject *arguments)
{
    struct handle *request;
    PyObject *handler;

    if (!PyArg_ParseTuple(arguments, "O!O", handle_type, &request, &handler) ||
        !handle_check(request, HANDLE_REQUEST)) {
        return NULL;
    }

    PyObject *former = request->handler;

    request->handler = Py_NewRef(handler);
    Py_XDECREF(former);
    return Py_NewRef(Py_None);
}

/* An asker made for another, its `owner`, is closed with that. */
static PyObject *asker_create(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    struct handle *owner;
    const char *name;
    PyObject *query;
    PyObject *reply_codec;
    struct visit visit;
    ipc_asker *native;

    if (!PyArg_ParseTuple(arguments, "O!O!sOO", handle_type, &bus, handle_type, &owner, &name,
                          &query, &reply_codec) ||
        (owner != bus && !handle_check(owner, HANDLE_ASKER)) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }

    struct handle *asker = role_create(bus, HANDLE_ASKER, NULL, name, query, reply_codec);

    if (!asker) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = ipc_asker_create(bus->native, name, codec_text(asker->sent),
                                          codec_text(asker->received)));
    return visit_end(&visit, handle_open(asker, owner, native));
}

static PyObject *await_reply(struct handle *asker, const void *query, double timeout)
{
    struct handle *loop = asker->loop;
    const ipc_message *message;
    ipc_status status;

    if (!wakeup_arm(loop->wakeup)) {
        return NULL;
    }

    /* Arming runs signal handlers, which may close anything. libipc refuses a NULL asker. */
    WITHOUT_GIL(status = ipc_ask(asker->native, query, timeout, &message));
    wakeup_disarm(loop->wakeup);
    if (status != IPC_SUCCESS) {
        return raise_last_error();
    }
    loop->is_lending = true;

    PyObject *result = handle_decode(asker, message);

    loop->is_lending = false;
    return result;
}

/* If a handler raises meanwhile, the asker is closed. */
static PyObject *ask(PyObject *module, PyObject *arguments)
{
    struct handle *asker;
    PyObject *query;
    double timeout;
    struct encoded encoded = {0};
    struct visit visit;
    PyObject *result = NULL;

    if (PyArg_ParseTuple(arguments, "O!Od", handle_type, &asker, &query, &timeout) &&
        handle_encode(asker, query, &encoded) && visit_begin(&visit, asker, HANDLE_ASKER)) {
        visit.waiter = asker;
        result = visit_end(&visit, await_reply(asker, encoded.value, timeout));
    }
    encoded_finish(&encoded);
    return result;
}

/* The handler gets the reply and None, or None and the exception that stands in its place. */
static void on_reply(ipc_status status, const ipc_message *message, void *data)
{
    struct upcall upcall = upcall_begin(data);
    PyObject *error = NULL;

    if (status != IPC_SUCCESS) {
        raise_last_error();
        error = exception_take();
    }
    handle_forget(upcall.handle);

    PyObject *value = error ? NULL : handle_decode(upcall.handle, message);

    upcall_call(&upcall, value ? Py_BuildValue("NO", value, Py_None)
                               : Py_BuildValue("ON", Py_None, error ? error : exception_take()));
    upcall_end(&upcall);
}

static PyObject *start_call(struct handle *asker, const void *query, double timeout,
                            PyObject *handler)
{
    struct handle *call = role_create(asker, HANDLE_CALL, handler, "", Py_None,
                                      asker->received ? &asker->received->base : Py_None);
    ipc_call *native;

    if (!call) {
        return NULL;
    }
    WITHOUT_GIL(native = ipc_ask_async(asker->native, query, timeout, on_reply, call));
    return handle_open(call, asker, native);
}

static PyObject *call(PyObject *module, PyObject *arguments)
{
    struct handle *asker;
    PyObject *query;
    double timeout;
    PyObject *handler;
    struct encoded encoded = {0};
    struct visit visit;
    PyObject *result = NULL;

    if (PyArg_ParseTuple(arguments, "O!OdO", handle_type, &asker, &query, &timeout, &handler) &&
        handle_encode(asker, query, &encoded) && visit_begin(&visit, asker, HANDLE_ASKER)) {
        result = visit_end(&visit, start_call(asker, encoded.value, timeout, handler));
    }
    encoded_finish(&encoded);
    return result;
}

bool query_register(PyObject *module)
{
    static PyMethodDef functions[] = {
        {"serve", serve, METH_VARARGS, NULL},
        {"reply", reply, METH_VARARGS, NULL},
        {"refuse", refuse, METH_VARARGS, NULL},
        {"when_withdrawn", when_withdrawn, METH_VARARGS, NULL},
        {"asker_create", asker_create, METH_VARARGS, NULL},
        {"ask", ask, METH_VARARGS, NULL},
        {"call", call, METH_VARARGS, NULL},
        {0},
    };

    return PyModule_AddFunctions(module, functions) == 0;
}
