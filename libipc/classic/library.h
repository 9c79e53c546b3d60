/* The state that the classic interface keeps for the whole process, and the one lock on all of it.
 *
 * Every IPC_ function holds the lock, except while it sleeps and while it runs the program's code.
 * The handlers that this layer gives to the bus only put things into its own queues, so the program
 * never runs inside the bus's loop, and whichever thread has the lock may act as the loop's. */
#pragma once

#include "libipc/bus/classic.h"
#include "libipc/classic/extras.h"

/* What the program knows as a context. It may keep the pointer for ever, so none is freed. */
struct _X_IPC_CONTEXT {
    struct list node;
    bool is_initialised;
    struct client *client;    /* NULL unless it is connected */
    struct client *inherited; /* a parent process's, which cannot be freed without harm to it */

    struct list descriptors;
    fd_set connections;
    int last_connection;
    bool is_embedded; /* the program has asked for those, and may wait on them by itself */
};

struct library {
    pthread_mutex_t lock;
    pthread_cond_t news; /* for threads that wait while another sleeps on the bus */
    unsigned waiters;

    struct list contexts;
    IPC_CONTEXT_PTR context;
    void (*exit_procedure)(void);
    bool is_seated;       /* in a lockstep clock */
    uint64_t last_serial; /* orders timers, descriptors and handlers by age */

    const struct thread *handling_thread; /* the one that may run handlers, if any is in one */
    unsigned handler_depth;
};

struct thread {
    bool is_inside; /* it has the lock, or is about to */
    bool must_disconnect;
    bool must_exit;
};

extern struct library library;
extern _Thread_local struct thread this_thread;

/* Takes the lock until the function returns. A signal handler that has interrupted the library
 * cannot have it, and gets `failure` where it would otherwise wait for ever. */
#define ENTER_OR_RETURN(failure)                                                                   \
    __attribute__((cleanup(library_leave))) const bool has_entered = library_enter();              \
    if (!has_entered) {                                                                            \
        return failure;                                                                            \
    }                                                                                              \
    (void)0

bool library_enter(void);
void library_leave(const bool *has_entered);

/* For a sleep in the middle of a call. */
void library_unlock(void);
void library_lock(void);

/* Makes every thread that waits look again at what it waits for. */
void library_stir(void);

static inline bool may_run_handlers(void)
{
    return !library.handling_thread || library.handling_thread == &this_thread;
}

/* These enclose every call of a handler. Anything may have changed between them. */
IPC_CONTEXT_PTR handler_begin(void);
void handler_end(IPC_CONTEXT_PTR context);

/* Makes sure that the current context is initialised. False with the error reported. */
bool library_initialise(void);
IPC_CONTEXT_PTR context_create(void);

/* False with `error` reported. */
bool require_initialised(IPC_ERROR_TYPE error);

/* Monotonic, or simulated in lockstep. */
int64_t library_now(void);

/* errors.c */

/* Sets IPC_errno and prints the cause, as the verbosity allows. If errors are fatal, the process
 * ends when the present call does. Returns IPC_Error. */
__attribute__((cold, format(printf, 2, 3))) IPC_RETURN_TYPE report(IPC_ERROR_TYPE error,
                                                                   const char *format, ...);

/* The same for the thread's last native error. */
IPC_RETURN_TYPE report_native(void);

__attribute__((cold, format(printf, 1, 2))) void warn(const char *format, ...);

/* Both are false with the error reported. `what` names the argument. */
bool require_argument(bool is_given, const char *what);
bool require_name(const char *name, const char *what);
