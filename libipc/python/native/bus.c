/* <ipc/bus.h> and <ipc/presence.h> for Python. convoy/_native.pyi has the signatures. */
#include "libipc/python/native/handle.h"

#include <ipc/presence.h>

static PyObject *connect_bus(PyObject *module, PyObject *arguments)
{
    struct handle *loop;
    const char *where;
    const char *name;
    struct visit visit;
    ipc_bus *native;

    if (!PyArg_ParseTuple(arguments, "O!zs", handle_type, &loop, &where, &name) ||
        !visit_begin(&visit, loop, HANDLE_LOOP)) {
        return NULL;
    }

    struct handle *bus = handle_create(loop, HANDLE_BUS, NULL);

    if (!bus) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = ipc_connect(loop->native, where, name));
    return visit_end(&visit, handle_open(bus, loop, native));
}

static PyObject *transport(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    struct visit visit;

    if (!PyArg_ParseTuple(arguments, "O!", handle_type, &bus) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }
    return visit_end(&visit, text_from_c(ipc_bus_transport(bus->native)));
}

static PyObject *advertise(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    const char *name;
    PyObject *codec;
    int is_retained;
    double timeout;
    struct visit visit;
    ipc_publisher *native;

    if (!PyArg_ParseTuple(arguments, "O!sOpd", handle_type, &bus, &name, &codec, &is_retained,
                          &timeout) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }

    struct handle *publisher = role_create(bus, HANDLE_PUBLISHER, NULL, name, codec, Py_None);

    if (!publisher) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = ipc_advertise(bus->native, name, codec_text(publisher->sent),
                                       is_retained ? IPC_RETAINED : 0));
    if (native) {
        ipc_publisher_set_timeout(native, timeout);
    }
    return visit_end(&visit, handle_open(publisher, bus, native));
}

/* Any thread may be here. Whoever closes the publisher waits until none is. */
static bool send(struct handle *publisher, const void *value, size_t length)
{
    ipc_publisher *native = publisher->native;
    ipc_status status;

    if (!handle_check(publisher, HANDLE_PUBLISHER)) {
        return false;
    }
    publisher->publishing++;
    WITHOUT_GIL(status = publisher->sent ? ipc_publish(native, value)
                                         : ipc_publish_bytes(native, value, length));
    publisher->publishing--;
    return status == IPC_SUCCESS || raise_last_error();
}

static PyObject *publish(PyObject *module, PyObject *arguments)
{
    struct handle *publisher;
    PyObject *object;
    bool is_sent;

    if (!PyArg_ParseTuple(arguments, "O!O", handle_type, &publisher, &object)) {
        return NULL;
    }
    if (publisher->sent) {
        struct encoded encoded = {0};

        is_sent = handle_encode(publisher, object, &encoded) && send(publisher, encoded.value, 0);
        encoded_finish(&encoded);
    } else {
        Py_buffer view = {0};

        is_sent = PyObject_GetBuffer(object, &view, PyBUF_SIMPLE) == 0 &&
                  send(publisher, view.buf, (size_t)view.len);
        PyBuffer_Release(&view);
    }
    return is_sent ? Py_NewRef(Py_None) : NULL;
}

static void on_message(const ipc_message *message, void *data)
{
    struct upcall upcall = upcall_begin(data);
    struct handle *subscription = upcall.handle;

    Py_XDECREF(subscription->sender);
    subscription->sender = text_from_c(message->sender);
    upcall_call(&upcall, subscription->sender
                             ? Py_BuildValue("(N)", handle_decode(subscription, message))
                             : NULL);
    upcall_end(&upcall);
}

static ipc_subscription *open_subscription(ipc_bus *bus, struct handle *subscription,
                                           const char *name, ipc_queue queue, unsigned depth)
{
    ipc_subscription *native =
        ipc_subscribe(bus, name, codec_text(subscription->received), on_message, subscription);

    if (native && queue != IPC_KEEP_ALL &&
        ipc_subscription_set_queue(native, queue, depth) != IPC_SUCCESS) {
        ipc_subscription_destroy(native);
        return NULL;
    }
    return native;
}

static PyObject *subscribe(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    const char *name;
    PyObject *codec;
    PyObject *handler;
    int queue;
    int depth;
    int priority;
    struct visit visit;
    ipc_subscription *native;

    if (!PyArg_ParseTuple(arguments, "O!sOOiii", handle_type, &bus, &name, &codec, &handler, &queue,
                          &depth, &priority) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }

    struct handle *subscription =
        role_create(bus, HANDLE_SUBSCRIPTION, handler, name, Py_None, codec);

    if (!subscription) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = open_subscription(bus->native, subscription, name, queue, depth));
    if (native) {
        ipc_subscription_set_priority(native, priority);
    }
    return visit_end(&visit, handle_open(subscription, bus, native));
}

static PyObject *dropped(PyObject *module, PyObject *arguments)
{
    struct handle *subscription;
    struct visit visit;

    if (!PyArg_ParseTuple(arguments, "O!", handle_type, &subscription) ||
        !visit_begin(&visit, subscription, HANDLE_SUBSCRIPTION)) {
        return NULL;
    }
    return visit_end(&visit,
                     PyLong_FromUnsignedLongLong(ipc_subscription_dropped(subscription->native)));
}

static void on_module(const char *module, ipc_presence event, void *data)
{
    struct upcall upcall = upcall_begin(data);

    upcall_call(&upcall, Py_BuildValue("Ni", text_from_c(module), (int)event));
    upcall_end(&upcall);
}

static void on_interest(const ipc_interest *interest, void *data)
{
    struct upcall upcall = upcall_begin(data);

    upcall_call(&upcall, Py_BuildValue("III", interest->publishers, interest->subscribers,
                                       interest->responders));
    upcall_end(&upcall);
}

/* Watches the modules if the name is None. */
static PyObject *watch(PyObject *module, PyObject *arguments)
{
    struct handle *bus;
    const char *name;
    PyObject *handler;
    struct visit visit;
    ipc_watch *native;

    if (!PyArg_ParseTuple(arguments, "O!zO", handle_type, &bus, &name, &handler) ||
        !visit_begin(&visit, bus, HANDLE_BUS)) {
        return NULL;
    }

    struct handle *handle = handle_create(bus->loop, HANDLE_WATCH, handler);

    if (!handle) {
        return visit_end(&visit, NULL);
    }
    WITHOUT_GIL(native = name ? ipc_watch_name(bus->native, name, on_interest, handle)
                              : ipc_watch_modules(bus->native, on_module, handle));
    return visit_end(&visit, handle_open(handle, bus, native));
}

bool bus_register(PyObject *module)
{
    static PyMethodDef functions[] = {
        {"connect", connect_bus, METH_VARARGS, NULL}, {"transport", transport, METH_VARARGS, NULL},
        {"advertise", advertise, METH_VARARGS, NULL}, {"publish", publish, METH_VARARGS, NULL},
        {"subscribe", subscribe, METH_VARARGS, NULL}, {"dropped", dropped, METH_VARARGS, NULL},
        {"watch", watch, METH_VARARGS, NULL},         {0},
    };

    return PyModule_AddFunctions(module, functions) == 0 &&
           PyModule_AddIntConstant(module, "KEEP_ALL", IPC_KEEP_ALL) == 0 &&
           PyModule_AddIntConstant(module, "KEEP_LATEST", IPC_KEEP_LATEST) == 0 &&
           PyModule_AddIntConstant(module, "LOSSLESS", IPC_LOSSLESS) == 0;
}
