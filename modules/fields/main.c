/* fields: leads the follower to a waypoint.
 *
 *     navigate
 *     |- lease        monitor (modules/team/pilot.h)
 *     `- attempt      catches the first "unreachable", and tries again with a clean memory
 *        `- descend   monitor, at each sighting
 */
#include "modules/fields/navigator.h"
#include "modules/team/pilot.h"

struct leader {
    struct pilot pilot;
    struct point waypoint;
    struct navigator navigator;
};

static void descend(ipc_task *monitor, void *data)
{
    struct leader *leader = data;
    struct pilot *pilot = &leader->pilot;
    const struct readings_message *readings = &pilot->member.readings;
    double distance = point_distance(pose_position(readings->odometry.pose), leader->waypoint);
    double lag = pilot->partner_status.seen ? pilot->partner_status.gap : INFINITY;
    struct move_speed_message speeds;

    switch (navigator_step(&leader->navigator, readings, &pilot->sighting, lag, &speeds)) {
    case NAVIGATION_DRIVING:
        ipc_publish(pilot->speeds, &speeds);
        pilot_report(pilot, &(struct navigate_progress){distance});
        break;
    case NAVIGATION_ARRIVED:
        ipc_task_finish(monitor);
        break;
    case NAVIGATION_STUCK:
        ipc_task_raise(monitor, "unreachable", "%s finds no way to (%g, %g), and is %.2f m from it",
                       pilot->member.module.robot, leader->waypoint.x, leader->waypoint.y,
                       distance);
        break;
    case NAVIGATION_DESERTED:
        ipc_task_raise(monitor, "lost", "%s does not keep up", pilot->partner);
        break;
    }
}

static void attempt(ipc_task *task, void *data)
{
    struct leader *leader = data;

    navigator_start(&leader->navigator, leader->waypoint);
    pilot_spawn_law(&leader->pilot, task, "descend", descend, leader);
}

/* What bars the way may be a false echo, or something that has since been moved. */
static ipc_remedy think_again(ipc_task *task, const ipc_exception *exception, void *data)
{
    struct leader *leader = data;

    if (exception->attempts > 1) {
        return IPC_PASS;
    }
    navigator_forget(&leader->navigator);
    return IPC_RETRY;
}

static void navigate(ipc_task *task, const void *value, void *data)
{
    struct leader *leader = data;
    const struct navigate_goal *goal = value;

    if (!isfinite(point_length(goal->waypoint))) {
        ipc_task_raise(task, EXCEPTION_UNFIT, "the waypoint is not finite");
    } else if (pilot_begin(&leader->pilot, task, goal->follower)) {
        leader->waypoint = goal->waypoint;
        ipc_task_catch(ipc_spawn_goal(task, "attempt", attempt, leader), "unreachable", think_again,
                       leader);
    }
}

int main(int argc, char **argv)
{
    static struct leader leader;
    struct member *member = &leader.pilot.member;
    struct navigator_settings settings = NAVIGATOR_DEFAULTS;
    const struct parameter parameters[] = {
        {"speed", "m/s when going straight", .number = &settings.limits.forward, .least = 0.1,
         .most = 0.5},
        {"creep", "m/s in the hardest turn", .number = &settings.limits.creep, .least = 0.003,
         .most = 0.1},
        {"turn", "rad/s at most", .number = &settings.limits.turn, .least = 0.2, .most = 1.5},
        {"detour", "metres by which a way may be longer than the straight line",
         .number = &settings.detour, .least = 1, .most = 100},
        {"patience", "metres to drive without coming nearer, before giving up",
         .number = &settings.patience, .least = 1, .most = 1000},
        lease_parameter(&leader.pilot.lease),
        {0},
    };

    member->module = (struct module){
        .name = "fields",
        .summary = "Leads the follower to a waypoint, by potential fields.",
        .parameters = parameters,
    };
    leader.pilot.role = ROLE_LEADER;
    leader.pilot.tracks = true;
    pilot_open(&leader.pilot, argc, argv);
    navigator_init(&leader.navigator, member->module.model, settings);
    member_offer(member, NAVIGATE_MSG, IPC_TASK_FORMS(NAVIGATE), navigate, &leader);
    return member_run(member);
}
