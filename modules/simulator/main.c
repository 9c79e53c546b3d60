/* simulator: stands in for the robots' bases, and for the operator who briefs and watches them. */
#include "formats/messages/simulator.h"
#include "modules/simulator/cables.h"
#include "modules/simulator/record.h"

#include <errno.h>
#include <ipc/presence.h>
#include <ipc/query.h>
#include <stdlib.h>
#include <string.h>

/* After the task the run goes on until all robots have been at rest for a while, so that the trace
 * shows how they stopped. In seconds. */
#define FINAL_REST 0.5
#define LONGEST_AFTERMATH 5.0

/* The module whose going ends the task, if it has not said how it ended. */
#define TASK_OWNER "go"

struct simulator {
    struct module module;
    const char *scenario_path;
    const char *wiring;
    uint64_t seed;
    double deadline; /* on the simulation's clock */

    struct scenario *scenario;
    struct simulation *simulation;
    struct cables *cables;
    struct record record;
    ipc_timer *ticker;
    ipc_publisher *collisions; /* NULL once the first has been published */

    bool ending;
    double rest_since;
    char *cause; /* NULL until the outcome has come */
    char *details;
};

static void stop(struct simulator *simulator, int status)
{
    ipc_timer_stop(simulator->ticker);
    module_stop(&simulator->module, status);
}

static void announce_collision(struct simulator *simulator)
{
    const struct collision *collision = simulation_collision(simulator->simulation);

    if (collision && simulator->collisions) {
        module_warn(&simulator->module, "%s", collision->details);
        ipc_publish(simulator->collisions, &(struct collision_message){collision->details});
        simulator->collisions = NULL;
    }
}

static bool is_over(struct simulator *simulator)
{
    double time = simulation_time(simulator->simulation);

    if (!simulator->ending || !simulation_at_rest(simulator->simulation)) {
        simulator->rest_since = time;
    }
    return time > fmin(simulator->deadline, simulator->rest_since + FINAL_REST) - BASE_PERIOD / 2;
}

static void tick(void *data)
{
    struct simulator *simulator = data;

    simulation_step(simulator->simulation);
    announce_collision(simulator);
    if (!record_step(&simulator->record, simulator->simulation)) {
        module_warn(&simulator->module, "%s", simulator->record.error);
        stop(simulator, EXIT_FAILURE);
    } else if (is_over(simulator)) {
        stop(simulator, EXIT_SUCCESS);
    } else {
        cables_send_readings(simulator->cables);
    }
}

static void begin_ending(struct simulator *simulator)
{
    simulator->ending = true;
    simulator->deadline =
        fmin(simulator->deadline, simulation_time(simulator->simulation) + LONGEST_AFTERMATH);
}

static void on_outcome(const ipc_message *message, void *data)
{
    struct simulator *simulator = data;
    const struct outcome_message *outcome = message->value;

    if (!simulator->cause) {
        simulator->cause = module_allocated(&simulator->module, strdup(outcome->cause));
        simulator->details = module_allocated(&simulator->module, strdup(outcome->details));
    }
    begin_ending(simulator);
}

static void on_presence(const char *name, ipc_presence event, void *simulator)
{
    if ((event == IPC_MODULE_LEFT || event == IPC_MODULE_DIED) && strcmp(name, TASK_OWNER) == 0) {
        begin_ending(simulator);
    }
}

static void on_briefing(ipc_request *request, const ipc_message *query, void *data)
{
    const struct simulator *simulator = data;
    const struct guide_follow *task = simulator->scenario->task;
    const struct cable *cables = simulator->cables->robots;

    if (!task) {
        ipc_refuse(request, "the scenario has no <guide-follow>");
    } else if (!cables[task->leader].context || !cables[task->follower].context) {
        ipc_refuse(request, "the simulator's --robots leaves out the leader or the follower");
    } else {
        struct sighting sighting = scenario_sighting(simulator->scenario);
        BRIEFING_REPLY_TYPE briefing = {
            .leader = cables[task->leader].context,
            .follower = cables[task->follower].context,
            .range = sighting.range,
            .leader_bearing = sighting.leader_bearing,
            .follower_bearing = sighting.follower_bearing,
            .waypoint_count = (int32_t)task->waypoint_count,
            .waypoints = task->waypoints,
        };

        ipc_reply(request, &briefing);
    }
}

static uint64_t parse_seed(const struct module *module, const char *text)
{
    errno = 0;

    uint64_t seed = strtoull(text, NULL, 10);

    if (errno != 0 || text[strspn(text, "0123456789")] != '\0') {
        module_exit(module, EXIT_BAD_INPUT,
                    "seed must be a whole number from 0 to 2^64 - 1, not \"%s\"", text);
    }
    return seed;
}

static void load(struct simulator *simulator)
{
    const struct module *module = &simulator->module;
    char error[1024];

    if (!simulator->scenario_path) {
        module_exit(module, EXIT_BAD_INPUT, "name the scenario with --scenario FILE");
    }
    simulator->scenario = scenario_read(simulator->scenario_path, error, sizeof error);
    if (!simulator->scenario) {
        module_refuse_input(error);
    }
    if (!simulator->scenario->task && !simulator->wiring) {
        snprintf(
            error, sizeof error,
            "%s:1: the scenario has no <guide-follow>; add one, or give the simulator --robots",
            simulator->scenario_path);
        module_refuse_input(error);
    }
    simulator->cables = cables_create(module, simulator->scenario, simulator->wiring);
    simulator->simulation =
        module_allocated(module, simulation_create(simulator->scenario, simulator->seed));
}

static void start(struct simulator *simulator)
{
    struct module *module = &simulator->module;

    module_connect(module);
    cables_connect(simulator->cables, simulator->simulation);
    simulator->collisions = module_require(
        module, ipc_advertise(module->global, COLLISION_MSG, COLLISION_FORM, IPC_RETAINED));
    module_require(module, ipc_serve(module->global, BRIEFING_MSG, BRIEFING_FORM,
                                     BRIEFING_REPLY_FORM, on_briefing, simulator));
    module_require(module,
                   ipc_subscribe(module->global, OUTCOME_MSG, OUTCOME_FORM, on_outcome, simulator));
    module_require(module, ipc_watch_modules(module->global, on_presence, simulator));
    if (!record_open(&simulator->record, simulator->scenario, simulator->scenario_path,
                     simulator->simulation)) {
        module_refuse_input(simulator->record.error);
    }
    simulator->ticker = module_require(module, ipc_timer_create(module->loop, tick, simulator));
    ipc_timer_start(simulator->ticker, BASE_PERIOD, BASE_PERIOD);
}

static int write_files(struct simulator *simulator, int status)
{
    struct record *record = &simulator->record;
    struct picture picture = {
        .scenario = simulator->scenario,
        .collision = simulation_collision(simulator->simulation),
        .seed = simulator->seed,
        .cause = simulator->cause,
        .details = simulator->details,
    };

    if (record->trace.path && !*record->error) {
        printf("trace: %s\n", record->trace.path);
    }
    if (!record_close(record, picture)) {
        module_warn(&simulator->module, "%s", record->error);
        return EXIT_FAILURE;
    }
    if (record->picture.path) {
        printf("picture: %s\n", record->picture.path);
    }
    return status;
}

int main(int argc, char **argv)
{
    static struct simulator simulator = {.deadline = INFINITY};
    struct module *module = &simulator.module;
    const char *seed = "1";
    const struct parameter parameters[] = {
        {"scenario", "the file of the world, the robots and their task",
         .text = &simulator.scenario_path},
        {"seed", "of the sensors' noise and the drift", .text = &seed},
        {"trace", "where to write the true poses, as CSV", .text = &simulator.record.trace.path},
        {"picture", "where to draw the robots' paths, as SVG",
         .text = &simulator.record.picture.path},
        {"duration", "simulated seconds after which to stop", .number = &simulator.deadline,
         .least = BASE_PERIOD, .most = 1e9},
        {"robots", "ROBOT[:CONTEXT],... to drive, if not the task's as leader and follower",
         .text = &simulator.wiring},
        {0},
    };

    *module = (struct module){
        .name = "simulator",
        .summary = "Simulates the robots of a scenario, each as a base in its own local context,\n"
                   "and briefs their task in the global one.",
        .parameters = parameters,
        .needs = MODULE_GLOBAL,
    };
    module_parse(module, argc, argv);
    simulator.seed = parse_seed(module, seed);
    load(&simulator);
    start(&simulator);

    int status = write_files(&simulator, module_run(module));

    module_finish(module);
    cables_destroy(simulator.cables);
    simulation_destroy(simulator.simulation);
    scenario_destroy(simulator.scenario);
    free(simulator.cause);
    free(simulator.details);
    return status;
}
