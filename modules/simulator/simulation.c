#include "modules/simulator/simulation.h"

#include "modules/simulator/drive.h"
#include "modules/simulator/ranging.h"
#include "modules/simulator/reflection.h"

#include <stdio.h>
#include <stdlib.h>

/* A base's own watchdog, for when `mover` itself dies. */
#define COMMAND_TICKS 5

/* Halvings of a tick that find the moment of contact, to well under a micrometre. */
#define CONTACT_HALVINGS 20

/* Metres by which a bumper gives way, so that a trace shows a crash as an overlap. */
#define GIVE 0.001

struct simulation {
    const struct scenario *scenario;
    struct scene scene;
    uint64_t ticks;
    bool collided;
    struct collision collision;
    struct body bodies[];
};

struct contact {
    double gap;
    struct point where;
    const struct body *other; /* NULL for a wall or an obstacle */
};

static void place_body(struct body *body, const struct scenario_robot *robot, uint64_t seed)
{
    *body = (struct body){
        .name = robot->name,
        .model = robot->model,
        .pose = robot->start,
        .wheels = robot->start.heading,
        .odometry = robot->start,
        .sonar_on = robot->model->sonar.on,
        .distance_noise = noise_stream(seed, robot->name, "distance", 0),
        .heading_noise = noise_stream(seed, robot->name, "heading", 0),
    };
    for (int i = 0; i < MAX_RING_SENSORS; i++) {
        body->sonar_noise[i] = noise_stream(seed, robot->name, "sonar", i);
        body->infrared_noise[i] = noise_stream(seed, robot->name, "infrared", i);
    }
}

struct simulation *simulation_create(const struct scenario *scenario, uint64_t seed)
{
    size_t count = scenario->robot_count;
    struct simulation *simulation = calloc(1, sizeof *simulation + count * sizeof(struct body));

    if (!simulation) {
        return NULL;
    }
    simulation->scenario = scenario;
    simulation->scene = (struct scene){&scenario->world, simulation->bodies, count};
    for (size_t i = 0; i < count; i++) {
        place_body(&simulation->bodies[i], &scenario->robots[i], seed);
    }
    if (scenario->task) {
        /* The follower is not meant to know where it is. */
        simulation->bodies[scenario->task->follower].odometry = (struct pose){0, 0, 0};
    }
    return simulation;
}

void simulation_destroy(struct simulation *simulation)
{
    free(simulation);
}

void simulation_sense(struct simulation *simulation, size_t robot,
                      struct readings_message *readings)
{
    const struct scenario_noise *noise = &simulation->scenario->noise;
    const struct scene *scene = &simulation->scene;
    struct body *body = &simulation->bodies[robot];
    double time = simulation_time(simulation);

    *readings = (struct readings_message){
        .model = body->model->name,
        .odometry = drive_odometry(body, time),
        .sonar.time = time,
        .infrared.time = time,
        .bumpers.time = time,
    };
    if (body->sonar_on) {
        sense_sonar(scene, body, noise->sonar, &readings->sonar);
    }
    switch (body->model->infrared.kind) {
    case INFRARED_RANGE:
        sense_infrared_ranges(scene, body, noise->infrared, &readings->infrared);
        break;
    case INFRARED_SIGNAL:
        sense_infrared_signals(scene, body, noise->infrared, &readings->infrared);
        break;
    }
    sense_bumpers(scene, body, &readings->bumpers);
}

void simulation_switch_sonar(struct simulation *simulation, size_t robot, bool on)
{
    simulation->bodies[robot].sonar_on = on;
}

void simulation_command(struct simulation *simulation, size_t robot,
                        const struct base_command *command)
{
    struct body *body = &simulation->bodies[robot];
    bool sane = isfinite(command->forward + command->left + command->turn + command->steer);

    body->command = *command;
    body->command_ticks = sane ? COMMAND_TICKS : 0;
}

/* What the body's hull would be nearest to at `p`, if it touches anything. */
static struct contact nearest_contact(const struct scene *scene, const struct body *body,
                                      struct point p)
{
    double radius = body->model->radius;
    struct contact contact = {0};

    contact.gap = world_clearance(scene->world, p, radius + 2 * TOUCH, &contact.where) - radius;
    for (size_t i = 0; i < scene->body_count; i++) {
        const struct body *other = &scene->bodies[i];
        struct circle hull = body_hull(other);
        double gap = point_distance(hull.centre, p) - hull.radius - radius;

        if (other != body && gap < contact.gap) {
            contact = (struct contact){gap, circle_nearest(hull, p), other};
        }
    }
    return contact;
}

/* The last place on the way to `blocked` where the gap is still `least`. */
static struct point stopping_place(const struct scene *scene, const struct body *body,
                                   struct point blocked, double least)
{
    struct point clear = pose_position(body->pose);

    for (int i = 0; i < CONTACT_HALVINGS; i++) {
        struct point middle = point_scale(point_add(clear, blocked), 0.5);

        if (nearest_contact(scene, body, middle).gap < least) {
            blocked = middle;
        } else {
            clear = middle;
        }
    }
    return clear;
}

static void record_collision(struct simulation *simulation, size_t robot, struct contact contact)
{
    struct collision *collision = &simulation->collision;

    simulation->collided = true;
    collision->robot = robot;
    collision->where = contact.where;
    snprintf(collision->details, sizeof collision->details,
             "%s hit %s at (%.2f, %.2f) after %.2f s", simulation->bodies[robot].name,
             contact.other ? contact.other->name : "an obstacle", contact.where.x, contact.where.y,
             simulation_time(simulation));
}

/* A hull that meets something stops dead, and pushes nothing. It is free to back away. */
static void move_body(struct simulation *simulation, size_t robot)
{
    const struct scene *scene = &simulation->scene;
    struct body *body = &simulation->bodies[robot];
    struct pose next = drive_advance(body);
    struct contact contact = nearest_contact(scene, body, pose_position(next));

    if (contact.gap < TOUCH) {
        double before = nearest_contact(scene, body, pose_position(body->pose)).gap;
        double least = fmin(-GIVE, before);

        if (contact.gap < before && !simulation->collided) {
            record_collision(simulation, robot, contact);
        }
        if (contact.gap < least) {
            struct point stop = stopping_place(scene, body, pose_position(next), least);

            next = (struct pose){stop.x, stop.y, next.heading};
            body->velocity = (struct point){0, 0};
            body->roll = 0;
        }
    }
    drive_arrive(body, next, simulation->scenario->noise.odometry);
}

void simulation_step(struct simulation *simulation)
{
    simulation->ticks++;
    for (size_t i = 0; i < simulation->scene.body_count; i++) {
        move_body(simulation, i);
    }
}

double simulation_time(const struct simulation *simulation)
{
    return (double)simulation->ticks * BASE_PERIOD;
}

struct pose simulation_pose(const struct simulation *simulation, size_t robot)
{
    return simulation->bodies[robot].pose;
}

bool simulation_at_rest(const struct simulation *simulation)
{
    for (size_t i = 0; i < simulation->scene.body_count; i++) {
        const struct body *body = &simulation->bodies[i];

        if (body->velocity.x != 0 || body->velocity.y != 0 || body->turn != 0) {
            return false;
        }
    }
    return true;
}

const struct collision *simulation_collision(const struct simulation *simulation)
{
    return simulation->collided ? &simulation->collision : NULL;
}
