/* Stands in for follow, and follows as well; but for a while its status does not reach the leader.
 * Stopping a real module would not do, for that stops the lockstep clock too. */
#include "modules/follow/pursuit.h"
#include "modules/team/pilot.h"

static struct pilot pilot = {.role = ROLE_FOLLOWER, .tracks = true};
static ipc_publisher *heard;
static ipc_publisher *unheard;
static double from;
static double until;

static void pursue(ipc_task *monitor, void *data)
{
    const struct member *member = &pilot.member;
    double next = ipc_now(member->module.loop) + CONTROL_PERIOD;
    struct move_axes_message motion =
        pursuit_step(member->module.model, PURSUIT_SPEED, &member->readings, &pilot.sighting);

    ipc_publish(pilot.axes, &motion);
    pilot.status = next >= from && next < until ? unheard : heard;
}

static void follow(ipc_task *task, const void *goal, void *data)
{
    if (pilot_begin(&pilot, task, ((const struct follow_goal *)goal)->leader)) {
        pilot_spawn_law(&pilot, task, "pursue", pursue, NULL);
    }
}

int main(int argc, char **argv)
{
    struct module *module = &pilot.member.module;
    const struct parameter parameters[] = {
        {"from", "the simulated second at which the silence begins", .number = &from},
        {"until", "and ends", .number = &until},
        lease_parameter(&pilot.lease),
        {0},
    };

    *module = (struct module){"follow", "A follower with a bad link.", .parameters = parameters};
    pilot_open(&pilot, argc, argv);
    heard = pilot.status;
    unheard = module_require(module, ipc_advertise(module->local, "unheard", TEAM_STATUS_FORM, 0));
    member_offer(&pilot.member, FOLLOW_MSG, IPC_TASK_FORMS(FOLLOW), follow, NULL);
    return member_run(&pilot.member);
}
