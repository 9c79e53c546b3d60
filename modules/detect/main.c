/* detect: tracks the other robot.
 *
 *     track
 *     `- look   monitor, every CONTROL_PERIOD
 */
#include "modules/detect/tracker.h"
#include "modules/team/member.h"
#include "modules/team/safety.h"

#include <stdlib.h>

struct detect {
    struct member member;
    ipc_publisher *sightings;
    struct partner guess;
    struct tracker tracker;
    bool tracking; /* the tracker has been started for the task in hand */
    bool fresh;    /* there are readings that it has not had */
};

static void on_readings(void *data)
{
    ((struct detect *)data)->fresh = true;
}

static void look(ipc_task *monitor, void *data)
{
    struct detect *detect = data;
    const struct module *module = &detect->member.module;
    const struct readings_message *readings = &detect->member.readings;

    if (!detect->fresh) {
        return;
    }
    if (!detect->tracking) {
        tracker_start(&detect->tracker, module->model, &detect->guess, &readings->odometry);
    }
    detect->tracking = true;
    detect->fresh = false;
    if (tracker_update(&detect->tracker, readings)) {
        ipc_publish(detect->sightings, &detect->tracker.sighting);
    } else {
        ipc_task_raise(monitor, "lost", "%s has not seen its partner for %.0f s", module->robot,
                       detect->tracker.unseen);
    }
}

static void track(ipc_task *task, const void *goal, void *data)
{
    struct detect *detect = data;
    const struct partner *guess = goal;

    if (!(guess->radius > 0) || !isfinite(guess->radius + guess->gap + guess->bearing)) {
        ipc_task_raise(task, EXCEPTION_UNFIT, "the partner needs a radius, a gap and a bearing");
    } else if (member_begin(&detect->member, task)) {
        detect->guess = *guess;
        detect->tracking = false;
        detect->fresh = false;
        ipc_spawn_monitor(task, "look", CONTROL_PERIOD, look, detect);
    }
}

static void answer(ipc_request *request, const ipc_message *query, void *data)
{
    const struct detect *detect = data;

    if (detect->member.duty && detect->tracking) {
        ipc_reply(request, &detect->tracker.sighting);
    } else {
        ipc_refuse(request, "nothing is being tracked");
    }
}

static void serve(struct detect *detect, ipc_bus *bus, const char *name)
{
    module_require(&detect->member.module, ipc_serve(bus, name, GET_SIGHTING_FORM,
                                                     GET_SIGHTING_REPLY_FORM, answer, detect));
}

int main(int argc, char **argv)
{
    static struct detect detect = {.member = {.on_readings = on_readings, .data = &detect}};
    struct member *member = &detect.member;
    struct module *module = &member->module;

    module->name = "detect";
    module->summary = "Tracks the gap and the bearing to the other robot, from a first guess.";
    member_parse(member, argc, argv);
    member_connect(member);
    detect.sightings =
        module_require(module, ipc_advertise(module->local, SIGHTING_MSG, SIGHTING_FORM, 0));
    serve(&detect, module->local, GET_SIGHTING_MSG);
    serve(&detect, module->global, global_name(module->robot, GET_SIGHTING_MSG).text);
    member_offer(member, TRACK_MSG, IPC_TASK_FORMS(TRACK), track, &detect);
    if (ipc_tree_offer(member->tree, module->local, TRACK_MSG, IPC_TASK_FORMS(TRACK), track,
                       &detect) != IPC_SUCCESS) {
        module_exit(module, EXIT_FAILURE, "%s", ipc_error_message());
    }
    return member_run(member);
}
