#pragma once

#include "libipc/task/protocol.h"

#include <ipc/task.h>

/* One run of an offered task. It lasts until the last of that task's end handlers. */
struct assignment {
    struct offer *offer;
    ipc_task *task;
    ipc_request *request;
    bool withdrawn;
    bool bad_result; /* from an end handler, where it is too late to raise */
    struct ticket ticket;
    struct value goal;
    struct value result;
    char owner[];
};
