#include "libipc/python/native/wakeup.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

struct wakeup {
    struct handle *loop;
    PyObject *set_wakeup_fd;
    int reader;
    int writer;
    unsigned depth;
    bool is_armed; /* never in a thread other than the main one */
    int previous;
};

static void drain(const struct wakeup *wakeup)
{
    char signals[64];

    for (ssize_t count; (count = read(wakeup->reader, signals, sizeof signals)) > 0;) {
        if (wakeup->previous >= 0 && write(wakeup->previous, signals, (size_t)count) < 0) {
            return; /* it is full, and so will wake its owner anyway */
        }
    }
}

static void on_signal(int fd, unsigned events, void *data)
{
    struct wakeup *wakeup = data;
    struct upcall upcall = upcall_begin(wakeup->loop);

    drain(wakeup);
    if (PyErr_CheckSignals() != 0) {
        upcall_call(&upcall, NULL);
    }
    upcall_end(&upcall);
}

struct wakeup *wakeup_create(struct handle *loop, ipc_loop *native)
{
    struct wakeup *wakeup = PyMem_Malloc(sizeof *wakeup);
    int ends[2];

    if (!wakeup || pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) {
        raise_status(IPC_ERR_SYSTEM, "cannot make a pipe for signals: %s", strerror(errno));
        PyMem_Free(wakeup);
        return NULL;
    }

    PyObject *signal = PyImport_ImportModule("signal");

    *wakeup = (struct wakeup){
        .loop = loop,
        .set_wakeup_fd = signal ? PyObject_GetAttrString(signal, "set_wakeup_fd") : NULL,
        .reader = ends[0],
        .writer = ends[1],
        .previous = -1,
    };
    Py_XDECREF(signal);
    if (wakeup->set_wakeup_fd) {
        if (ipc_watch_fd(native, wakeup->reader, IPC_READABLE, on_signal, wakeup)) {
            return wakeup;
        }
        raise_last_error();
    }
    wakeup_destroy(wakeup);
    return NULL;
}

void wakeup_destroy(struct wakeup *wakeup)
{
    if (wakeup) {
        close(wakeup->reader);
        close(wakeup->writer);
        Py_XDECREF(wakeup->set_wakeup_fd);
        PyMem_Free(wakeup);
    }
}

/* Python refuses outside the main thread, and for a descriptor that has been closed. */
static bool swap(const struct wakeup *wakeup, int fd, int *previous)
{
    PyObject *result = PyObject_CallFunction(wakeup->set_wakeup_fd, "i", fd);

    *previous = result ? (int)PyLong_AsLong(result) : -1;
    PyErr_Clear();
    Py_XDECREF(result);
    return result != NULL;
}

bool wakeup_arm(struct wakeup *wakeup)
{
    if (wakeup->depth++ == 0) {
        wakeup->is_armed = swap(wakeup, wakeup->writer, &wakeup->previous);
    }
    /* A signal that came just now has left nothing in our pipe. */
    if (PyErr_CheckSignals() == 0) {
        return true;
    }

    PyObject *exception = exception_take();

    wakeup_disarm(wakeup);
    exception_restore(exception);
    return false;
}

void wakeup_disarm(struct wakeup *wakeup)
{
    int own;

    if (--wakeup->depth > 0 || !wakeup->is_armed) {
        return;
    }
    if (!swap(wakeup, wakeup->previous, &own)) {
        swap(wakeup, -1, &own);
    } else if (wakeup->previous >= 0) {
        drain(wakeup);
    }
    wakeup->previous = -1;
}
