/* Stopping: in waves, so that nothing loses what it depends on while it tidies up. */
#include "tools/launch/system.h"

enum {
    GRACE_MS = 2000
};

enum wave {
    WAVE_NONE,
    WAVE_MAIN,
    WAVE_ORDINARY,
    WAVE_AWAITED,
    WAVE_CENTRALS,
};

static enum wave wave_of(const struct module *module)
{
    switch (module->plan->role) {
    case ROLE_MAIN:
        return WAVE_MAIN;
    case ROLE_AWAITED:
        return WAVE_AWAITED;
    default:
        return WAVE_ORDINARY;
    }
}

void system_halt_time(struct system *system)
{
    for (size_t i = 0; i < system->module_count; i++) {
        if (system->modules[i].process && wave_of(&system->modules[i]) == WAVE_AWAITED) {
            return;
        }
    }
    if (system->clock) {
        ipc_clock_halt(system->clock);
    }
}

void system_end(struct system *system, enum phase phase, int status, enum voice voice)
{
    if (system->phase < PHASE_FINISHING) {
        system->status = status;
        system_halt_time(system);
        for (size_t i = 0; i < system->module_count; i++) {
            struct module *module = &system->modules[i];

            if (voice == VOICE_NONE || wave_of(module) == WAVE_ORDINARY) {
                module->voice = voice;
            }
            if (!module->process) {
                module_retire(module);
            }
        }
    }
    if (system->phase < phase) {
        system->phase = phase;
    }
}

/* Another share's module is known only from the bus, and may be using our central. */
static bool is_running(const struct system *system, const struct module_plan *plan)
{
    for (size_t i = 0; i < system->module_count; i++) {
        if (system->modules[i].plan == plan) {
            return system->modules[i].process;
        }
    }
    return context_has_ready(&system->contexts[plan->context], plan->name);
}

void system_step_finish(struct system *system)
{
    for (size_t i = 0; i < system->plan->module_count; i++) {
        const struct module_plan *module = &system->plan->modules[i];

        if (module->role != ROLE_AWAITED || !is_running(system, module)) {
            continue;
        }
        if (system_wait_for(system, "%s to finish", module->label)) {
            return;
        }
        report("gave up after %g s of waiting for %s", system->plan->wait, system->awaited);
        system->status = system->status ? system->status : STATUS_FAILED;
        break;
    }
    system->phase = PHASE_STOPPING;
}

/* Returns whether any of the wave is still running. A `number` of 0 only finds that out. */
static bool signal_wave(struct system *system, int number)
{
    bool any = false;

    for (size_t i = 0; i < system->module_count; i++) {
        struct module *module = &system->modules[i];

        if (module->process && wave_of(module) == (enum wave)system->wave) {
            if (number == SIGKILL && module->voice != VOICE_NONE) {
                report("%s did not stop when told to, and is being killed", module->plan->label);
                module->voice = VOICE_NONE;
            }
            process_signal(module->process, number);
            any = true;
        }
    }
    for (size_t i = 0; system->wave == WAVE_CENTRALS && i < system->plan->context_count; i++) {
        if (system->contexts[i].central) {
            process_signal(system->contexts[i].central, number);
            any = true;
        }
    }
    return any;
}

void system_step_stop(struct system *system)
{
    bool overdue = uv_now(system->loop) - system->wait_began >= GRACE_MS;

    for (int number = overdue ? SIGKILL : 0; !signal_wave(system, number); number = SIGTERM) {
        if (system->wave == WAVE_CENTRALS) {
            system->phase = PHASE_STOPPED;
            return;
        }
        system->wave++;
        system->wait_began = uv_now(system->loop);
    }
}
