/* A running system, shared by the files that start it, watch it and stop it.
 *
 * It passes through its phases in order. Handlers only record what has happened and settle the
 * outcome; all starting and stopping is done by the steps that the supervisor takes after them. */
#pragma once

#include "tools/launch/module.h"

enum phase {
    PHASE_STARTING,
    PHASE_RUNNING,
    PHASE_FINISHING, /* the main module has exited, and the awaited ones have yet to */
    PHASE_STOPPING,
    PHASE_STOPPED,
};

struct system {
    const struct plan *plan;
    uv_loop_t *loop;
    ipc_loop *bus_loop;
    ipc_clock *clock; /* NULL in real time */

    struct context *contexts; /* one for each of the plan's */
    struct module *modules;   /* those that run here */
    size_t module_count;
    size_t started_count;

    enum phase phase;
    int status;
    bool main_has_left; /* the bus; its process may be running still */

    char awaited[1024];  /* what the present wait is for, in words */
    uint64_t wait_began; /* ms, in libuv's time */
    double next_notice;  /* s into the wait */
    int wave;            /* of stopping: the last one that was told to */
};

/* Starts and runs the system, and returns the launcher's exit status. */
int system_run(const struct plan *plan);

/* Each does what can be done now, and moves on to the next phase when its own is over. */
void system_step_start(struct system *system);

/* Once the run is over and no awaited module is left, the others must not run on for as long as it
 * takes to signal them. This comes before the last one's seat is vacated. */
void system_halt_time(struct system *system);

void system_step_finish(struct system *system);
void system_step_stop(struct system *system);

/* Settles the outcome, unless it is settled already, and enters PHASE_FINISHING or PHASE_STOPPING.
 * The main and the awaited modules keep their voices, unless `voice` is VOICE_NONE. */
void system_end(struct system *system, enum phase phase, int status, enum voice voice);

/* Notes that nothing can be done until something happens, and tells the user now and then. Returns
 * false once that has taken too long. */
PRINTF_LIKE(2) bool system_wait_for(struct system *system, const char *format, ...);
