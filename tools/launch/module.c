#include "tools/launch/module.h"

#include <math.h>
#include <stdlib.h>

enum {
    SHORT_LIFE_MS = 10000,
    FIRST_PAUSE_MS = 100,
    LONGEST_PAUSE_MS = 5000,
    /* Simulated time stands still during a restart, so there they cannot go on for ever. */
    MOST_SHORT_LIVES_IN_LOCKSTEP = 5,
};

static void on_stdout(const char *line, void *data)
{
    struct module *module = data;

    if (module->voice == VOICE_NONE) {
        return;
    }
    if (module->plan->role != ROLE_MAIN) {
        relay(stdout, module->plan->label, module->plan->name, line);
        return;
    }
    module->has_spoken = true;
    if (!module->holds_last_line) {
        puts(line);
        return;
    }
    if (module->last_line) {
        puts(module->last_line);
        free(module->last_line);
    }
    module->last_line = copy_text(line);
}

static void on_stderr(const char *line, void *data)
{
    struct module *module = data;

    if (module->voice == VOICE_FULL) {
        relay(stderr, module->plan->label, module->plan->name, line);
        module->has_spoken = true;
    }
}

static void on_process_exit(struct ending ending, void *data)
{
    struct module *module = data;

    module->process = NULL;
    module->on_exit(module, ending, module->data);
}

void module_init(struct module *module, uv_loop_t *loop)
{
    uv_timer_init(loop, &module->restart_timer);
    module->restart_timer.data = module;
}

/* Makes the module's own context its default one, whatever the caller's shell had set. */
static void set_environment(const struct module *module)
{
    const struct context *context = module->context;
    char seat[32];

    unsetenv("CENTRALHOST");
    unsetenv("IPC_ROBOT");
    unsetenv("IPC_CLOCK");
    if (context->plan->is_robot) {
        setenv("IPC_ROBOT", context->plan->name, 1);
    } else {
        setenv("CENTRALHOST", context->address, 1);
    }
    if (module->clock) {
        snprintf(seat, sizeof seat, "%d:%u", PROCESS_EXTRA_FD, module->seat);
        setenv("IPC_CLOCK", seat, 1);
    }
}

bool module_start(struct module *module)
{
    uv_loop_t *loop = module->restart_timer.loop;
    const struct process_options options = {
        .words = module->plan->words,
        .folder = module->folder,
        .reads_stdin = module->plan->role == ROLE_MAIN,
        .extra_fd = module->clock ? ipc_clock_fd(module->clock) : -1,
        .on_stdout = on_stdout,
        .on_stderr = on_stderr,
        .on_exit = on_process_exit,
        .data = module,
    };

    set_environment(module);
    module->started_at = uv_now(loop);
    module->process = process_start(loop, &options);
    return module->process;
}

static void on_restart(uv_timer_t *timer)
{
    struct module *module = timer->data;

    if (!module_start(module)) {
        module->on_exit(module, (struct ending){.status = STATUS_FAILED}, module->data);
    }
}

bool module_restart(struct module *module)
{
    uint64_t life = uv_now(module->restart_timer.loop) - module->started_at;

    module->short_lives = life < SHORT_LIFE_MS ? module->short_lives + 1 : 1;

    double pause = fmin(FIRST_PAUSE_MS * exp2(module->short_lives - 1), LONGEST_PAUSE_MS);

    if (module->clock) {
        if (module->short_lives > MOST_SHORT_LIVES_IN_LOCKSTEP) {
            return false;
        }
        ipc_clock_reserve(module->clock, module->seat);
        pause = FIRST_PAUSE_MS;
    }
    uv_timer_start(&module->restart_timer, on_restart, (uint64_t)pause, 0);
    return true;
}

bool module_is_restarting(const struct module *module)
{
    return uv_is_active((const uv_handle_t *)&module->restart_timer);
}

void module_retire(struct module *module)
{
    uv_timer_stop(&module->restart_timer);
    if (module->clock) {
        ipc_clock_vacate(module->clock, module->seat);
        module->clock = NULL;
    }
}
