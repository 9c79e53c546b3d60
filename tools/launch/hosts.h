/* Where the centrals are. libipc reads hosts.info; this decides which file that is. */
#pragma once

#include "tools/launch/plan.h"

enum {
    ADDRESS_SIZE = 320
};

/* Points $IPC_HOSTS at the user's hosts.info, by a path that holds in any folder. */
void hosts_use_given(const struct plan *plan);

/* Points $IPC_HOSTS at a new and empty file, to which the centrals on free ports are added. */
void hosts_use_temporary(void);
void hosts_add(const char *context, const char *port);

/* A context's "host:port". Gives up if hosts.info is bad or lacks it. */
void hosts_resolve(const char *context, char address[ADDRESS_SIZE]);

/* Adds to a central's command line the options that open it to its users' machines. */
void hosts_add_admission(const struct plan *plan, const struct context_plan *context, char ***words,
                         size_t *count);
