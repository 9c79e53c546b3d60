/* What every module's main shares: its command line, its contexts, and how it ends.
 *
 *     NAME [--robot NAME] [--model MODEL] [--parameters FILE] [name=value ...]
 *
 * These functions are for a main: where they cannot go on they print one line and exit. */
#pragma once

#include "modules/robot/model.h"

#include <ipc/bus.h>

enum {
    EXIT_BAD_INPUT = 2, /* beside EXIT_SUCCESS and EXIT_FAILURE */
};

/* Set by `name=value` or `--name value`, or by a line of the file that --parameters names, which
 * the command line overrides. Exactly one of `number` and `text` points to the variable, which
 * holds the default. An empty value leaves it so. */
struct parameter {
    const char *name;
    const char *help; /* with the unit */
    double *number;
    double least; /* the range of a number; any, if both are 0 */
    double most;
    const char **text;
};

enum {
    MODULE_LOCAL = 1,  /* runs on a robot: needs --robot or $IPC_ROBOT, and joins that context */
    MODULE_GLOBAL = 2, /* joins the global context, as "ROBOT/NAME" if it runs on a robot */
    MODULE_MODEL = 4,  /* needs --model */
};

struct module {
    /* Filled in by the caller. */
    const char *name;
    const char *summary;                /* for --help */
    const struct parameter *parameters; /* ends with one whose name is NULL; may be NULL */
    unsigned needs;

    /* Filled in by module_parse. */
    const char *robot;
    const struct robot_model *model;

    /* Filled in by module_connect. */
    ipc_loop *loop;
    ipc_bus *local;
    ipc_bus *global;

    int status; /* what module_run returns */
};

/* Also answers --help and --version. */
void module_parse(struct module *module, int argc, char **argv);
void module_connect(struct module *module);

/* Runs the loop until module_stop, SIGINT or SIGTERM, or until the module's own central is lost,
 * which is a failure. That is the local one; or the global one, for a module that is on no robot.
 * Returns the exit status. */
int module_run(struct module *module);
void module_stop(struct module *module, int status);

/* Disconnects, and destroys the loop. */
void module_finish(struct module *module);

/* Print "NAME: text" on stderr. */
__attribute__((format(printf, 2, 3))) void module_warn(const struct module *module,
                                                       const char *format, ...);
__attribute__((format(printf, 3, 4))) _Noreturn void
module_exit(const struct module *module, int status, const char *format, ...);

/* Prints a reader's "FILE:LINE: cause" as it is, and exits with EXIT_BAD_INPUT. */
_Noreturn void module_refuse_input(const char *error);

/* Returns the result of a libipc call, or exits with the library's message if it is NULL. */
void *module_require(const struct module *module, void *handle);

/* The same for the result of an allocation. */
void *module_allocated(const struct module *module, void *memory);

/* "ROBOT/NAME", for use within one expression: ipc_serve(bus, global_name(robot, X_MSG).text, ...).
 * A name that is cut short here is still too long for the bus, which refuses it. */
struct global_name {
    char text[260];
};

struct global_name global_name(const char *robot, const char *name);
