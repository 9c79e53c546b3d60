/* A module that works for the team on one robot: it offers tasks, does one at a time, and has the
 * robot's readings while it does. As in startup.h, a function that cannot go on exits. */
#pragma once

#include "formats/messages/guide_follow.h"
#include "modules/startup/startup.h"

#include <ipc/task.h>

/* Raised when a robot or its briefing does not suit the task, which is the operator's mistake. */
#define EXCEPTION_UNFIT "unfit"

struct member {
    struct module module;
    void (*on_readings)(void *data); /* may be NULL */
    void *data;

    ipc_tree *tree;
    ipc_task *duty; /* the task in hand, or NULL */
    ipc_subscription *subscription;
    struct readings_message readings; /* has no model until the duty's first have come */
};

/* As module_parse and module_connect. The caller fills in the module, but for its needs. */
void member_parse(struct member *member, int argc, char **argv);
void member_connect(struct member *member);

/* Offers "ROBOT/NAME" in the global context. Give the formats with IPC_TASK_FORMS. */
void member_offer(struct member *member, const char *name, const char *goal_format,
                  const char *result_format, const char *progress_format, ipc_receiver *receiver,
                  void *data);

/* Makes an offered task the duty until it ends. It then fails as "collision" if a bumper closes,
 * and as "lost" if sensors or mover goes away. False, with an exception raised, if it cannot. */
bool member_begin(struct member *member, ipc_task *task);

/* Whether a libipc call gave a handle. If not, raises "lost" at the task, with the cause. */
bool member_obtained(ipc_task *task, const void *handle);

/* Serves until the module is stopped, and returns the exit status. */
int member_run(struct member *member);
