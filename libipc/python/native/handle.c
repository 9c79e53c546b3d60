#include "libipc/python/native/handle.h"

#include "libipc/python/native/wakeup.h"

#include <ipc/query.h>
#include <pthread.h>

PyTypeObject *handle_type;

static unsigned generation;

static const char *const nouns[] = {
    [HANDLE_LOOP] = "loop",           [HANDLE_TIMER] = "timer",
    [HANDLE_WATCH] = "watch",         [HANDLE_BUS] = "bus",
    [HANDLE_PUBLISHER] = "publisher", [HANDLE_SUBSCRIPTION] = "subscription",
    [HANDLE_RESPONDER] = "responder", [HANDLE_REQUEST] = "request",
    [HANDLE_ASKER] = "asker",         [HANDLE_CALL] = "call",
};

static void on_fork(void)
{
    generation++;
}

static bool is_usable(const struct handle *handle)
{
    return !handle->is_closed && handle->generation == generation;
}

bool handle_check(const struct handle *handle, enum handle_kind kind)
{
    if (handle->kind != kind) {
        PyErr_Format(PyExc_TypeError, "expected a %s", nouns[kind]);
    } else if (handle->is_closed) {
        raise_status(IPC_ERR_ARGUMENT, "the %s is closed", nouns[kind]);
    } else if (handle->generation != generation) {
        raise_status(IPC_ERR_ARGUMENT,
                     "the %s belongs to the process that forked this one; make a new loop",
                     nouns[kind]);
    }
    return handle->kind == kind && is_usable(handle);
}

bool visit_begin(struct visit *visit, struct handle *handle, enum handle_kind kind)
{
    struct handle *loop = handle->loop;
    unsigned long thread = PyThread_get_thread_ident();

    if (!handle_check(handle, kind)) {
        return false;
    }
    if ((loop->visit || loop->is_pinned) && loop->thread != thread) {
        raise_status(IPC_ERR_ARGUMENT,
                     "another thread is using the loop; this one may only publish and stop it");
        return false;
    }
    if (loop->is_lending) {
        raise_status(IPC_ERR_ARGUMENT, "the loop cannot be used while a reply is being built");
        return false;
    }
    *visit = (struct visit){.outer = loop->visit, .loop = loop};
    loop->visit = visit;
    loop->thread = thread;
    Py_INCREF(&loop->base);
    return true;
}

PyObject *visit_end(struct visit *visit, PyObject *result)
{
    struct handle *loop = visit->loop;

    loop->visit = visit->outer;
    if (!loop->visit && loop->is_closed && loop->native) {
        ipc_loop_destroy(loop->native);
        wakeup_destroy(loop->wakeup);
        loop->wakeup = NULL;
        handle_forget(loop);
    }
    Py_DECREF(&loop->base);
    if (!visit->failure) {
        return result;
    }
    PyErr_Clear();
    Py_XDECREF(result);
    exception_restore(visit->failure);
    return NULL;
}

struct handle *handle_create(struct handle *loop, enum handle_kind kind, PyObject *handler)
{
    struct handle *handle = (struct handle *)PyType_GenericAlloc(handle_type, 0);

    if (handle) {
        handle->kind = kind;
        handle->is_closed = true;
        handle->loop = loop ? loop : handle;
        handle->generation = generation;
        handle->handler = Py_XNewRef(handler);
        list_init(&handle->node);
        list_init(&handle->children);
        Py_XINCREF((PyObject *)loop);
    }
    return handle;
}

PyObject *handle_open(struct handle *handle, struct handle *parent, void *native)
{
    if (!native) {
        raise_last_error();
        Py_DECREF(&handle->base);
        return NULL;
    }
    handle->native = native;
    handle->is_closed = false;
    if (parent) {
        list_append(&parent->children, &handle->node);
    }
    return Py_NewRef(&handle->base);
}

static bool set_codec(struct codec **codec, PyObject *object)
{
    if (object != Py_None && !PyObject_TypeCheck(object, codec_type)) {
        PyErr_SetString(PyExc_TypeError, "expected a Codec or None");
        return false;
    }
    *codec = object == Py_None ? NULL : (struct codec *)Py_NewRef(object);
    return true;
}

struct handle *role_create(const struct handle *parent, enum handle_kind kind, PyObject *handler,
                           const char *name, PyObject *sent, PyObject *received)
{
    struct handle *handle = handle_create(parent->loop, kind, handler);

    if (handle && !((handle->name = PyBytes_FromString(name)) && set_codec(&handle->sent, sent) &&
                    set_codec(&handle->received, received))) {
        Py_CLEAR(handle);
    }
    return handle;
}

bool handle_encode(const struct handle *handle, PyObject *object, struct encoded *encoded)
{
    if (!handle->sent) {
        PyErr_Format(PyExc_TypeError, "a %s has no format to send", nouns[handle->kind]);
        return false;
    }
    return codec_encode(handle->sent, object, PyBytes_AsString(handle->name), encoded);
}

PyObject *handle_decode(const struct handle *handle, const ipc_message *message)
{
    return handle->received
               ? codec_decode(handle->received, message->value)
               : PyBytes_FromStringAndSize(message->bytes, (Py_ssize_t)message->length);
}

static void destroy(enum handle_kind kind, void *native)
{
    switch (kind) {
    case HANDLE_TIMER:
        ipc_timer_destroy(native);
        break;
    case HANDLE_WATCH:
        ipc_watch_destroy(native);
        break;
    case HANDLE_BUS:
        WITHOUT_GIL(ipc_disconnect(native));
        break;
    case HANDLE_PUBLISHER:
        ipc_publisher_destroy(native);
        break;
    case HANDLE_SUBSCRIPTION:
        ipc_subscription_destroy(native);
        break;
    case HANDLE_RESPONDER:
        ipc_responder_destroy(native);
        break;
    case HANDLE_REQUEST:
        ipc_defer(native, NULL, NULL); /* its responder is closing, and will release it */
        break;
    case HANDLE_ASKER:
        ipc_asker_destroy(native);
        break;
    case HANDLE_CALL:
        ipc_cancel(native);
        break;
    case HANDLE_LOOP:
        break;
    }
}

void handle_forget(struct handle *handle)
{
    if (handle->native) {
        handle->native = NULL;
        handle->is_closed = true;
        list_remove(&handle->node);
        Py_CLEAR(handle->handler);
        Py_DECREF(&handle->base);
    }
}

/* Cancelling a call runs its handler, and letting go of a handler may run a finaliser. Either may
 * close this handle again, or one above it, and whoever gets to the end first destroys it. */
void handle_close(struct handle *handle)
{
    static const struct timespec nap = {.tv_nsec = 1000000};

    Py_INCREF(&handle->base);
    handle->is_closed = true;
    for (struct handle *child; (child = list_first(&handle->children, struct handle, node));) {
        handle_close(child);
    }
    while (handle->publishing > 0) {
        WITHOUT_GIL(nanosleep(&nap, NULL));
    }
    if (handle->kind == HANDLE_LOOP) {
        ipc_loop_stop(handle->native); /* a handler may be running; visit_end destroys it */
    } else if (handle->native) {
        destroy(handle->kind, handle->native);
        handle_forget(handle);
    }
    Py_DECREF(&handle->base);
}

struct upcall upcall_begin(void *handle)
{
    struct upcall upcall = {.state = PyGILState_Ensure(), .handle = handle};

    Py_INCREF(&upcall.handle->base);
    upcall.handler = Py_XNewRef(upcall.handle->handler);
    return upcall;
}

/* Only one exception can be raised. Any other is printed, but never in place of an exit. */
static void note_failure(struct visit *visit, PyObject *handler)
{
    bool is_exit = !PyErr_ExceptionMatches(PyExc_Exception);
    PyObject *failure = exception_take();
    PyObject *other = visit->failure;

    if (other && !is_exit) {
        other = failure;
    } else {
        visit->failure = failure;
    }
    if (other) {
        exception_restore(other);
        PyErr_WriteUnraisable(handler);
    }
    if (visit->waiter == visit->loop) {
        ipc_loop_stop(visit->loop->native);
    } else if (visit->waiter) {
        handle_close(visit->waiter); /* nothing else ends an ipc_ask early */
    }
}

bool upcall_call(const struct upcall *upcall, PyObject *arguments)
{
    PyObject *result = arguments && upcall->handler
                           ? PyObject_CallObject(upcall->handler, arguments)
                           : Py_XNewRef(arguments);

    if (!result) {
        note_failure(upcall->handle->loop->visit, upcall->handler);
    }
    Py_XDECREF(result);
    Py_XDECREF(arguments);
    return result != NULL;
}

void upcall_end(const struct upcall *upcall)
{
    Py_XDECREF(upcall->handler);
    Py_DECREF(&upcall->handle->base);
    PyGILState_Release(upcall->state);
}

/* In a forked child there is nothing to do: what the handle stands for is the parent's. */
static PyObject *close_method(PyObject *self, PyObject *unused)
{
    struct handle *handle = (struct handle *)self;
    struct visit visit;

    if (!is_usable(handle)) {
        return Py_NewRef(Py_None);
    }
    if (!visit_begin(&visit, handle, handle->kind)) {
        return NULL;
    }
    handle_close(handle);
    return visit_end(&visit, Py_NewRef(Py_None));
}

static PyObject *get_closed(PyObject *self, void *unused)
{
    return PyBool_FromLong(!is_usable((struct handle *)self));
}

static PyObject *get_sender(PyObject *self, void *unused)
{
    PyObject *sender = ((struct handle *)self)->sender;

    return sender ? Py_NewRef(sender) : text_from_c("");
}

static void handle_dealloc(PyObject *self)
{
    struct handle *handle = (struct handle *)self;

    Py_XDECREF(handle->handler);
    Py_XDECREF(handle->name);
    Py_XDECREF(handle->sender);
    Py_XDECREF((PyObject *)handle->sent);
    Py_XDECREF((PyObject *)handle->received);
    if (handle->loop != handle) {
        Py_DECREF(&handle->loop->base);
    }
    PyObject_Free(self);
    Py_DECREF((PyObject *)handle_type);
}

bool handle_register(PyObject *module)
{
    static PyMethodDef methods[] = {{"close", close_method, METH_NOARGS, NULL}, {0}};
    static PyGetSetDef properties[] = {
        {.name = "closed", .get = get_closed},
        {.name = "sender", .get = get_sender},
        {0},
    };
    static PyType_Slot slots[] = {
        {Py_tp_dealloc, handle_dealloc},
        {Py_tp_methods, methods},
        {Py_tp_getset, properties},
        {0},
    };
    static PyType_Spec spec = {"convoy._native.Handle", sizeof(struct handle), 0,
                               Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};

    if (pthread_atfork(NULL, NULL, on_fork) != 0) {
        PyErr_NoMemory();
        return false;
    }
    handle_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return handle_type && PyModule_AddType(module, handle_type) == 0;
}
