#include "tests/modules/rig.h"

#include "tests/support/test.h"

#include <stdarg.h>
#include <stdio.h>

static enum mover_event observe(struct rig *rig)
{
    simulation_sense(rig->simulation, 0, &rig->readings);
    return mover_observe(&rig->mover, rig_time(rig), &rig->readings);
}

void rig_init(struct rig *rig, uint64_t seed, const char *format, ...)
{
    char body[2048];
    char text[sizeof body + 32];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(body, sizeof body, format, arguments);
    va_end(arguments);
    snprintf(text, sizeof text, "<scenario>%s</scenario>", body);
    write_file("rig.xml", text);
    rig->scenario = scenario_read("rig.xml", text, sizeof text);
    ck_assert_msg(rig->scenario, "%s", text);
    rig->simulation = simulation_create(rig->scenario, seed);
    mover_init(&rig->mover, rig->scenario->robots[0].model);
    observe(rig);
}

void rig_finish(struct rig *rig)
{
    simulation_destroy(rig->simulation);
    scenario_destroy(rig->scenario);
}

enum mover_event rig_tick(struct rig *rig)
{
    struct base_command command = mover_command(&rig->mover);

    simulation_command(rig->simulation, 0, &command);
    simulation_step(rig->simulation);
    return observe(rig);
}

void rig_drive(struct rig *rig, double forward, double turn, double seconds)
{
    for (long i = lround(seconds / BASE_PERIOD); i > 0; i--) {
        mover_move_speed(&rig->mover, rig_time(rig), &(struct move_speed_message){forward, turn});
        rig_tick(rig);
    }
}

double rig_time(const struct rig *rig)
{
    return simulation_time(rig->simulation);
}

struct pose rig_pose(const struct rig *rig)
{
    return simulation_pose(rig->simulation, 0);
}
