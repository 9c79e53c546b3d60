/* The root task.
 *
 *     guide-follow
 *     |- locate                   asks the simulator for the briefing, unless it has one
 *     |- approach                 then this
 *     |  `- FOLLOWER/approach     in gonear
 *     `- tour                     then this
 *        |- LEADER/track          in detect, for as long as the legs
 *        |- FOLLOWER/track        likewise
 *        |- FOLLOWER/follow       in follow, likewise
 *        `- leg ...               one after another
 *           `- LEADER/navigate    in fields
 */
#pragma once

#include "modules/go/briefing.h"
#include "modules/team/member.h"

struct mission {
    /* Filled in by the caller. */
    struct module *module;
    ipc_tree *tree;
    struct briefing briefing; /* all zeros, to have it asked for */
    double lease;

    ipc_task *root; /* NULL once it has ended */
    ipc_remote *navigate;
    struct approach_result meeting;
    bool detected;
    size_t legs; /* that have begun */
    double begun;
};

/* Spawns the root task, and returns it. */
ipc_task *mission_start(struct mission *mission);
