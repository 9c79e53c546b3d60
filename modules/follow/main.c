/* follow: keeps the follower behind the leader.
 *
 *     follow
 *     |- lease    monitor (modules/team/pilot.h)
 *     `- pursue   monitor, at each sighting
 */
#include "modules/follow/pursuit.h"
#include "modules/team/pilot.h"

struct follower {
    struct pilot pilot;
    double top_speed;
};

static void pursue(ipc_task *monitor, void *data)
{
    const struct follower *follower = data;
    const struct pilot *pilot = &follower->pilot;
    struct move_axes_message motion = pursuit_step(pilot->member.module.model, follower->top_speed,
                                                   &pilot->member.readings, &pilot->sighting);

    ipc_publish(pilot->axes, &motion);
}

static void follow(ipc_task *task, const void *value, void *data)
{
    struct follower *follower = data;
    const struct follow_goal *goal = value;

    if (pilot_begin(&follower->pilot, task, goal->leader)) {
        pilot_spawn_law(&follower->pilot, task, "pursue", pursue, follower);
    }
}

int main(int argc, char **argv)
{
    static struct follower follower = {{.role = ROLE_FOLLOWER, .tracks = true}, PURSUIT_SPEED};
    struct member *member = &follower.pilot.member;
    const struct parameter parameters[] = {
        {"speed", "m/s at most", .number = &follower.top_speed, .least = 0.05, .most = 0.7},
        lease_parameter(&follower.pilot.lease),
        {0},
    };

    member->module = (struct module){
        .name = "follow",
        .summary = "Keeps the gap and the bearing to the leader, and avoids obstacles.",
        .parameters = parameters,
    };
    pilot_open(&follower.pilot, argc, argv);
    member_offer(member, FOLLOW_MSG, IPC_TASK_FORMS(FOLLOW), follow, &follower);
    return member_run(member);
}
