#include "libipc/classic/library.h"

#include "libipc/classic/client.h"
#include "libipc/classic/descriptors.h"
#include "libipc/classic/formatters.h"
#include "libipc/classic/timers.h"
#include "libipc/lockstep/seat.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FAILURE_STATUS = 255
};

struct library library = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .news = PTHREAD_COND_INITIALIZER,
    .contexts = {&library.contexts, &library.contexts},
};

_Thread_local struct thread this_thread;

void library_lock(void)
{
    this_thread.is_inside = true;
    pthread_mutex_lock(&library.lock);
}

void library_unlock(void)
{
    pthread_mutex_unlock(&library.lock);
    this_thread.is_inside = false;
}

bool library_enter(void)
{
    if (this_thread.is_inside) {
        return false;
    }
    library_lock();
    return true;
}

static void disconnect(void)
{
    if (library.context) {
        library.context->is_initialised = false;
        client_close(library.context->client);
        descriptors_clear(library.context);
    }
}

/* Errors are acted on here, so that the exit procedure finds the library unlocked and at rest. */
static void leave_disconnected(void)
{
    void (*exit_procedure)(void) = library.exit_procedure;
    bool must_exit = this_thread.must_exit;

    this_thread.must_exit = false;
    this_thread.must_disconnect = false;
    disconnect();
    library_unlock();
    if (must_exit && exit_procedure) {
        exit_procedure();
    } else if (must_exit) {
        exit(FAILURE_STATUS);
    }
}

void library_leave(const bool *has_entered)
{
    if (!*has_entered) {
        return;
    }
    if (this_thread.must_exit || this_thread.must_disconnect) {
        leave_disconnected();
    } else {
        library_unlock();
    }
}

void library_stir(void)
{
    if (library.waiters > 0) {
        pthread_cond_broadcast(&library.news);
    }
    list_for_each(struct _X_IPC_CONTEXT, context, &library.contexts, node) {
        if (context->client && context->client->sleeper) {
            loop_ring(context->client->loop);
        }
    }
}

IPC_CONTEXT_PTR handler_begin(void)
{
    IPC_CONTEXT_PTR context = library.context;

    library.handling_thread = &this_thread;
    library.handler_depth++;
    library_unlock();
    return context;
}

void handler_end(IPC_CONTEXT_PTR context)
{
    library_lock();
    library.context = context;
    if (--library.handler_depth == 0) {
        library.handling_thread = NULL;
        library_stir();
    }
}

int64_t library_now(void)
{
    return library.is_seated ? seat_now() : monotonic_now();
}

IPC_CONTEXT_PTR context_create(void)
{
    IPC_CONTEXT_PTR context = allocate(sizeof *context);

    if (!context) {
        report_native();
        return NULL;
    }
    list_init(&context->descriptors);
    list_append(&library.contexts, &context->node);
    return context;
}

static bool is_any_context_initialised(void)
{
    list_for_each(struct _X_IPC_CONTEXT, context, &library.contexts, node) {
        if (context->is_initialised) {
            return true;
        }
    }
    return false;
}

/* A handler, and not SIG_IGN, which the programs that this one starts would inherit. */
static void survive_signal(int number)
{
}

bool library_initialise(void)
{
    if (!library.context && !(library.context = context_create())) {
        return false;
    }
    if (!library.context->is_initialised && !is_any_context_initialised()) {
        library.exit_procedure = NULL;
        timers_clear();
        bindings_clear();
        signal(SIGPIPE, survive_signal);
    }
    library.context->is_initialised = true;
    return true;
}

bool require_initialised(IPC_ERROR_TYPE error)
{
    if (library.context && library.context->is_initialised) {
        return true;
    }
    report(error, "IPC_initialize or IPC_connect must come first");
    return false;
}

IPC_RETURN_TYPE IPC_initialize(void)
{
    ENTER_OR_RETURN(IPC_Error);
    return library_initialise() ? IPC_OK : IPC_Error;
}

/* Programs call this from signal handlers. If one has interrupted us, it takes effect afterwards.
 */
IPC_RETURN_TYPE IPC_disconnect(void)
{
    this_thread.must_disconnect = true;
    ENTER_OR_RETURN(IPC_OK);
    return IPC_OK;
}

void x_ipcCloseInternal(int informServer)
{
    if (informServer) {
        IPC_disconnect();
        return;
    }
    /* The parent's other threads are not here to release what they held. */
    pthread_mutex_init(&library.lock, NULL);
    pthread_cond_init(&library.news, NULL);
    library.waiters = 0;
    if (!may_run_handlers()) {
        library.handling_thread = NULL;
        library.handler_depth = 0;
    }
    list_for_each(struct _X_IPC_CONTEXT, context, &library.contexts, node) {
        context->is_initialised = false;
        client_abandon(context->client);
        descriptors_clear(context);
    }
}

void x_ipcRegisterExitProc(void (*proc)(void))
{
    ENTER_OR_RETURN();
    if (library_initialise()) {
        library.exit_procedure = proc;
    }
}

IPC_CONTEXT_PTR IPC_getContext(void)
{
    ENTER_OR_RETURN(NULL);
    return library.context;
}

IPC_RETURN_TYPE IPC_setContext(IPC_CONTEXT_PTR context)
{
    ENTER_OR_RETURN(IPC_Error);
    if (!require_argument(context, "the context")) {
        return IPC_Error;
    }
    library.context = context;
    return IPC_OK;
}

long IPC_getPID(void)
{
    return getpid();
}
