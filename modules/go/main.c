/* go: runs the guide-follow task, and prints the verdict. */
#include "modules/go/mission.h"
#include "modules/team/pilot.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct go {
    struct module module;
    struct mission mission;
    ipc_publisher *outcomes;
};

/* Any other exception means that a robot could not be reached, or would not answer. */
static const char *cause_of(const ipc_exception *exception)
{
    static const char *const causes[] = {"obstacle", "passed-by", "unreachable", "collision"};

    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++) {
        if (strcmp(exception->name, causes[i]) == 0) {
            return causes[i];
        }
    }
    return "lost";
}

static void conclude(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                     void *data)
{
    struct go *go = data;
    size_t count = go->mission.briefing.waypoint_count;
    struct outcome_message verdict = {"lost", "go was stopped before the task had ended"};
    int status = EXIT_FAILURE;

    if (outcome == IPC_SUCCEEDED) {
        verdict = (struct outcome_message){"", ""};
        status = EXIT_SUCCESS;
        printf("succeeded: %zu waypoint%s in %.1f s\n", count, count == 1 ? "" : "s",
               ipc_now(go->module.loop) - go->mission.begun);
    } else if (exception && strcmp(exception->name, EXCEPTION_UNFIT) == 0) {
        verdict = (struct outcome_message){EXCEPTION_UNFIT, exception->details};
        status = EXIT_BAD_INPUT;
        module_warn(&go->module, "%s", exception->details);
    } else {
        if (exception) {
            verdict = (struct outcome_message){cause_of(exception), exception->details};
        }
        printf("failed: %s: %s\n", verdict.cause, verdict.details);
    }
    fflush(stdout);
    ipc_publish(go->outcomes, &verdict);
    module_stop(&go->module, status);
}

/* Before go joins the bus, where it would be a module that does not answer. */
static void ask_operator(struct go *go, const char *leader, const char *follower)
{
    struct briefing *briefing = &go->mission.briefing;
    char error[1024];
    struct source input = {"/dev/stdin", error, sizeof error};
    struct stat status;

    if (strcasecmp(leader, follower) == 0) {
        module_exit(&go->module, EXIT_BAD_INPUT, "%s cannot both lead and follow", leader);
    }
    bool is_file = fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode);
    FILE *prompts = isatty(STDIN_FILENO) ? stderr : NULL;

    if (is_file ? !briefing_read(briefing, &input)
                : !briefing_ask(briefing, &input, stdin, prompts)) {
        module_refuse_input(error);
    }
    if (!briefing_name(briefing, leader, follower)) {
        module_exit(&go->module, EXIT_FAILURE, "out of memory");
    }
}

int main(int argc, char **argv)
{
    static struct go go = {.mission.module = &go.module};
    struct module *module = &go.module;
    struct mission *mission = &go.mission;
    const char *informant = "simulator";
    const char *leader = "leader";
    const char *follower = "follower";
    const struct parameter parameters[] = {
        {"operator", "who gives the briefing: simulator or keyboard", .text = &informant},
        {"leader", "its name in hosts.info, for the keyboard's briefing", .text = &leader},
        {"follower", "likewise", .text = &follower},
        lease_parameter(&mission->lease),
        {0},
    };

    *module = (struct module){
        .name = "go",
        .summary = "Has a leader bring a follower to a series of waypoints.",
        .parameters = parameters,
        .needs = MODULE_GLOBAL,
    };
    module_parse(module, argc, argv);
    if (strcmp(informant, "keyboard") == 0) {
        ask_operator(&go, leader, follower);
    } else if (strcmp(informant, "simulator") != 0) {
        module_exit(module, EXIT_BAD_INPUT, "operator must be simulator or keyboard, not \"%s\"",
                    informant);
    }
    module_connect(module);
    go.outcomes =
        module_require(module, ipc_advertise(module->global, OUTCOME_MSG, OUTCOME_FORM, 0));
    mission->tree = module_require(module, ipc_tree_create(module->loop));
    if (ipc_tree_show(mission->tree, module->global) != IPC_SUCCESS) {
        module_exit(module, EXIT_FAILURE, "%s", ipc_error_message());
    }
    ipc_task_on_end(mission_start(mission), conclude, &go);
    module_run(module);

    /* This concludes a task that a signal, or the loss of the central, has cut short. */
    ipc_tree_destroy(mission->tree);
    module_finish(module);
    briefing_finish(&mission->briefing);
    return module->status;
}
