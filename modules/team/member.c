#include "modules/team/member.h"

#include <ipc/presence.h>
#include <stdlib.h>
#include <string.h>

static void on_local_module(const char *name, ipc_presence event, void *data)
{
    const struct member *member = data;
    bool gone = event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED;

    if (gone && (strcmp(name, "sensors") == 0 || strcmp(name, "mover") == 0)) {
        ipc_task_raise(member->duty, "lost", "%s/%s has gone", member->module.robot, name);
    }
}

void member_parse(struct member *member, int argc, char **argv)
{
    member->module.needs = MODULE_LOCAL | MODULE_GLOBAL | MODULE_MODEL;
    module_parse(&member->module, argc, argv);
}

void member_connect(struct member *member)
{
    struct module *module = &member->module;

    module_connect(module);
    member->tree = module_require(module, ipc_tree_create(module->loop));
    module_require(module, ipc_watch_modules(module->local, on_local_module, member));
    if (ipc_tree_show(member->tree, module->global) != IPC_SUCCESS) {
        module_exit(module, EXIT_FAILURE, "%s", ipc_error_message());
    }
}

void member_offer(struct member *member, const char *name, const char *goal_format,
                  const char *result_format, const char *progress_format, ipc_receiver *receiver,
                  void *data)
{
    const struct module *module = &member->module;

    if (ipc_tree_offer(member->tree, module->global, global_name(module->robot, name).text,
                       goal_format, result_format, progress_format, receiver,
                       data) != IPC_SUCCESS) {
        module_exit(module, EXIT_FAILURE, "%s", ipc_error_message());
    }
}

/* The laws index the rings by their counts. */
static bool readings_fit(const struct readings_message *readings, const struct robot_model *model)
{
    return strcmp(readings->model, model->name) == 0 &&
           (readings->sonar.count == 0 || readings->sonar.count == model->sonar.count) &&
           readings->infrared.count == model->infrared.count;
}

static void on_readings(const ipc_message *message, void *data)
{
    struct member *member = data;
    const struct module *module = &member->module;
    const struct readings_message *readings = message->value;

    if (!readings_fit(readings, module->model)) {
        ipc_task_raise(member->duty, EXCEPTION_UNFIT,
                       "%s/%s was started with --model=%s, but the readings are of model %s",
                       module->robot, module->name, module->model->name, readings->model);
        return;
    }
    if (readings->bumpers.pressed) {
        ipc_task_raise(member->duty, "collision", "a bumper of %s is pressed", module->robot);
        return;
    }
    member->readings = *readings;
    member->readings.model = module->model->name;
    if (member->on_readings) {
        member->on_readings(member->data);
    }
}

static void end_duty(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                     void *data)
{
    struct member *member = data;

    ipc_subscription_destroy(member->subscription);
    member->subscription = NULL;
    member->readings.model = NULL;
    member->duty = NULL;
}

bool member_obtained(ipc_task *task, const void *handle)
{
    if (!handle) {
        ipc_task_raise(task, "lost", "%s", ipc_error_message());
    }
    return handle != NULL;
}

bool member_begin(struct member *member, ipc_task *task)
{
    const struct module *module = &member->module;

    if (member->duty) {
        ipc_task_raise(task, "refused", "%s/%s is busy with another task", module->robot,
                       module->name);
        return false;
    }
    member->duty = task;
    ipc_task_on_end(task, end_duty, member);
    member->subscription =
        ipc_subscribe(module->local, READINGS_MSG, READINGS_FORM, on_readings, member);
    if (!member_obtained(task, member->subscription)) {
        return false;
    }

    /* A module that was held up must steer by the present, and not by what it missed. */
    ipc_subscription_set_queue(member->subscription, IPC_KEEP_LATEST, 1);
    return true;
}

int member_run(struct member *member)
{
    int status = module_run(&member->module);

    ipc_tree_destroy(member->tree);
    module_finish(&member->module);
    return status;
}
