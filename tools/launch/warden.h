/* Sees to it that nothing outlives the launcher.
 *
 * The launcher is two processes. The warden is the one that its caller knows; the supervisor, its
 * child, does the work in a session of its own. Each adopts the orphans below it, and kills them
 * all if the other dies. For the case that both are killed at once, see process.c. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Returns in the supervisor, which gets SIGTERM when the warden is interrupted or killed. The
 * warden exits as the supervisor does. */
void warden_start(void);

/* Collects the adopted processes that have exited. `is_own` marks those to leave alone. */
void warden_reap_orphans(bool (*is_own)(pid_t pid));
