#include "modules/simulator/ranging.h"

#include "modules/world/surfaces.h"

/* One standard deviation is this share of the range, plus the floor in metres. */
#define SONAR_NOISE 0.01
#define SONAR_NOISE_FLOOR 0.005

/* Narrow enough that a neighbouring sensor reads as Manrich's eq. 4.3 expects. */
#define INFRARED_BEAM radians(4)

struct ring {
    int count;
    double radius;
    double cone;
    double longest;
};

/* The true range from each sensor to the nearest surface in its cone, robots included. */
static void measure_ring(const struct scene *scene, const struct body *body, struct ring ring,
                         double *ranges)
{
    struct point centre = pose_position(body->pose);
    struct point axis = point_polar(1, body->pose.heading);
    struct point spacing = point_polar(1, 2 * M_PI / ring.count);
    struct cone ahead = cone_make(centre, 0, ring.cone);
    struct cone cones[MAX_RING_SENSORS];

    for (int i = 0; i < ring.count; i++) {
        cones[i] = (struct cone){point_add(centre, point_scale(axis, ring.radius)),
                                 point_turn(ahead.right, axis), point_turn(ahead.left, axis)};
        ranges[i] = world_cone_range(scene->world, &cones[i], ring.longest);
        axis = point_turn(axis, spacing);
    }
    for (size_t other = 0; other < scene->body_count; other++) {
        struct circle hull = body_hull(&scene->bodies[other]);
        double least = point_distance(hull.centre, centre) - hull.radius - ring.radius;

        for (int i = 0; &scene->bodies[other] != body && i < ring.count; i++) {
            if (least < ranges[i]) {
                ranges[i] = fmin(ranges[i], cone_range_to_circle(&cones[i], hull));
            }
        }
    }
}

void sense_sonar(const struct scene *scene, struct body *body, double noise,
                 struct sonar_message *sonar)
{
    const struct sonar_ring *model = &body->model->sonar;
    struct ring ring = {model->count, body->model->radius - model->inset, model->cone,
                        model->longest};
    double ranges[MAX_RING_SENSORS];

    measure_ring(scene, body, ring, ranges);
    sonar->count = ring.count;
    for (int i = 0; i < ring.count; i++) {
        double range = ranges[i];
        double error = noise * noise_draw(&body->sonar_noise[i]);

        if (range < ring.longest) {
            range += error * (SONAR_NOISE * range + SONAR_NOISE_FLOOR);
        }
        sonar->ranges[i] = (float)clamp(range, model->shortest, model->longest);
    }
}

void sense_infrared_ranges(const struct scene *scene, struct body *body, double noise,
                           struct infrared_message *infrared)
{
    const struct infrared_ring *model = &body->model->infrared;
    struct ring ring = {model->count, body->model->radius, INFRARED_BEAM, model->longest};
    double ranges[MAX_RING_SENSORS];

    measure_ring(scene, body, ring, ranges);
    infrared->count = ring.count;
    for (int i = 0; i < ring.count; i++) {
        double range = ranges[i];
        double error = noise * noise_draw(&body->infrared_noise[i]);

        if (range < ring.longest) {
            range = model->step * ceil(range * (1 + error * INFRARED_NOISE) / model->step);
        }
        infrared->values[i] = (float)clamp(range, model->step, model->longest);
    }
}

struct touch {
    const struct body *body;
    uint32_t pressed;
};

static void feel(struct touch *touch, struct point p)
{
    const struct body *body = touch->body;

    if (point_distance(p, pose_position(body->pose)) < body->model->radius + TOUCH) {
        touch->pressed |= 1U << ring_index(body->model->bumper_count, pose_bearing(body->pose, p));
    }
}

static double feel_surface(const struct surface *surface, void *data)
{
    struct touch *touch = data;

    feel(touch, surface_nearest(surface, pose_position(touch->body->pose)));
    return touch->body->model->radius + TOUCH;
}

void sense_bumpers(const struct scene *scene, const struct body *body,
                   struct bumpers_message *bumpers)
{
    struct circle hull = body_hull(body);
    struct touch touch = {body, 0};

    surface_tree_search(scene->world->surfaces, hull.centre, NULL, hull.radius + TOUCH,
                        feel_surface, &touch);
    for (size_t other = 0; other < scene->body_count; other++) {
        if (&scene->bodies[other] != body) {
            feel(&touch, circle_nearest(body_hull(&scene->bodies[other]), hull.centre));
        }
    }
    bumpers->count = body->model->bumper_count;
    bumpers->pressed = touch.pressed;
}
