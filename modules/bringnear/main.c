/* bringnear: the leader's part in the approach.
 *
 *     receive
 *     |- lease          monitor (modules/team/pilot.h)
 *     |- turn away      monitor
 *     `- look out       then this
 *        `- watch       monitor; propose_speed is answered while it runs
 */
#include "modules/bringnear/lookout.h"
#include "modules/geometry/geometry.h"
#include "modules/team/pilot.h"

struct host {
    struct pilot pilot;
    double told_gap;
    struct lookout lookout;
    bool prepared;
    bool detected;
};

static void report(const struct host *host, ipc_task *task, int32_t stage)
{
    ipc_task_report(task, &(struct receive_progress){stage, host->lookout.model->radius});
}

static void watch(ipc_task *monitor, void *data)
{
    struct host *host = data;
    const struct member *member = &host->pilot.member;

    if (!host->prepared) {
        host->prepared = true;
        lookout_start(&host->lookout, member->module.model, host->told_gap, &member->readings);
        report(host, monitor, RECEPTION_STAGE_PREPARED);
    }
    if (!host->detected && lookout_propose(&host->lookout, &member->readings).seen) {
        host->detected = true;
        report(host, monitor, RECEPTION_STAGE_DETECTED);
    }
}

static void look_out(ipc_task *task, void *data)
{
    struct host *host = data;

    pilot_spawn_law(&host->pilot, task, "watch", watch, host);
}

static void receive(ipc_task *task, const void *value, void *data)
{
    struct host *host = data;
    const struct receive_goal *goal = value;

    if (!isfinite(goal->radius + goal->range + goal->bearing)) {
        ipc_task_raise(task, EXCEPTION_UNFIT, "the follower's place is not finite");
    } else if (pilot_begin(&host->pilot, task, goal->follower)) {
        host->told_gap = goal->range - goal->radius - host->pilot.member.module.model->radius;
        host->prepared = false;
        host->detected = false;
        ipc_task_serial(task);
        pilot_spawn_turn(&host->pilot, task, "turn away", goal->bearing + M_PI);
        ipc_spawn_goal(task, "look out", look_out, host);
    }
}

static void propose(ipc_request *request, const ipc_message *query, void *data)
{
    const struct host *host = data;
    const struct member *member = &host->pilot.member;

    if (member->duty && host->prepared) {
        struct propose_speed_reply proposal = lookout_propose(&host->lookout, &member->readings);

        ipc_reply(request, &proposal);
    } else {
        ipc_refuse(request, "the leader is not prepared for an approach");
    }
}

int main(int argc, char **argv)
{
    static struct host host = {.pilot.role = ROLE_LEADER};
    struct member *member = &host.pilot.member;
    struct module *module = &member->module;
    const struct parameter parameters[] = {lease_parameter(&host.pilot.lease), {0}};

    *module = (struct module){
        .name = "bringnear",
        .summary = "Turns the leader's back to the follower, and proposes speeds for its approach.",
        .parameters = parameters,
    };
    pilot_open(&host.pilot, argc, argv);
    module_require(module,
                   ipc_serve(module->global, global_name(module->robot, PROPOSE_SPEED_MSG).text,
                             PROPOSE_SPEED_FORM, PROPOSE_SPEED_REPLY_FORM, propose, &host));
    member_offer(member, RECEIVE_MSG, IPC_TASK_FORMS(RECEIVE), receive, &host);
    return member_run(member);
}
