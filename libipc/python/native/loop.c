/* <ipc/loop.h> for Python. convoy/_native.pyi has the signatures. */
#include "libipc/python/native/wakeup.h"

static PyObject *loop_create(PyObject *module, PyObject *unused)
{
    struct handle *loop = handle_create(NULL, HANDLE_LOOP, NULL);
    ipc_loop *native;

    if (!loop) {
        return NULL;
    }
    WITHOUT_GIL(native = ipc_loop_create());
    if (native && !(loop->wakeup = wakeup_create(loop, native))) {
        ipc_loop_destroy(native);
        Py_DECREF(&loop->base);
        return NULL;
    }
    return handle_open(loop, NULL, native);
}

static PyObject *run_or_poll(struct handle *loop, bool is_run, double timeout)
{
    bool may_wait = is_run || timeout > 0;
    struct visit visit;
    ipc_status status;

    if (!visit_begin(&visit, loop, HANDLE_LOOP)) {
        return NULL;
    }
    if (may_wait && !wakeup_arm(loop->wakeup)) {
        return visit_end(&visit, NULL);
    }
    visit.waiter = loop;
    WITHOUT_GIL(status =
                    is_run ? ipc_loop_run(loop->native) : ipc_loop_poll(loop->native, timeout));
    if (may_wait) {
        wakeup_disarm(loop->wakeup);
    }
    return visit_end(&visit, status == IPC_SUCCESS || status == IPC_ERR_TIMEOUT
                                 ? PyBool_FromLong(status == IPC_SUCCESS)
                                 : raise_last_error());
}

static PyObject *run(PyObject *module, PyObject *arguments)
{
    struct handle *loop;

    return PyArg_ParseTuple(arguments, "O!", handle_type, &loop) ? run_or_poll(loop, true, 0)
                                                                 : NULL;
}

static PyObject *poll_once(PyObject *module, PyObject *arguments)
{
    struct handle *loop;
    double timeout;

    return PyArg_ParseTuple(arguments, "O!d", handle_type, &loop, &timeout)
               ? run_or_poll(loop, false, timeout)
               : NULL;
}

/* NULL unless the arguments are one open loop. */
static struct handle *parse_loop(PyObject *arguments)
{
    struct handle *loop;

    return PyArg_ParseTuple(arguments, "O!", handle_type, &loop) && handle_check(loop, HANDLE_LOOP)
               ? loop
               : NULL;
}

static PyObject *stop(PyObject *module, PyObject *arguments)
{
    struct handle *loop = parse_loop(arguments);

    if (!loop) {
        return NULL;
    }
    ipc_loop_stop(loop->native);
    return Py_NewRef(Py_None);
}

static PyObject *now(PyObject *module, PyObject *arguments)
{
    struct handle *loop = parse_loop(arguments);

    return loop ? PyFloat_FromDouble(ipc_now(loop->native)) : NULL;
}

/* From now on the other event loop may poll at any time, so no other thread gets a visit. */
static PyObject *embed(PyObject *module, PyObject *arguments)
{
    struct handle *loop = parse_loop(arguments);
    struct visit visit;

    if (!loop || !visit_begin(&visit, loop, HANDLE_LOOP)) {
        return NULL;
    }

    int fd = ipc_loop_fd(loop->native);

    loop->is_pinned = fd >= 0;
    return visit_end(&visit, fd >= 0 ? PyLong_FromLong(fd) : raise_last_error());
}

static void on_period(void *data)
{
    struct upcall upcall = upcall_begin(data);

    upcall_call(&upcall, PyTuple_New(0));
    upcall_end(&upcall);
}

static void on_delay(void *data)
{
    struct upcall upcall = upcall_begin(data);

    handle_close(upcall.handle);
    upcall_call(&upcall, PyTuple_New(0));
    upcall_end(&upcall);
}

static PyObject *start_timer(PyObject *module, PyObject *arguments)
{
    struct handle *loop;
    double delay;
    double period;
    PyObject *handler;
    struct visit visit;

    if (!PyArg_ParseTuple(arguments, "O!ddO", handle_type, &loop, &delay, &period, &handler) ||
        !visit_begin(&visit, loop, HANDLE_LOOP)) {
        return NULL;
    }

    struct handle *timer = handle_create(loop, HANDLE_TIMER, handler);

    if (!timer) {
        return visit_end(&visit, NULL);
    }

    ipc_timer *native = ipc_timer_create(loop->native, period > 0 ? on_period : on_delay, timer);

    if (native && ipc_timer_start(native, delay, period) != IPC_SUCCESS) {
        ipc_timer_destroy(native);
        native = NULL;
    }
    return visit_end(&visit, handle_open(timer, loop, native));
}

static void on_ready(int fd, unsigned events, void *data)
{
    on_period(data);
}

static PyObject *watch_fd(PyObject *module, PyObject *arguments)
{
    struct handle *loop;
    int fd;
    int is_writing;
    PyObject *handler;
    struct visit visit;

    if (!PyArg_ParseTuple(arguments, "O!ipO", handle_type, &loop, &fd, &is_writing, &handler) ||
        !visit_begin(&visit, loop, HANDLE_LOOP)) {
        return NULL;
    }

    struct handle *watch = handle_create(loop, HANDLE_WATCH, handler);
    unsigned events = is_writing ? IPC_WRITABLE : IPC_READABLE;

    if (!watch) {
        return visit_end(&visit, NULL);
    }
    return visit_end(
        &visit, handle_open(watch, loop, ipc_watch_fd(loop->native, fd, events, on_ready, watch)));
}

bool loop_register(PyObject *module)
{
    static PyMethodDef functions[] = {
        {"loop_create", loop_create, METH_NOARGS, NULL},
        {"run", run, METH_VARARGS, NULL},
        {"poll", poll_once, METH_VARARGS, NULL},
        {"stop", stop, METH_VARARGS, NULL},
        {"now", now, METH_VARARGS, NULL},
        {"embed", embed, METH_VARARGS, NULL},
        {"start_timer", start_timer, METH_VARARGS, NULL},
        {"watch_fd", watch_fd, METH_VARARGS, NULL},
        {0},
    };

    return PyModule_AddFunctions(module, functions) == 0;
}
