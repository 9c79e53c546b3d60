#include "modules/fields/forces.h"

#include "modules/detect/fix.h"

#define FULL_PULL 2.0

/* Metres from the waypoint within which the forces fade (eq. 4.10 and 4.15). */
#define FADING_DISTANCE 1.0

/* The push is never more than this share of the pull, or the local minima would be back. */
#define GREATEST_PUSH 0.7

/* Metres by which the follower may be misplaced. */
#define FOLLOWER_DOUBT 0.12

/* The square root of eq. 4.17 is infinitely steep at 0, and would make the leader weave. Within
 * this many radians it is replaced by its chord. */
#define STRAIGHT_AHEAD 0.25

struct repeller {
    double gain;
    double influence; /* m */
};

/* Eq. 4.11's constants, whose gains are 1.2e7 and 7e7 with lengths in millimetres. */
static const struct repeller sonar_repeller = {0.012, 5.0};
static const struct repeller infrared_repeller = {0.07, 0.6};

static bool is_follower(struct cone cone, double range, struct circle follower)
{
    struct circle doubt = {follower.centre, follower.radius + FOLLOWER_DOUBT};
    double centre = point_distance(cone.apex, follower.centre);

    return range < centre + FOLLOWER_DOUBT &&
           (centre <= doubt.radius || range >= cone_range_to_circle(&cone, doubt));
}

bool echo_is_follower(const struct robot_model *model, const struct sonar_message *sonar, int index,
                      struct circle follower)
{
    return is_follower(sonar_cone(model, index), sonar->ranges[index], follower);
}

static double fading(double distance)
{
    return fmin(1, distance / FADING_DISTANCE);
}

struct point attraction(struct point lure, double distance)
{
    return point_polar(FULL_PULL * fading(distance), point_angle(lure));
}

/* Eq. 4.12. */
static struct point push(const struct repeller *repeller, double range, double bearing)
{
    double nearness = fmax(0, 1 / range - 1 / repeller->influence);

    return point_polar(-repeller->gain * nearness / (range * range), bearing);
}

struct point repulsion(const struct robot_model *model, const struct readings_message *readings,
                       struct circle follower, double distance)
{
    const struct sonar_message *sonar = &readings->sonar;
    const struct infrared_message *infrared = &readings->infrared;
    struct point sum = {0, 0};

    for (int i = 0; i < sonar->count; i++) {
        double range = fmax(sonar->ranges[i], model->sonar.shortest);

        if (!echo_is_follower(model, sonar, i, follower)) {
            sum = point_add(sum, push(&sonar_repeller, range, ring_bearing(sonar->count, i)));
        }
    }
    for (int i = 0; model->infrared.kind == INFRARED_RANGE && i < infrared->count; i++) {
        double range = fmax(infrared->values[i], model->infrared.step);
        double bearing = ring_bearing(infrared->count, i);
        struct cone beam = cone_make(point_polar(model->radius, bearing), bearing, radians(5));

        if (!is_follower(beam, range, follower)) {
            sum = point_add(sum, push(&infrared_repeller, range, bearing));
        }
    }
    return point_scale(point_limit(sum, GREATEST_PUSH * FULL_PULL), fading(distance));
}

struct move_speed_message speeds_for_force(struct point force, struct speed_limits limits)
{
    double error = point_angle(force);
    double turning = fabs(error) / sqrt(M_PI * fmax(fabs(error), STRAIGHT_AHEAD));
    double cruise = limits.forward * pow(fmin(1, limits.creep / limits.forward), turning);

    return (struct move_speed_message){
        .forward = fmin(1, point_length(force) / FULL_PULL) * cruise,
        .turn = copysign(limits.turn * turning, error),
    };
}
