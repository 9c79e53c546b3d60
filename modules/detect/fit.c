#include "modules/detect/fit.h"

#include "modules/geometry/shapes.h"

/* The sonars that are consulted: the central one, and this many on either side. */
#define NEIGHBOURS 2
#define CONES (2 * NEIGHBOURS + 1)

/* The places that are tried: so many steps of so many radians to either side of the fix. */
#define BEARING_STEPS 8
#define BEARING_STEP 0.03

/* Metres by which an echo may differ from the hull's, for noise and for the steps. */
#define RANGE_DOUBT 0.02

/* Costs, in squared RANGE_DOUBTs. An echo from something else says nothing against a place. One
 * from behind the hull does, but may be a graze that missed. */
#define UNEXPLAINED 6.0
#define SEEN_THROUGH 16.0

struct fan {
    struct cone cones[CONES];
    double ranges[CONES];
    double shortest;
};

static double fan_cost(const struct fan *fan, struct circle hull)
{
    double cost = 0;

    for (int i = 0; i < CONES; i++) {
        double expected = fmax(cone_range_to_circle(&fan->cones[i], hull), fan->shortest);
        double error = (fan->ranges[i] - expected) / RANGE_DOUBT;

        cost += fmin(error * error, error > 0 ? SEEN_THROUGH : UNEXPLAINED);
    }
    return cost;
}

/* The hull along a bearing that gives the central sonar its echo. One step finds it, for the echo
 * comes nearer very nearly as the hull does. */
static struct circle hull_along(const struct fan *fan, double bearing, double range, double radius)
{
    struct point axis = point_polar(1, bearing);
    struct circle hull = {point_scale(axis, range), radius};
    double excess = cone_range_to_circle(&fan->cones[NEIGHBOURS], hull) - fan->ranges[NEIGHBOURS];

    if (isfinite(excess) && fan->ranges[NEIGHBOURS] > fan->shortest + RANGE_DOUBT) {
        hull.centre = point_scale(axis, range - excess);
    }
    return hull;
}

double fit_hull(const struct robot_model *model, const struct sonar_message *sonar, double radius,
                struct fix *fix)
{
    const struct fix first = *fix;
    int central = ring_index(sonar->count, first.bearing);
    double hulls = model->radius + radius;
    double least = INFINITY;
    struct fan fan = {.shortest = model->sonar.shortest};

    for (int i = 0; i < CONES; i++) {
        int index = (central + i - NEIGHBOURS + sonar->count) % sonar->count;

        fan.cones[i] = sonar_cone(model, index);
        fan.ranges[i] = sonar->ranges[index];
    }
    for (int step = -BEARING_STEPS; step <= BEARING_STEPS; step++) {
        double bearing = first.bearing + step * BEARING_STEP;
        struct circle hull = hull_along(&fan, bearing, first.gap + hulls, radius);

        /* Of places that fit equally well, the one nearest to the first fix wins. */
        double cost = fan_cost(&fan, hull) + 0.01 * step * step;

        if (cost < least) {
            least = cost;
            *fix = (struct fix){point_length(hull.centre) - hulls, angle_wrap(bearing)};
        }
    }

    /* A near hull fills two cones at least. */
    return clamp((least - (CONES - 2) * UNEXPLAINED) / (2 * UNEXPLAINED), 0, 1);
}
