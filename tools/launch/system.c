/* The supervisor's event loop, and what each event means for the system. */
#include "tools/launch/system.h"

#include "tools/launch/warden.h"

#include <stdlib.h>
#include <string.h>

enum {
    TICK_MS = 100
};

static const int stopping_signals[] = {SIGTERM, SIGINT, SIGHUP, SIGPIPE};

static void poll_bus(struct system *system)
{
    while (ipc_loop_poll(system->bus_loop, 0) == IPC_SUCCESS) {
    }
}

static bool is_main(const struct system *system, const struct context *context, const char *name)
{
    const struct module_plan *module = plan_find_role(system->plan, ROLE_MAIN);

    return module && &system->contexts[module->context] == context &&
           strcasecmp(module->name, name) == 0;
}

static void note_ready(struct system *system, const struct context *context, const char *name)
{
    for (size_t i = 0; i < system->started_count; i++) {
        struct module *module = &system->modules[i];

        if (module->context == context && strcasecmp(module->plan->name, name) == 0) {
            module->was_ready = true;
        }
    }
}

static void on_presence(struct context *context, const char *name, ipc_presence event, void *data)
{
    struct system *system = data;
    bool left = event == IPC_MODULE_LEFT;

    if (system->phase > PHASE_RUNNING) {
        return;
    }
    if (event == IPC_MODULE_READY) {
        note_ready(system, context, name);
    } else if (event == IPC_CENTRAL_LOST) {
        context->is_newly_lost = !context->plan->is_here;
    } else if ((left || event == IPC_MODULE_DIED) && is_main(system, context, name)) {
        system->main_has_left = true;
        /* If it belongs to another share, the bus is all that tells of its end. */
        if (!context->plan->is_here) {
            report("%s has %s, so this share stops", name, left ? "ended" : "died");
            system_end(system, PHASE_FINISHING, left ? STATUS_DONE : STATUS_FAILED, VOICE_STDOUT);
        }
    }
}

static bool modules_wait_to_start(const struct system *system)
{
    return system->started_count < system->module_count;
}

/* Other shares stop when the main module leaves, and we may hear of their going first. */
static bool others_may_stop(struct system *system)
{
    const struct module_plan *module = plan_find_role(system->plan, ROLE_MAIN);

    if (module && !system->main_has_left) {
        context_catch_up(&system->contexts[module->context]);
        poll_bus(system);
    }
    return system->main_has_left;
}

static void step_losses(struct system *system)
{
    for (size_t i = 0; i < system->plan->context_count; i++) {
        struct context *context = &system->contexts[i];

        if (!context->is_newly_lost || others_may_stop(system)) {
            continue;
        }
        context->is_newly_lost = false;
        report("lost the central of %s at %s", context->plan->name, context->address);
        /* The loss of a robot in mid-run is for the modules to deal with. */
        if (!context->plan->is_robot || modules_wait_to_start(system)) {
            system_end(system, PHASE_STOPPING, STATUS_FAILED, VOICE_STDOUT);
        }
    }
}

static int status_of(struct ending ending)
{
    return ending.signal ? STATUS_FAILED : ending.status;
}

static void on_central_exit(struct context *context, struct ending ending, void *data)
{
    struct system *system = data;

    if (system->phase >= PHASE_STOPPING) {
        return;
    }
    if (context->listening || ending.signal || !context->complained) {
        report("the central of %s %s", context->plan->name, ending_text(ending));
    }
    system_end(system, PHASE_STOPPING, ending.status ? ending.status : STATUS_FAILED,
               context->listening ? VOICE_STDOUT : VOICE_NONE);
}

/* The notice that a module was ready may be on its way still. */
static bool had_started(struct system *system, struct module *module)
{
    if (module->plan->on_bus && !module->was_ready) {
        context_catch_up(module->context);
        poll_bus(system);
    }
    return module->was_ready || !module->plan->on_bus;
}

static bool fails_start_up(struct system *system, struct module *module, struct ending ending)
{
    if (system->phase != PHASE_STARTING || ending_is_clean(ending)) {
        return false;
    }
    return !had_started(system, module) ||
           (modules_wait_to_start(system) && module->plan->role != ROLE_RESTARTED);
}

static void on_exit_in_run(struct system *system, struct module *module, struct ending ending)
{
    const char *label = module->plan->label;
    enum role role = module->plan->role;

    if (role == ROLE_MAIN) {
        if (ending.signal || (ending.status && !module->has_spoken)) {
            report("%s %s", label, ending_text(ending));
        }
        system_end(system, PHASE_FINISHING, status_of(ending), VOICE_STDOUT);
    } else if (ending_is_clean(ending)) {
        return;
    } else if (role == ROLE_RESTARTED && module_restart(module)) {
        report("%s %s, and will be restarted", label, ending_text(ending));
    } else {
        report("%s %s%s", label, ending_text(ending),
               role == ROLE_RESTARTED ? ", and has failed too often to be restarted" : "");
        system->status = STATUS_FAILED; /* stands only if no main module settles it */
    }
}

/* What an awaited module does last is part of the job, so its failure spoils a success. */
static void on_exit_at_end(struct system *system, struct module *module, struct ending ending)
{
    bool crashed = ending.signal && ending.signal != SIGTERM;
    bool failed = module->plan->role == ROLE_AWAITED && (ending.status || crashed);

    if (module->voice == VOICE_NONE) {
        return;
    }
    if (crashed || (failed && !module->has_spoken)) {
        report("%s %s", module->plan->label, ending_text(ending));
    }
    if (failed && system->status == STATUS_DONE) {
        system->status = status_of(ending);
    }
}

static void on_module_exit(struct module *module, struct ending ending, void *data)
{
    struct system *system = data;

    if (fails_start_up(system, module, ending)) {
        if (ending.signal || module->was_ready || !module->has_spoken) {
            report("%s %s during start-up", module->plan->label, ending_text(ending));
        }
        system_end(system, PHASE_STOPPING, status_of(ending), VOICE_NONE);
    } else if (system->phase <= PHASE_RUNNING) {
        on_exit_in_run(system, module, ending);
    } else {
        on_exit_at_end(system, module, ending);
        system_halt_time(system);
    }
    if (!module_is_restarting(module)) {
        module_retire(module);
    }
}

/* A system of centrals alone runs until it is stopped. */
static void step_run(struct system *system)
{
    for (size_t i = 0; i < system->module_count; i++) {
        if (system->modules[i].process || module_is_restarting(&system->modules[i])) {
            return;
        }
    }
    if (system->module_count > 0) {
        system_end(system, PHASE_STOPPING, system->status, VOICE_STDOUT);
    }
}

static void step(struct system *system)
{
    if (system->phase <= PHASE_RUNNING) {
        step_losses(system);
    }
    if (system->phase == PHASE_STARTING) {
        system_step_start(system);
    }
    if (system->phase == PHASE_RUNNING) {
        step_run(system);
    }
    if (system->phase == PHASE_FINISHING) {
        system_step_finish(system);
    }
    if (system->phase == PHASE_STOPPING) {
        system_step_stop(system);
    }
}

static void init_contexts(struct system *system)
{
    const struct plan *plan = system->plan;

    if (plan->free_ports) {
        hosts_use_temporary();
    } else {
        hosts_use_given(plan);
    }
    system->contexts = new_array(plan->context_count, sizeof *system->contexts);
    for (size_t i = 0; i < plan->context_count; i++) {
        struct context *context = &system->contexts[i];

        *context = (struct context){
            .plan = &plan->contexts[i],
            .is_used = !plan->share || plan_uses(plan, plan_share(plan), &plan->contexts[i]),
            .on_presence = on_presence,
            .on_exit = on_central_exit,
            .data = system,
        };
        if (!plan->free_ports && context->is_used) {
            hosts_resolve(context->plan->name, context->address);
        }
    }
}

static void init_modules(struct system *system)
{
    const struct plan *plan = system->plan;

    system->modules = new_array(plan->module_count, sizeof *system->modules);
    for (size_t i = 0; i < plan->module_count; i++) {
        struct context *context = &system->contexts[plan->modules[i].context];
        struct module *module = &system->modules[system->module_count];

        if (context->plan->is_here) {
            *module = (struct module){
                .plan = &plan->modules[i],
                .context = context,
                .folder = plan->folder,
                .holds_last_line = plan_find_role(plan, ROLE_AWAITED),
                .on_exit = on_module_exit,
                .data = system,
            };
            module_init(module, system->loop);
            system->module_count++;
        }
    }
}

static void seat_modules(struct system *system)
{
    unsigned seats = 0;

    for (size_t i = 0; i < system->module_count; i++) {
        system->modules[i].seat = seats;
        seats += system->modules[i].plan->on_bus;
    }
    if (seats == 0) {
        return;
    }
    system->clock = ipc_clock_create(seats, system->plan->speed);
    if (!system->clock) {
        give_up(STATUS_FAILED, "cannot make the lockstep clock: %s", ipc_error_message());
    }
    for (size_t i = 0; i < system->module_count; i++) {
        system->modules[i].clock = system->modules[i].plan->on_bus ? system->clock : NULL;
    }
}

static void on_bus_readable(uv_poll_t *poll, int status, int events)
{
    poll_bus(poll->data);
}

static void on_stopping_signal(uv_signal_t *handle, int number)
{
    system_end(handle->data, PHASE_STOPPING, STATUS_FAILED, VOICE_STDOUT);
}

/* The tick and SIGCHLD only end the loop's wait; the work is done after it. */
static void on_tick(uv_timer_t *timer)
{
}

static void on_child_signal(uv_signal_t *handle, int number)
{
}

static void supervise(struct system *system)
{
    /* libuv's signal handler goes on using its handles until the process has exited. */
    static uv_signal_t signals[COUNT(stopping_signals)];
    static uv_signal_t child_signal;
    static uv_poll_t bus;
    static uv_timer_t tick;

    for (size_t i = 0; i < COUNT(signals); i++) {
        uv_signal_init(system->loop, &signals[i]);
        signals[i].data = system;
        uv_signal_start(&signals[i], on_stopping_signal, stopping_signals[i]);
    }
    uv_signal_init(system->loop, &child_signal);
    uv_signal_start(&child_signal, on_child_signal, SIGCHLD);
    uv_poll_init(system->loop, &bus, ipc_loop_fd(system->bus_loop));
    bus.data = system;
    uv_poll_start(&bus, UV_READABLE, on_bus_readable);
    uv_timer_init(system->loop, &tick);

    for (step(system); system->phase != PHASE_STOPPED; step(system)) {
        if (system->phase != PHASE_RUNNING) {
            uv_update_time(system->loop);
            uv_timer_start(&tick, on_tick, TICK_MS, TICK_MS);
        } else {
            uv_timer_stop(&tick);
        }
        uv_run(system->loop, UV_RUN_ONCE);
        warden_reap_orphans(process_is_own);
    }
}

int system_run(const struct plan *plan)
{
    static struct system system;

    unsetenv("IPC_CLOCK"); /* the launcher keeps a clock, and never sits at one */
    system = (struct system){
        .plan = plan,
        .loop = uv_default_loop(),
        .bus_loop = ipc_loop_create(),
    };
    if (!system.loop || !system.bus_loop) {
        give_up(STATUS_FAILED, "cannot make an event loop: out of memory or descriptors");
    }
    init_contexts(&system);
    init_modules(&system);
    if (plan->lockstep) {
        seat_modules(&system);
    }
    supervise(&system);
    ipc_clock_destroy(system.clock);

    for (size_t i = 0; i < system.module_count; i++) {
        if (system.modules[i].last_line) {
            puts(system.modules[i].last_line);
        }
    }
    return system.status;
}
