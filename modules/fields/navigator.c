#include "modules/fields/navigator.h"

#include "modules/team/safety.h"

/* A waypoint is reached within the first of these, in metres; or within the second, when something
 * has kept the robot from coming nearer for SETTLING_TIME seconds. */
#define ARRIVAL 0.08
#define NEAR_ENOUGH 0.18
#define SETTLING_TIME 3.0

/* Metres beside the wider hull that a way must leave free. */
#define SIDE_ROOM 0.06

#define LURE_DISTANCE 0.4 /* m down the valley */
#define STEPS_PER_DESCENT 5

/* The speeds are held to so many m/s for each rad/s of the fastest turn. A leader that cannot turn
 * as tightly as that overshoots the valley's bends. */
#define CRUISING_RADIUS 0.5
#define CREEPING_RADIUS 0.1

/* The leader slows when the gap passes the first of these, and waits at the second. */
#define SLOWING_GAP 0.35
#define WAITING_GAP 0.55

/* It closes on the follower no faster than would leave this gap after this many seconds. */
#define NUDGING_GAP 0.14
#define NUDGING_TIME 0.7

/* Moving this many metres is headway, and so many seconds without any, beyond those of a full turn,
 * are a stall. */
#define HEADWAY 0.2
#define LONGEST_STALL 9.0

void navigator_init(struct navigator *navigator, const struct robot_model *model,
                    struct navigator_settings settings)
{
    struct speed_limits *limits = &settings.limits;

    limits->turn = fmin(limits->turn, model->limits.turn);
    limits->forward = fmin(limits->forward, CRUISING_RADIUS * limits->turn);
    limits->creep = fmin(limits->creep, CREEPING_RADIUS * limits->turn);
    navigator->model = model;
    navigator->settings = settings;
    navigator_forget(navigator);
}

void navigator_forget(struct navigator *navigator)
{
    memory_init(&navigator->memory, (struct point){0, 0});
}

void navigator_start(struct navigator *navigator, struct point waypoint)
{
    navigator->leg = (struct leg){.waypoint = waypoint, .nearest = INFINITY};
}

static void remember(struct navigator *navigator, const struct readings_message *readings,
                     struct circle follower)
{
    const struct robot_model *model = navigator->model;
    const struct sonar_message *sonar = &readings->sonar;
    struct pose pose = readings->odometry.pose;

    memory_centre(&navigator->memory, pose_position(pose));
    for (int i = 0; i < sonar->count; i++) {
        double bearing = ring_bearing(sonar->count, i);

        /* Behind is where the follower is, even when detect has mistaken a door post for it. */
        struct echo echo = {
            .from = pose_to_outer(pose, point_polar(model->radius - model->sonar.inset, bearing)),
            .direction = pose.heading + bearing,
            .width = model->sonar.cone,
            .range = sonar->ranges[i],
            .fixed = !echo_is_follower(model, sonar, i, follower),
            .trusted = cos(bearing) > 0,
        };

        memory_add(&navigator->memory, &echo);
    }
}

static void descend(struct navigator *navigator, struct point robot,
                    const struct sighting_message *follower)
{
    struct leg *leg = &navigator->leg;
    struct potential_query query = {
        .robot = robot,
        .goal = leg->waypoint,
        .follower = {follower->position, navigator->model->radius + follower->radius},
        .half_width = fmax(navigator->model->radius, follower->radius) + SIDE_ROOM,
        .detour = navigator->settings.detour,
    };

    leg->has_way =
        potential_descend(&navigator->potential, &navigator->memory, &query, &leg->valley);
}

static void measure_progress(struct leg *leg, struct point robot)
{
    double moved = point_distance(robot, leg->landmark);
    double distance = point_distance(robot, leg->waypoint);

    leg->stalled += CONTROL_PERIOD;
    if (moved < HEADWAY && leg->steps > 0) {
        return;
    }
    leg->wandered = distance < leg->nearest ? 0 : leg->wandered + moved;
    leg->nearest = fmin(leg->nearest, distance);
    leg->landmark = robot;
    leg->stalled = 0;
}

/* The fastest that the leader may go, for the follower's sake. */
static double follower_pace(const struct navigator *navigator,
                            const struct sighting_message *follower, double lag)
{
    double share = clamp((WAITING_GAP - lag) / (WAITING_GAP - SLOWING_GAP), 0, 1);
    double pace = share * navigator->settings.limits.forward;
    double closing = cos(follower->bearing);

    if (closing > 0) {
        pace = fmin(pace, fmax(0, follower->gap - NUDGING_GAP) / NUDGING_TIME / closing);
    }
    return pace;
}

static struct move_speed_message steer(const struct navigator *navigator,
                                       const struct readings_message *readings,
                                       struct circle follower)
{
    const struct leg *leg = &navigator->leg;
    struct pose pose = readings->odometry.pose;
    double distance = point_distance(pose_position(pose), leg->waypoint);

    /* Turning on the spot brings the sonars' cones over new floor, which may open a way. */
    if (!leg->has_way) {
        return (struct move_speed_message){0, navigator->settings.limits.turn / 3};
    }
    struct point lure = valley_lure(&leg->valley, pose_position(pose), LURE_DISTANCE);
    struct point pull = attraction(pose_to_inner(pose, lure), distance);
    struct point push = repulsion(navigator->model, readings, follower, distance);

    return speeds_for_force(point_add(pull, push), navigator->settings.limits);
}

enum navigation navigator_step(struct navigator *navigator, const struct readings_message *readings,
                               const struct sighting_message *follower, double lag,
                               struct move_speed_message *speeds)
{
    struct leg *leg = &navigator->leg;
    struct pose pose = readings->odometry.pose;
    struct point robot = pose_position(pose);
    struct circle hull = {pose_to_inner(pose, follower->position), follower->radius};
    double distance = point_distance(robot, leg->waypoint);
    struct surroundings surroundings;

    measure_progress(leg, robot);

    bool stalled = leg->stalled > LONGEST_STALL + 2 * M_PI / navigator->settings.limits.turn;

    if (distance < (leg->stalled > SETTLING_TIME ? NEAR_ENOUGH : ARRIVAL)) {
        return NAVIGATION_ARRIVED;
    }
    if (stalled && lag > (SLOWING_GAP + WAITING_GAP) / 2) {
        return NAVIGATION_DESERTED;
    }
    if (stalled || leg->wandered > navigator->settings.patience) {
        return NAVIGATION_STUCK;
    }
    remember(navigator, readings, hull);
    if (leg->steps++ % STEPS_PER_DESCENT == 0) {
        descend(navigator, robot, follower);
    }
    surroundings_read(&surroundings, navigator->model, readings);
    *speeds = steer(navigator, readings, hull);
    speeds->forward = fmin(speeds->forward, follower_pace(navigator, follower, lag));
    speeds->forward = fmin(speeds->forward, safe_speed(&surroundings, 0));
    return NAVIGATION_DRIVING;
}
