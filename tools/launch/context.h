/* A context as the launcher sees it: its central, if that runs here, and who is on its bus. */
#pragma once

#include "tools/launch/hosts.h"
#include "tools/launch/process.h"

#include <ipc/presence.h>

struct context {
    const struct context_plan *plan;
    void (*on_presence)(struct context *context, const char *module, ipc_presence event,
                        void *data);
    void (*on_exit)(struct context *context, struct ending ending, void *data);
    void *data;
    bool is_used;               /* by the modules that start here */
    char address[ADDRESS_SIZE]; /* empty while a free port has yet to be picked */

    struct process *central;
    struct lines *port_pipe;
    bool listening;
    bool complained; /* the central has written to stderr */

    ipc_bus *bus;
    bool is_newly_lost; /* it is another share's, and we have yet to act on that */
    char **ready;       /* the names of the modules that are */
    size_t ready_count;
    struct interest *interests;
    size_t interest_count;
};

/* Returns false, having said why, if it cannot be started. */
bool context_start_central(struct context *context, const struct plan *plan, uv_loop_t *loop);

ipc_status context_join(struct context *context, ipc_loop *loop, const char *name);

/* After this, the next polls of the loop bring all that central knew when it was called. */
void context_catch_up(struct context *context);

bool context_has_ready(const struct context *context, const char *module);

/* The first call for a message or a query begins to watch it. */
bool context_meets(struct context *context, const struct need *need);
