#include "modules/simulator/drive.h"

/* Standard deviations of odometry's random walk. */
#define DISTANCE_DRIFT 0.002 /* m for each square root of a metre */
#define HEADING_DRIFT 0.0005 /* rad for each square root of a metre driven or a radian turned */

/* The command as far as the motors can obey it. */
static struct base_command feasible_command(const struct body *body)
{
    const struct motion_limits *top = &body->model->limits;
    const struct base_command *asked = &body->command;

    if (asked->brake || body->command_ticks == 0) {
        return (struct base_command){.acceleration = top->speed / BASE_BRAKING_TIME,
                                     .turn_acceleration = top->turn / BASE_BRAKING_TIME};
    }
    double left = body->model->drive == DRIVE_HOLONOMIC ? asked->left : 0;
    struct point velocity = point_limit((struct point){asked->forward, left}, top->speed);

    return (struct base_command){
        .forward = velocity.x,
        .left = velocity.y,
        .turn = clamp(asked->turn, -top->turn, top->turn),
        .steer = clamp(asked->steer, -top->turn, top->turn),
        .acceleration = asked->acceleration > 0 ? fmin(asked->acceleration, top->acceleration)
                                                : top->acceleration,
        .turn_acceleration = asked->turn_acceleration > 0
                                 ? fmin(asked->turn_acceleration, top->turn_acceleration)
                                 : top->turn_acceleration,
    };
}

/* The slack lets a whole number of ticks reach the wanted speed exactly, despite rounding. */
static double most_change(double acceleration)
{
    return acceleration * BASE_PERIOD * (1 + 1e-9);
}

static double approach(double speed, double wanted, double acceleration)
{
    return clamp(wanted, speed - most_change(acceleration), speed + most_change(acceleration));
}

static void advance_holonomic(struct body *body, const struct base_command *command)
{
    double midway = body->pose.heading + body->turn * BASE_PERIOD / 2;
    struct point wanted = point_rotate((struct point){command->forward, command->left}, midway);
    struct point change = point_subtract(wanted, body->velocity);

    body->velocity =
        point_add(body->velocity, point_limit(change, most_change(command->acceleration)));
}

static void advance_synchro(struct body *body, const struct base_command *command)
{
    body->steer = approach(body->steer, command->steer, command->turn_acceleration);
    body->roll = approach(body->roll, command->forward, command->acceleration);
    body->velocity = point_polar(body->roll, body->wheels + body->steer * BASE_PERIOD / 2);
    body->wheels = angle_wrap(body->wheels + body->steer * BASE_PERIOD);
}

struct pose drive_advance(struct body *body)
{
    struct base_command command = feasible_command(body);

    body->command_ticks -= body->command_ticks > 0;
    body->turn = approach(body->turn, command.turn, command.turn_acceleration);
    switch (body->model->drive) {
    case DRIVE_HOLONOMIC:
        advance_holonomic(body, &command);
        break;
    case DRIVE_SYNCHRO:
        advance_synchro(body, &command);
        break;
    }
    return (struct pose){
        body->pose.x + body->velocity.x * BASE_PERIOD,
        body->pose.y + body->velocity.y * BASE_PERIOD,
        angle_wrap(body->pose.heading + body->turn * BASE_PERIOD),
    };
}

void drive_arrive(struct body *body, struct pose pose, double drift)
{
    struct point step = pose_to_inner(body->pose, pose_position(pose));
    double driven = point_length(step);
    double turned = angle_wrap(pose.heading - body->pose.heading);

    if (driven > 0) {
        double slip = drift * DISTANCE_DRIFT * sqrt(driven) * noise_draw(&body->distance_noise);

        step = point_scale(step, 1 + slip / driven);
    }
    if (driven > 0 || turned != 0) {
        turned +=
            drift * HEADING_DRIFT * sqrt(driven + fabs(turned)) * noise_draw(&body->heading_noise);
    }
    struct point believed = pose_to_outer(body->odometry, step);

    body->odometry =
        (struct pose){believed.x, believed.y, angle_wrap(body->odometry.heading + turned)};
    body->pose = pose;
}

struct odometry_message drive_odometry(const struct body *body, double time)
{
    /* The velocity is the last tick's mean, so it belongs with the heading half way through. */
    double midway = body->pose.heading - body->turn * BASE_PERIOD / 2;
    struct point velocity = point_rotate(body->velocity, -midway);
    bool steered = body->model->drive == DRIVE_SYNCHRO;

    return (struct odometry_message){
        .time = time,
        .pose = body->odometry,
        .forward = velocity.x,
        .left = velocity.y,
        .turn = body->turn,
        .wheels = steered ? angle_wrap(body->wheels - body->pose.heading) : 0,
    };
}
