/* Starting: one thing at a time, in the order of the file. So timing never decides the order, and
 * a fault that several modules would meet is reported by the first alone. */
#include "tools/launch/system.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_NOTICE_SECONDS = 2,
    NOTICE_PERIOD_SECONDS = 10,
};

bool system_wait_for(struct system *system, const char *format, ...)
{
    char awaited[sizeof system->awaited];
    va_list values;

    va_start(values, format);
    vsnprintf(awaited, sizeof awaited, format, values);
    va_end(values);
    uv_update_time(system->loop);
    if (strcmp(awaited, system->awaited) != 0) {
        memcpy(system->awaited, awaited, sizeof awaited);
        system->wait_began = uv_now(system->loop);
        system->next_notice = FIRST_NOTICE_SECONDS;
    }

    double waited = (double)(uv_now(system->loop) - system->wait_began) / 1000;
    double limit = system->plan->wait;

    if (limit > 0 && waited >= limit) {
        return false;
    }
    if (waited >= system->next_notice) {
        report("waiting for %s", awaited);
        system->next_notice = waited + NOTICE_PERIOD_SECONDS;
    }
    return true;
}

static void fail(struct system *system, int status)
{
    system_end(system, PHASE_STOPPING, status, VOICE_NONE);
}

static void time_out(struct system *system)
{
    report("gave up after %g s of waiting for %s", system->plan->wait, system->awaited);
    fail(system, STATUS_FAILED);
}

/* Each of the functions from here on returns whether its part is done. */
static bool start_central(struct system *system, struct context *context)
{
    if (context->listening) {
        return true;
    }
    if (!context->central && !context_start_central(context, system->plan, system->loop)) {
        fail(system, STATUS_FAILED);
    } else if (!system_wait_for(system, "the central of %s to listen", context->plan->name)) {
        time_out(system);
    }
    return false;
}

static bool join(struct system *system, struct context *context)
{
    if (context->bus) {
        return true;
    }

    const char *share = system->plan->share;
    char *name = share ? new_text("%s/launch", share) : copy_text("launch");
    ipc_status status = context_join(context, system->bus_loop, name);

    free(name);
    if (status == IPC_SUCCESS) {
        return true;
    }
    if (context->plan->is_here || (status != IPC_ERR_UNREACHABLE && status != IPC_ERR_TIMEOUT)) {
        report("cannot join %s: %s", context->plan->name, ipc_error_message());
        fail(system, status == IPC_ERR_HOSTS ? STATUS_BAD_INPUT : STATUS_FAILED);
    } else if (!system_wait_for(system, "the central of %s at %s", context->plan->name,
                                context->address)) {
        report("gave up after %g s: %s", system->plan->wait, ipc_error_message());
        fail(system, STATUS_FAILED);
    }
    return false;
}

/* Our own centrals come first, or two shares that need each other's would never start. */
static bool start_contexts(struct system *system)
{
    struct context *end = system->contexts + system->plan->context_count;

    for (struct context *context = system->contexts; context < end; context++) {
        if (context->plan->is_here && !start_central(system, context)) {
            return false;
        }
    }
    for (struct context *context = system->contexts; context < end; context++) {
        if (context->is_used && !join(system, context)) {
            return false;
        }
    }
    return true;
}

static bool await_needs(struct system *system, const struct module *module)
{
    static const char *const kinds[] = {
        [NEED_MODULE] = "the module",
        [NEED_PUBLISHER] = "a publisher of",
        [NEED_RESPONDER] = "a responder to",
    };

    for (size_t i = 0; i < module->plan->need_count; i++) {
        const struct need *need = &module->plan->needs[i];
        struct context *context = &system->contexts[need->context];

        if (context_meets(context, need)) {
            continue;
        }
        if (!system_wait_for(system, "%s '%s' on %s, which %s needs", kinds[need->kind], need->name,
                             context->plan->name, module->plan->label)) {
            time_out(system);
        }
        return false;
    }
    return true;
}

static bool await_readiness(struct system *system, const struct module *module)
{
    if (module->was_ready || !module->plan->on_bus || !module->process) {
        return true;
    }
    if (!system_wait_for(system, "%s to join %s as '%s' and run its loop", module->plan->label,
                         module->context->plan->name, module->plan->name)) {
        time_out(system);
    }
    return false;
}

static bool start_modules(struct system *system)
{
    for (;;) {
        struct module *next = &system->modules[system->started_count];

        if (system->started_count > 0 && !await_readiness(system, next - 1)) {
            return false;
        }
        if (system->started_count == system->module_count) {
            return true;
        }
        if (!await_needs(system, next)) {
            return false;
        }
        if (!module_start(next)) {
            fail(system, STATUS_FAILED);
            return false;
        }
        system->started_count++;
    }
}

void system_step_start(struct system *system)
{
    const struct plan *plan = system->plan;

    if (!start_contexts(system) || !start_modules(system)) {
        return;
    }
    system->phase = PHASE_RUNNING;

    /* Nobody could guess the ports. A run at full speed is over before anybody could use them. */
    if (plan->free_ports && (!plan->lockstep || plan->speed > 0)) {
        report("to join this run, set IPC_HOSTS=%s", getenv("IPC_HOSTS"));
    }
}
