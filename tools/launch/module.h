/* A module's process: its environment, its seat on the clock, its output and its restarts. */
#pragma once

#include "tools/launch/context.h"

#include <ipc/clock.h>

enum voice {
    VOICE_FULL,
    VOICE_STDOUT, /* its diagnostics would only be complaints that the others have gone */
    VOICE_NONE,
};

struct module {
    const struct module_plan *plan;
    struct context *context;
    const char *folder;
    ipc_clock *clock; /* NULL unless it has a seat */
    unsigned seat;
    bool holds_last_line; /* of its stdout, which is the verdict and must follow others' output */
    void (*on_exit)(struct module *module, struct ending ending, void *data);
    void *data;

    struct process *process;
    bool was_ready;
    bool has_spoken; /* so a failure needs no word of ours: on stderr, or a verdict on stdout */
    enum voice voice;
    char *last_line;

    uv_timer_t restart_timer;
    uint64_t started_at;  /* ms, in libuv's time */
    unsigned short_lives; /* in a row */
};

/* Call this once the members above `process` are set. */
void module_init(struct module *module, uv_loop_t *loop);

/* Returns false, having said why, if it cannot be started. */
bool module_start(struct module *module);

/* For a module that has exited: starts it again after a pause, and returns true, unless it has
 * failed too often. */
bool module_restart(struct module *module);
bool module_is_restarting(const struct module *module);

/* For a module that is not running and never will again: lets time go on without it. */
void module_retire(struct module *module);
