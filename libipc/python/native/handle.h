/* Handles stand for libipc's objects, and make it safe to use them from Python.
 *
 * Handles form a tree below their loop. An open handle holds a reference to itself, so a script
 * need not keep it; closing one closes all below it, and lets go of their handlers.
 *
 * The GIL guards every field, but is released in calls that may wait. So all use of libipc, but
 * publishing and stopping, is inside a visit, and only one thread visits a loop at a time. */
#pragma once

#include "libipc/python/native/codec.h"

#include "libipc/list.h"

#include <ipc/bus.h>

#define WITHOUT_GIL(statement)                                                                     \
    do {                                                                                           \
        PyThreadState *thread_state = PyEval_SaveThread();                                         \
        statement;                                                                                 \
        PyEval_RestoreThread(thread_state);                                                        \
    } while (0)

enum handle_kind {
    HANDLE_LOOP,
    HANDLE_TIMER,
    HANDLE_WATCH,
    HANDLE_BUS,
    HANDLE_PUBLISHER,
    HANDLE_SUBSCRIPTION,
    HANDLE_RESPONDER,
    HANDLE_REQUEST,
    HANDLE_ASKER,
    HANDLE_CALL,
};

struct handle {
    PyObject base;
    enum handle_kind kind;
    void *native;   /* NULL once it is destroyed */
    bool is_closed; /* from the moment that closing begins */
    struct handle *loop;
    struct list node;
    struct list children;
    unsigned generation; /* of forks, when it was made */

    PyObject *handler;
    PyObject *name;         /* as bytes */
    struct codec *sent;     /* NULL for raw bytes */
    struct codec *received; /* likewise */
    PyObject *sender;       /* of a subscription's latest message */
    unsigned publishing;    /* how many threads are */

    /* A loop's. */
    struct visit *visit;  /* the innermost */
    unsigned long thread; /* that is visiting, or that it is pinned to */
    bool is_pinned;
    bool is_lending; /* a reply is being decoded from memory that any call could free */
    struct wakeup *wakeup;
};

struct visit {
    struct visit *outer;
    struct handle *loop;
    struct handle *waiter; /* the loop or asker that this visit waits in, if any */
    PyObject *failure;     /* what a handler raised */
};

extern PyTypeObject *handle_type;

bool handle_register(PyObject *module);
bool loop_register(PyObject *module);
bool bus_register(PyObject *module);
bool query_register(PyObject *module);

/* Raises unless the handle is open, of that kind, and made by this process. */
bool handle_check(const struct handle *handle, enum handle_kind kind);

/* Checks the handle too. visit_end passes `result` on, unless a handler has raised. */
bool visit_begin(struct visit *visit, struct handle *handle, enum handle_kind kind);
PyObject *visit_end(struct visit *visit, PyObject *result);

/* A handle is made first, to be the `data` of libipc's object, and opened once that exists. Opening
 * takes over the reference and returns it, or raises libipc's error if `native` is NULL. */
struct handle *handle_create(struct handle *loop, enum handle_kind kind, PyObject *handler);
PyObject *handle_open(struct handle *handle, struct handle *parent, void *native);

/* handle_create for one that carries values, in the loop of `parent`. Each codec may be None. */
struct handle *role_create(const struct handle *parent, enum handle_kind kind, PyObject *handler,
                           const char *name, PyObject *sent, PyObject *received);
bool handle_encode(const struct handle *handle, PyObject *object, struct encoded *encoded);
PyObject *handle_decode(const struct handle *handle, const ipc_message *message);

static inline const char *codec_text(const struct codec *codec)
{
    return codec ? format_text(codec->format) : NULL;
}

/* Both are for use inside a visit. The second is for an object that libipc has released itself. */
void handle_close(struct handle *handle);
void handle_forget(struct handle *handle);

/* What libipc calls takes the GIL, and holds on to the handle and its handler. */
struct upcall {
    PyGILState_STATE state;
    struct handle *handle;
    PyObject *handler;
};

struct upcall upcall_begin(void *handle);

/* Calls the handler with a tuple, and takes over that reference, which may be NULL for an
 * exception. False if there was one: it ends the innermost visit's wait, and is raised there. */
bool upcall_call(const struct upcall *upcall, PyObject *arguments);
void upcall_end(const struct upcall *upcall);
