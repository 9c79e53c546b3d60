/* The simulator's ends of the cables to its robots: one connection to each local context, which
 * carries readings out and commands in, and nothing else. modules/base has the other ends. */
#pragma once

#include "modules/simulator/simulation.h"
#include "modules/startup/startup.h"

struct cable {
    char *context; /* NULL for a robot that nobody drives */
    size_t robot;
    struct cables *cables;
    ipc_publisher *readings;
};

struct cables {
    const struct module *module;
    struct simulation *simulation;
    size_t count;
    struct cable robots[];
};

/* `wiring` is a list such as "nomad:leader,theus", where a bare name is also the context's. NULL
 * puts the robots of the scenario's task in "leader" and "follower". Like module_parse, these two
 * exit where they cannot go on. */
struct cables *cables_create(const struct module *module, const struct scenario *scenario,
                             const char *wiring);
void cables_connect(struct cables *cables, struct simulation *simulation);

/* Only after the module is finished. */
void cables_destroy(struct cables *cables);

void cables_send_readings(const struct cables *cables);
