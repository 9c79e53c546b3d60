#include "modules/go/mission.h"

#include <ipc/presence.h>
#include <string.h>

/* Robots report their progress every second, and their partner's silence after the lease. Given
 * this many seconds more and no word of either, go gives up on them itself. */
#define GRACE 5.0

static double elapsed(const struct mission *mission)
{
    return ipc_now(mission->module->loop) - mission->begun;
}

/* Give the formats with IPC_TASK_FORMS. NULL, with an exception raised, on failure. */
static ipc_remote *declare(const struct mission *mission, const char *robot, const char *name,
                           const char *goal_format, const char *result_format,
                           const char *progress_format)
{
    ipc_remote *remote =
        ipc_tree_remote(mission->tree, mission->module->global, global_name(robot, name).text,
                        goal_format, result_format, progress_format, mission->lease);

    return member_obtained(mission->root, remote) ? remote : NULL;
}

static void expect_word(const struct mission *mission, ipc_task *remote)
{
    ipc_task_timeout(remote, mission->lease + GRACE);
}

static void on_briefing(ipc_task *task, const void *reply, void *data)
{
    struct mission *mission = data;

    if (!briefing_copy(&mission->briefing, reply)) {
        ipc_task_raise(task, "error", "out of memory");
    }
}

static ipc_remedy blame_operator(ipc_task *task, const ipc_exception *exception, void *data)
{
    ipc_task_raise(task, EXCEPTION_UNFIT,
                   "no simulator gives a briefing; for real robots use --operator=keyboard");
    return IPC_PASS;
}

static void locate(ipc_task *task, void *data)
{
    struct mission *mission = data;

    if (mission->briefing.leader) {
        return;
    }
    ipc_asker *asker =
        ipc_asker_create(mission->module->global, BRIEFING_MSG, BRIEFING_FORM, BRIEFING_REPLY_FORM);

    if (member_obtained(task, asker)) {
        ipc_task_catch(task, "timeout", blame_operator, NULL);
        ipc_task_ask(task, asker, NULL, mission->lease, on_briefing, mission);
    }
}

static void on_approaching(ipc_task *remote, const void *value, void *data)
{
    struct mission *mission = data;
    const struct approach_progress *progress = value;

    expect_word(mission, remote);
    if (progress->detected && !mission->detected) {
        mission->detected = true;
        module_warn(mission->module, "%5.1f s: %s sees %s coming", elapsed(mission),
                    mission->briefing.leader, mission->briefing.follower);
    }
}

static void on_met(ipc_task *remote, const void *result, void *data)
{
    struct mission *mission = data;

    mission->meeting = *(const struct approach_result *)result;
    module_warn(mission->module, "%5.1f s: %s is %.2f m behind %s", elapsed(mission),
                mission->briefing.follower, mission->meeting.leader.gap, mission->briefing.leader);
}

static void approach(ipc_task *task, void *data)
{
    struct mission *mission = data;
    const struct briefing *briefing = &mission->briefing;
    struct approach_goal goal = {briefing->leader, briefing->range, briefing->leader_bearing,
                                 briefing->follower_bearing};
    ipc_remote *remote =
        declare(mission, briefing->follower, APPROACH_MSG, IPC_TASK_FORMS(APPROACH));

    module_warn(mission->module, "%5.1f s: %s approaches %s from %.2f m", elapsed(mission),
                briefing->follower, briefing->leader, briefing->range);
    expect_word(mission, ipc_spawn_remote(task, remote, &goal, on_approaching, on_met, mission));
}

static void on_navigating(ipc_task *remote, const void *progress, void *mission)
{
    expect_word(mission, remote);
}

static void leg(ipc_task *task, void *data)
{
    struct mission *mission = data;
    const struct briefing *briefing = &mission->briefing;
    struct navigate_goal goal = {briefing->follower, briefing->waypoints[mission->legs++]};

    module_warn(mission->module, "%5.1f s: on to waypoint %zu of %zu, at (%g, %g)",
                elapsed(mission), mission->legs, briefing->waypoint_count, goal.waypoint.x,
                goal.waypoint.y);
    expect_word(mission,
                ipc_spawn_remote(task, mission->navigate, &goal, on_navigating, NULL, mission));
}

static void spawn_background(ipc_task *parent, ipc_remote *remote, const void *goal)
{
    ipc_task_background(ipc_spawn_remote(parent, remote, goal, NULL, NULL, NULL));
}

/* In the thesis, fields starts follow and detect for each leg. Here they outlast the legs, so that
 * neither robot has to find the other again at every waypoint. */
static void tour(ipc_task *task, void *data)
{
    struct mission *mission = data;
    const char *leader = mission->briefing.leader;
    const char *follower = mission->briefing.follower;

    spawn_background(task, declare(mission, leader, TRACK_MSG, IPC_TASK_FORMS(TRACK)),
                     &mission->meeting.follower);
    spawn_background(task, declare(mission, follower, TRACK_MSG, IPC_TASK_FORMS(TRACK)),
                     &mission->meeting.leader);
    spawn_background(task, declare(mission, follower, FOLLOW_MSG, IPC_TASK_FORMS(FOLLOW)),
                     &(struct follow_goal){leader});
    mission->navigate = declare(mission, leader, NAVIGATE_MSG, IPC_TASK_FORMS(NAVIGATE));
    ipc_task_serial(task);
    for (size_t i = 0; i < mission->briefing.waypoint_count; i++) {
        ipc_spawn_goal(task, "leg", leg, mission);
    }
}

static void guide_follow(ipc_task *task, void *mission)
{
    ipc_task_serial(task);
    ipc_spawn_command(task, "locate", locate, mission);
    ipc_spawn_goal(task, "approach", approach, mission);
    ipc_spawn_goal(task, "tour", tour, mission);
}

static bool is_module(const char *name, const char *robot, const char *module)
{
    return strcasecmp(name, global_name(robot, module).text) == 0;
}

/* A remote task reports its own module's death. This is for those whose turn has yet to come. */
static void on_module(const char *name, ipc_presence event, void *data)
{
    const struct mission *mission = data;
    const char *leader = mission->briefing.leader;
    const char *follower = mission->briefing.follower;

    if ((event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED) && leader && follower &&
        (is_module(name, leader, "detect") || is_module(name, leader, "fields") ||
         is_module(name, follower, "detect") || is_module(name, follower, "follow"))) {
        ipc_task_raise(mission->root, "lost", "%s has gone", name);
    }
}

static void on_collision(const ipc_message *message, void *data)
{
    const struct mission *mission = data;
    const struct collision_message *collision = message->value;

    ipc_task_raise(mission->root, "collision", "%s", collision->details);
}

static void forget_root(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                        void *data)
{
    ((struct mission *)data)->root = NULL;
}

ipc_task *mission_start(struct mission *mission)
{
    const struct module *module = mission->module;

    module_require(module, ipc_watch_modules(module->global, on_module, mission));
    module_require(module, ipc_subscribe(module->global, COLLISION_MSG, COLLISION_FORM,
                                         on_collision, mission));
    mission->begun = ipc_now(module->loop);
    mission->root =
        ipc_spawn_goal(ipc_tree_root(mission->tree), "guide-follow", guide_follow, mission);
    ipc_task_on_end(mission->root, forget_root, mission);
    return module_require(module, mission->root);
}
