#include "modules/detect/fix.h"

/* Metres from the ring below which a sonar is not to be trusted. */
#define SONAR_FLOOR 0.15

/* A sensor is a candidate unless a neighbour finds something this much nearer, in metres. Were only
 * strict peaks allowed, a wall beside the other robot would hide it. */
#define PEAK_SLACK 0.1

static int ring_step(int count, int index, int step)
{
    return (index + step + count) % count;
}

/* 1 or -1: the side whose neighbour has the shorter range. */
static int nearer_side(const float *ranges, int count, int central)
{
    return ranges[ring_step(count, central, 1)] < ranges[ring_step(count, central, -1)] ? 1 : -1;
}

static struct fix fix_from_sonar(const struct robot_model *model, const struct sonar_message *sonar,
                                 int central)
{
    int side = nearer_side(sonar->ranges, sonar->count, central);
    double m1 = sonar->ranges[central];

    /* The equations were fitted with the neighbour on the robot too, and no nearer than m1. */
    double m2 = clamp(sonar->ranges[ring_step(sonar->count, central, side)], m1, 1.43 * m1);
    double offset = fmax(0, 0.6545 * m1 / m2 - 0.4581);

    return (struct fix){0.875 * m1 + 0.125 * m2 - model->sonar.inset,
                        angle_wrap(ring_bearing(sonar->count, central) + side * offset)};
}

static struct fix fix_from_steps(const struct robot_model *model,
                                 const struct infrared_message *infrared, int central)
{
    int side = nearer_side(infrared->values, infrared->count, central);
    double m1 = infrared->values[central];
    double m2 = infrared->values[ring_step(infrared->count, central, side)];
    double bearing = ring_bearing(infrared->count, central);

    if (m2 > 1.5 * m1) {
        return (struct fix){m1 - model->infrared.step / 2, bearing};
    }
    return (struct fix){m1 - model->infrared.step,
                        angle_wrap(bearing + side * M_PI / infrared->count)};
}

struct fix fix_from_ranges(const struct robot_model *model, const struct readings_message *readings,
                           int central)
{
    const struct infrared_message *infrared = &readings->infrared;

    if (readings->sonar.ranges[central] < SONAR_FLOOR && model->infrared.kind == INFRARED_RANGE &&
        infrared->count == readings->sonar.count) {
        return fix_from_steps(model, infrared, central);
    }
    return fix_from_sonar(model, &readings->sonar, central);
}

/* Eq. 4.5: how far off its axis a sensor must be to get only `signal` of `intensity`. */
static double off_axis(double intensity, double signal)
{
    return signal > 0 ? pow(1e8 / 3 * fmax(0, intensity / signal - 1), 0.303) / 1000 : 0;
}

struct fix fix_from_signals(const struct infrared_message *infrared, int central)
{
    double spacing = 2 * M_PI / infrared->count;
    double mc = infrared->values[central];
    double ma = fmin(infrared->values[ring_step(infrared->count, central, -1)], mc);
    double mp = fmin(infrared->values[ring_step(infrared->count, central, 1)], mc);
    double sides = ma * ma + mp * mp;
    double neighbour = sides > 0 ? (ma * ma * ma + mp * mp * mp) / sides : 0;
    double intensity = 0.93 * mc + 0.28 * neighbour;
    double aa = -spacing + off_axis(intensity, ma);
    double ap = spacing - off_axis(intensity, mp);
    double ac = mp > ma ? off_axis(intensity, mc) : -off_axis(intensity, mc);
    double offset = (ma * ma * aa + mc * mc * ac + mp * mp * ap) / (sides + mc * mc);

    return (struct fix){infrared_gap(intensity),
                        angle_wrap(ring_bearing(infrared->count, central) + offset)};
}

static int sonar_candidates(const struct robot_model *model,
                            const struct readings_message *readings, struct fix *fixes)
{
    const struct sonar_message *sonar = &readings->sonar;
    int found = 0;

    for (int i = 0; i < sonar->count; i++) {
        int side = nearer_side(sonar->ranges, sonar->count, i);

        if (sonar->ranges[i] > 0 && sonar->ranges[i] < model->sonar.longest &&
            sonar->ranges[i] < sonar->ranges[ring_step(sonar->count, i, side)] + PEAK_SLACK) {
            fixes[found++] = fix_from_ranges(model, readings, i);
        }
    }
    return found;
}

static int signal_candidates(const struct infrared_message *infrared, struct fix *fixes)
{
    int found = 0;

    for (int i = 0; i < infrared->count; i++) {
        double signal = infrared->values[i];
        double rival = fmaxf(infrared->values[ring_step(infrared->count, i, -1)],
                             infrared->values[ring_step(infrared->count, i, 1)]);

        if (signal > 0 &&
            (signal >= rival || infrared_gap(signal) < infrared_gap(rival) + PEAK_SLACK)) {
            fixes[found++] = fix_from_signals(infrared, i);
        }
    }
    return found;
}

int fix_candidates(const struct robot_model *model, const struct readings_message *readings,
                   struct fix fixes[MAX_RING_SENSORS])
{
    if (readings->sonar.count > 0) {
        return sonar_candidates(model, readings, fixes);
    }
    if (model->infrared.kind == INFRARED_SIGNAL) {
        return signal_candidates(&readings->infrared, fixes);
    }
    return 0;
}

struct cone sonar_cone(const struct robot_model *model, int index)
{
    double bearing = ring_bearing(model->sonar.count, index);

    return cone_make(point_polar(model->radius - model->sonar.inset, bearing), bearing,
                     model->sonar.cone);
}

struct point fix_position(struct fix fix, struct pose observer, double hulls)
{
    return pose_to_outer(observer, point_polar(fix.gap + hulls, fix.bearing));
}
