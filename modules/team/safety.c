#include "modules/team/safety.h"

/* A robot stops this far from a surface, in metres. The sonars cannot read below 0.07, and an
 * infrared signal makes a post between two sensors seem 0.04 further off than it is. */
#define MARGIN 0.09

/* It leaves itself this many seconds to use up the room that it has. That covers a late reading,
 * a control period and gentle braking from the top speed of either model. */
#define HEADWAY 0.6

#define SLIDING_PASSES 3

static void add_hint(struct surroundings *surroundings, double bearing, double spread, double gap)
{
    surroundings->hints[surroundings->count++] = (struct surface_hint){bearing, spread, gap};
}

void surroundings_read(struct surroundings *surroundings, const struct robot_model *model,
                       const struct readings_message *readings)
{
    const struct sonar_message *sonar = &readings->sonar;
    const struct infrared_message *infrared = &readings->infrared;

    surroundings->count = 0;
    for (int i = 0; i < sonar->count; i++) {
        add_hint(surroundings, ring_bearing(sonar->count, i), model->sonar.cone / 3,
                 sonar->ranges[i] - model->sonar.inset);
    }
    for (int i = 0; i < infrared->count; i++) {
        double value = infrared->values[i];
        double bearing = ring_bearing(infrared->count, i);

        if (model->infrared.kind == INFRARED_SIGNAL && value > 0) {
            add_hint(surroundings, bearing, 0, infrared_gap(value));
        } else if (model->infrared.kind == INFRARED_RANGE &&
                   value < model->infrared.longest - model->infrared.step / 2) {
            add_hint(surroundings, bearing, 0, value - model->infrared.step / 2);
        }
    }
}

static double closing_limit(const struct surface_hint *hint)
{
    return fmax(0, hint->gap - MARGIN) / HEADWAY;
}

double safe_speed(const struct surroundings *surroundings, double bearing)
{
    double speed = INFINITY;

    for (int i = 0; i < surroundings->count; i++) {
        const struct surface_hint *hint = &surroundings->hints[i];
        double closing = cos(fmax(0, fabs(angle_wrap(hint->bearing - bearing)) - hint->spread));

        /* What is left of a velocity that slides along the surface is rounding. */
        if (closing > 1e-3) {
            speed = fmin(speed, closing_limit(hint) / closing);
        }
    }
    return speed;
}

struct point safe_velocity(const struct surroundings *surroundings, struct point wanted)
{
    for (int pass = 0; pass < SLIDING_PASSES; pass++) {
        struct point worst = {0, 0};

        for (int i = 0; i < surroundings->count; i++) {
            struct point towards = point_polar(1, surroundings->hints[i].bearing);
            double excess = point_dot(wanted, towards) - closing_limit(&surroundings->hints[i]);

            if (excess > point_length(worst)) {
                worst = point_scale(towards, excess);
            }
        }
        wanted = point_subtract(wanted, worst);
    }
    return point_limit(wanted, safe_speed(surroundings, point_angle(wanted)));
}
