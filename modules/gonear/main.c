/* gonear: the follower's part in the approach.
 *
 *     approach
 *     |- lease            monitor (modules/team/pilot.h)
 *     |- LEADER/receive   in bringnear, for as long as the rest
 *     |- face leader      monitor
 *     `- close in         then this
 *        `- guide         monitor: ask for the leader's proposal, weigh it, move
 */
#include "modules/gonear/closing.h"
#include "modules/team/pilot.h"

#include <string.h>

/* Seconds after which a proposal would be too old to drive by. */
#define PROPOSAL_TIMEOUT 0.2

struct guest {
    struct pilot pilot;
    double top_speed;

    /* The last leader's. A tree keeps its remotes, so they are declared only for a new one. */
    struct global_name reception_name;
    ipc_remote *reception;
    ipc_asker *proposals;

    double told_range;
    double leader_radius; /* 0 until the leader is prepared */
    bool detected;
    bool under_way;
    struct closing closing;
};

static void arrive(const struct guest *guest, ipc_task *monitor,
                   const struct propose_speed_reply *proposal)
{
    const struct closing *closing = &guest->closing;
    struct approach_result result = {
        .leader = {guest->leader_radius, closing->leader.gap, closing->leader.bearing},
        .follower = {closing->model->radius, proposal->gap, proposal->bearing},
    };

    ipc_task_set_result(monitor, &result);
    ipc_task_finish(monitor);
}

static void move(ipc_task *monitor, const void *proposal, void *data)
{
    struct guest *guest = data;
    struct pilot *pilot = &guest->pilot;
    struct closing *closing = &guest->closing;
    const char *robot = pilot->member.module.robot;
    struct move_axes_message motion;

    switch (closing_step(closing, &pilot->member.readings, proposal, &motion)) {
    case CLOSING_DRIVING:
        ipc_publish(pilot->axes, &motion);
        pilot_report(pilot, &(struct approach_progress){closing->driven, guest->detected});
        break;
    case CLOSING_ARRIVED:
        arrive(guest, monitor, proposal);
        break;
    case CLOSING_OBSTACLE:
        ipc_task_raise(monitor, "obstacle",
                       "%s is stopped after %.2f m of %.2f m, and %s does not see it there", robot,
                       fmax(0, closing->driven), closing->way, pilot->partner);
        break;
    case CLOSING_PASSED_BY:
        ipc_task_raise(monitor, "passed-by",
                       "%s has driven %.2f m without finding %s, which was said to be %.2f m on",
                       robot, closing->driven, pilot->partner, closing->way);
        break;
    }
}

static void guide(ipc_task *monitor, void *data)
{
    struct guest *guest = data;
    const struct member *member = &guest->pilot.member;

    if (guest->leader_radius == 0) {
        return;
    }
    if (!guest->under_way) {
        guest->under_way = true;
        closing_start(&guest->closing, member->module.model, guest->top_speed, guest->told_range,
                      guest->leader_radius, member->readings.odometry.pose);
    }
    ipc_task_ask(monitor, guest->proposals, NULL, PROPOSAL_TIMEOUT, move, guest);
}

/* A late answer is silence, which the pilot deals with. */
static ipc_remedy skip_step(ipc_task *monitor, const ipc_exception *exception, void *data)
{
    return IPC_RECOVER;
}

static void close_in(ipc_task *task, void *data)
{
    struct guest *guest = data;

    ipc_task_catch(pilot_spawn_law(&guest->pilot, task, "guide", guide, guest), "timeout",
                   skip_step, NULL);
}

static void on_reception(ipc_task *task, const void *value, void *data)
{
    struct guest *guest = data;
    const struct receive_progress *progress = value;

    guest->leader_radius = progress->radius;
    guest->detected = progress->stage == RECEPTION_STAGE_DETECTED;
}

static bool meet(struct guest *guest, ipc_task *task, const char *leader)
{
    const struct member *member = &guest->pilot.member;
    struct global_name name = global_name(leader, RECEIVE_MSG);

    if (guest->reception && strcmp(name.text, guest->reception_name.text) == 0) {
        return true;
    }
    ipc_asker_destroy(guest->proposals);
    guest->reception = NULL;
    guest->reception_name = name;
    guest->proposals =
        ipc_asker_create(member->module.global, global_name(leader, PROPOSE_SPEED_MSG).text,
                         PROPOSE_SPEED_FORM, PROPOSE_SPEED_REPLY_FORM);
    if (guest->proposals) {
        guest->reception = ipc_tree_remote(member->tree, member->module.global, name.text,
                                           IPC_TASK_FORMS(RECEIVE), guest->pilot.lease);
    }
    return member_obtained(task, guest->reception);
}

static void approach(ipc_task *task, const void *value, void *data)
{
    struct guest *guest = data;
    const struct module *module = &guest->pilot.member.module;
    const struct approach_goal *goal = value;
    struct receive_goal request = {module->robot, module->model->radius, goal->range,
                                   goal->leader_bearing};

    if (!isfinite(goal->range + goal->leader_bearing + goal->follower_bearing)) {
        ipc_task_raise(task, EXCEPTION_UNFIT, "the range or a bearing is not finite");
    } else if (pilot_begin(&guest->pilot, task, goal->leader) && meet(guest, task, goal->leader)) {
        guest->told_range = goal->range;
        guest->leader_radius = 0;
        guest->detected = false;
        guest->under_way = false;
        ipc_task_background(
            ipc_spawn_remote(task, guest->reception, &request, on_reception, NULL, guest));
        ipc_task_serial(task);
        pilot_spawn_turn(&guest->pilot, task, "face leader", goal->follower_bearing);
        ipc_spawn_goal(task, "close in", close_in, guest);
    }
}

int main(int argc, char **argv)
{
    static struct guest guest = {.pilot.role = ROLE_FOLLOWER, .top_speed = CLOSING_SPEED};
    struct member *member = &guest.pilot.member;
    const struct parameter parameters[] = {
        {"speed", "m/s at most", .number = &guest.top_speed, .least = 0.05, .most = 0.5},
        lease_parameter(&guest.pilot.lease),
        {0},
    };

    member->module = (struct module){
        .name = "gonear",
        .summary = "Brings the follower up behind the leader, with the help of bringnear.",
        .parameters = parameters,
    };
    pilot_open(&guest.pilot, argc, argv);
    member_offer(member, APPROACH_MSG, IPC_TASK_FORMS(APPROACH), approach, &guest);
    return member_run(member);
}
