/* A plan is a system file with its arguments filled in: what to start, where, and in what order.
 * docs/launch.md describes the file. */
#pragma once

#include "tools/launch/arguments.h"

enum need_kind {
    NEED_MODULE,
    NEED_PUBLISHER,
    NEED_RESPONDER,
    NEED_CONTEXT, /* only that its central answers */
};

struct need {
    enum need_kind kind;
    const char *name;
    size_t context;
};

struct context_plan {
    const char *name;
    bool is_robot;
    bool is_here;      /* its central and its modules are this launcher's to start */
    const char *index; /* a robot's number among those of its element */
    const xmlNode *element;
};

/* What a module's exit means. */
enum role {
    ROLE_ORDINARY,
    ROLE_RESTARTED,
    ROLE_MAIN,
    ROLE_AWAITED,
};

struct module_plan {
    const char *name;  /* on the bus */
    const char *label; /* for people: the name, after its robot's */
    size_t context;
    enum role role;
    bool on_bus;
    char **words;
    struct need *needs;
    size_t need_count;
    const xmlNode *element;
};

struct plan {
    xmlNode *root;
    const char *folder; /* the file's, in which modules run */
    struct arguments arguments;

    struct context_plan *contexts;
    size_t context_count;
    struct module_plan *modules; /* in the order of the file, other shares' included */
    size_t module_count;

    const char *share; /* NULL for the whole system */
    bool free_ports;
    bool lockstep;
    double speed;
    double wait; /* s */
};

/* Reads the file as far as its arguments, which may then be assigned. */
void plan_open(struct plan *plan, const char *path);

/* Reads the rest, and finds the programs of the modules that start here. */
void plan_complete(struct plan *plan);

/* Whether the modules of one context may join another. All may join a shared one, but a robot's is
 * private to it and to the modules that say they need it. */
bool plan_uses(const struct plan *plan, const struct context_plan *user,
               const struct context_plan *used);

/* The first module with the role, or NULL. */
const struct module_plan *plan_find_role(const struct plan *plan, enum role role);

/* The one context that starts here, or NULL if all do. */
const struct context_plan *plan_share(const struct plan *plan);
