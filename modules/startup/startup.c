#include "modules/startup/startup.h"

#include <ipc/presence.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static ipc_loop *volatile signalled_loop;

/* One write, so that the lines of modules that share a terminal do not mix. */
static void print_line(const struct module *module, const char *format, va_list arguments)
{
    char text[1024];

    vsnprintf(text, sizeof text, format, arguments);
    fprintf(stderr, "%s: %s\n", module->name, text);
}

void module_warn(const struct module *module, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(module, format, arguments);
    va_end(arguments);
}

void module_exit(const struct module *module, int status, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(module, format, arguments);
    va_end(arguments);
    exit(status);
}

void module_refuse_input(const char *error)
{
    fprintf(stderr, "%s\n", error);
    exit(EXIT_BAD_INPUT);
}

void *module_require(const struct module *module, void *handle)
{
    if (!handle) {
        bool bad_input = ipc_error() == IPC_ERR_HOSTS || ipc_error() == IPC_ERR_ARGUMENT;

        module_exit(module, bad_input ? EXIT_BAD_INPUT : EXIT_FAILURE, "%s", ipc_error_message());
    }
    return handle;
}

void *module_allocated(const struct module *module, void *memory)
{
    if (!memory) {
        module_exit(module, EXIT_FAILURE, "out of memory");
    }
    return memory;
}

struct global_name global_name(const char *robot, const char *name)
{
    struct global_name result;

    snprintf(result.text, sizeof result.text, "%s/%s", robot, name);
    return result;
}

static void stop_on_signal(int number)
{
    if (signalled_loop) {
        ipc_loop_stop(signalled_loop);
    }
}

static void watch_own_central(const char *address, ipc_presence event, void *data)
{
    if (event == IPC_CENTRAL_LOST) {
        module_warn(data, "lost the central at %s", address);
        module_stop(data, EXIT_FAILURE);
    }
}

static void watch_global_central(const char *address, ipc_presence event, void *data)
{
    if (event == IPC_CENTRAL_LOST) {
        module_warn(data, "lost the global central at %s, and going on without it", address);
    }
}

static ipc_bus *join(struct module *module, const char *context, const char *name,
                     ipc_module_handler *watch)
{
    ipc_bus *bus = module_require(module, ipc_connect(module->loop, context, name));

    module_require(module, ipc_watch_modules(bus, watch, module));
    return bus;
}

void module_connect(struct module *module)
{
    struct sigaction stop = {.sa_handler = stop_on_signal, .sa_flags = SA_RESTART};

    module->loop = module_require(module, ipc_loop_create());
    if (module->needs & MODULE_LOCAL) {
        module->local = join(module, "local", module->name, watch_own_central);
    }
    if (module->needs & MODULE_GLOBAL) {
        module->global = module->local
                             ? join(module, "global", global_name(module->robot, module->name).text,
                                    watch_global_central)
                             : join(module, "global", module->name, watch_own_central);
    }
    signalled_loop = module->loop;
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
}

int module_run(struct module *module)
{
    if (ipc_loop_run(module->loop) != IPC_SUCCESS) {
        module_warn(module, "%s", ipc_error_message());
        module->status = EXIT_FAILURE;
    }
    return module->status;
}

void module_stop(struct module *module, int status)
{
    module->status = status;
    ipc_loop_stop(module->loop);
}

void module_finish(struct module *module)
{
    signalled_loop = NULL;
    ipc_loop_destroy(module->loop);
    module->loop = NULL;
    module->local = NULL;
    module->global = NULL;
}
