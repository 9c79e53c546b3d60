#include "modules/mover/mover.h"

#include "modules/geometry/geometry.h"

/* A point is reached within these, in metres and radians. */
#define POSITION_TOLERANCE 0.003
#define HEADING_TOLERANCE 0.003

/* A synchro drive rolls only while its wheels point this nearly the right way, in radians. */
#define STEERING_TOLERANCE 0.1

/* Stops are planned with this share of the acceleration, and end with an approach of this time
 * constant in seconds. Both leave room for a command that arrives a frame late. */
#define BRAKING_SHARE 0.6
#define SETTLING_TIME 0.2

/* Speeds below this, in m/s or rad/s, count as rest. */
#define REST 1e-3

/* Frames arrive with the clock's rounding, so one that is due at the deadline must count. */
#define CLOCK_SLACK 1e-6

/* A motion as the robot sees it. */
struct twist {
    struct point velocity; /* forward and left */
    double turn;
    bool straight; /* the velocity keeps its direction on the floor, and not on the turret */
};

void mover_init(struct mover *mover, const struct robot_model *model)
{
    *mover = (struct mover){.model = model, .limits = model->limits};
}

void mover_stop(struct mover *mover)
{
    mover->motion = MOTION_NONE;
}

static bool accept_finite(struct mover *mover, double a, double b, double c)
{
    if (!isfinite(a * a + b * b + c * c)) {
        mover_stop(mover);
        return false;
    }
    return true;
}

static bool hold_speeds(struct mover *mover, double now, enum motion motion, struct point velocity,
                        double turn)
{
    mover->motion = motion;
    mover->velocity = velocity;
    mover->turn = turn;
    mover->deadline = now + MOVER_WATCHDOG - CLOCK_SLACK;
    return accept_finite(mover, velocity.x, velocity.y, turn);
}

bool mover_move_speed(struct mover *mover, double now, const struct move_speed_message *speed)
{
    return hold_speeds(mover, now, MOTION_ARC, (struct point){speed->forward, 0}, speed->turn);
}

bool mover_move_axes(struct mover *mover, double now, const struct move_axes_message *axes)
{
    struct point velocity = {axes->x, axes->y};

    if (axes->relative) {
        velocity = point_rotate(velocity, mover->odometry.pose.heading);
    }
    return hold_speeds(mover, now, MOTION_AXES, velocity, axes->turn);
}

static bool head_for(struct mover *mover, struct point target, double turn)
{
    mover->motion = MOTION_POINT;
    mover->target = target;
    mover->turn_left = turn;
    return accept_finite(mover, target.x, target.y, turn);
}

bool mover_move_by(struct mover *mover, struct pose offset)
{
    return head_for(mover, pose_to_outer(mover->odometry.pose, pose_position(offset)),
                    offset.heading);
}

bool mover_move_to(struct mover *mover, struct pose target)
{
    return head_for(mover, pose_position(target),
                    angle_wrap(target.heading - mover->odometry.pose.heading));
}

static double new_limit(double asked, double present, double top)
{
    return asked > 0 ? fmin(asked, top) : present;
}

bool mover_set_limits(struct mover *mover, const struct motion_limits *limits)
{
    const struct motion_limits *top = &mover->model->limits;
    struct motion_limits old = mover->limits;

    if (!(limits->speed >= 0 && limits->turn >= 0 && limits->acceleration >= 0 &&
          limits->turn_acceleration >= 0)) {
        return false;
    }
    mover->limits = (struct motion_limits){
        new_limit(limits->speed, old.speed, top->speed),
        new_limit(limits->turn, old.turn, top->turn),
        new_limit(limits->acceleration, old.acceleration, top->acceleration),
        new_limit(limits->turn_acceleration, old.turn_acceleration, top->turn_acceleration),
    };
    return true;
}

/* What is left of the way to the point, in the robot's frame. Each part counts as none once it is
 * within its tolerance. */
static struct point way_left(const struct mover *mover)
{
    struct point way = pose_to_inner(mover->odometry.pose, mover->target);

    return point_length(way) > POSITION_TOLERANCE ? way : (struct point){0, 0};
}

static double turn_left(const struct mover *mover)
{
    return fabs(mover->turn_left) > HEADING_TOLERANCE ? mover->turn_left : 0;
}

static bool has_arrived(const struct mover *mover)
{
    const struct odometry_message *odometry = &mover->odometry;

    return point_length(way_left(mover)) == 0 && turn_left(mover) == 0 &&
           hypot(odometry->forward, odometry->left) < REST && fabs(odometry->turn) < REST;
}

static bool is_blocked(const struct mover *mover, const struct bumpers_message *bumpers)
{
    for (int i = 0; i < bumpers->count && i < MAX_RING_SENSORS; i++) {
        if (bumpers->pressed >> i & 1) {
            /* A bumper spans an arc, and the touch may be at either end of it. */
            struct point way = point_rotate(way_left(mover), -ring_bearing(bumpers->count, i));

            if (way.x > -fabs(way.y) * tan(M_PI / bumpers->count)) {
                return true;
            }
        }
    }
    return false;
}

enum mover_event mover_observe(struct mover *mover, double now,
                               const struct readings_message *readings)
{
    enum mover_event event = MOVER_NO_EVENT;

    mover->turn_left -= angle_wrap(readings->odometry.pose.heading - mover->odometry.pose.heading);
    mover->odometry = readings->odometry;
    if (mover->motion == MOTION_POINT) {
        if (has_arrived(mover)) {
            event = MOVER_ARRIVED;
        } else if (is_blocked(mover, &readings->bumpers)) {
            event = MOVER_BLOCKED;
        } else {
            return MOVER_NO_EVENT;
        }
    } else if (mover->motion == MOTION_NONE || now < mover->deadline) {
        return MOVER_NO_EVENT;
    } else if (point_length(mover->velocity) > 0 || mover->turn != 0) {
        event = MOVER_TIMED_OUT;
    }
    mover_stop(mover);
    return event;
}

/* The fastest speed from which a stop within `distance` is still comfortable. */
static double closing_speed(double distance, double top, double acceleration)
{
    double size = fabs(distance);
    double speed = fmin(sqrt(2 * BRAKING_SHARE * acceleration * size), size / SETTLING_TIME);

    return copysign(fmin(speed, top), distance);
}

/* The way and the turn are one straight line in three dimensions, so they end together: both go at
 * the pace, in shares of what is left each second, of whichever is slower. */
static struct twist twist_to_point(const struct mover *mover)
{
    const struct motion_limits *limits = &mover->limits;
    struct point way = way_left(mover);
    double distance = point_length(way);
    double turn = turn_left(mover);
    double pace = 1 / SETTLING_TIME;

    if (distance > 0) {
        pace = closing_speed(distance, limits->speed, limits->acceleration) / distance;
    }
    if (turn != 0) {
        pace = fmin(pace, closing_speed(turn, limits->turn, limits->turn_acceleration) / turn);
    }
    return (struct twist){point_scale(way, pace), turn * pace, .straight = distance > 0};
}

static struct twist wanted_twist(const struct mover *mover)
{
    const struct motion_limits *limits = &mover->limits;

    if (mover->motion == MOTION_POINT) {
        return twist_to_point(mover);
    }
    if (mover->motion == MOTION_AXES) {
        struct point velocity = point_rotate(mover->velocity, -mover->odometry.pose.heading);

        return (struct twist){point_limit(velocity, limits->speed),
                              clamp(mover->turn, -limits->turn, limits->turn), .straight = true};
    }
    /* Both speeds of an arc are scaled alike, which keeps its radius. */
    double excess = fmax(fabs(mover->velocity.x) / limits->speed, fabs(mover->turn) / limits->turn);
    double scale = 1 / fmax(1, excess);

    return (struct twist){point_scale(mover->velocity, scale), mover->turn * scale, false};
}

static void command_holonomic(struct twist twist, struct base_command *command)
{
    /* The base takes its frame to be the turret's half way through the coming period. */
    double lead = twist.straight ? twist.turn * BASE_PERIOD / 2 : 0;
    struct point velocity = point_rotate(twist.velocity, -lead);

    command->forward = velocity.x;
    command->left = velocity.y;
}

/* Steers, then rolls (Manrich, eq. 4.1). The wheels roll either way, so they never need more than
 * a quarter turn. With nowhere to go they line up with the turret, ready for an arc. */
static void command_synchro(const struct mover *mover, struct twist twist,
                            struct base_command *command)
{
    const struct motion_limits *limits = &mover->limits;
    struct point wheels = point_polar(1, mover->odometry.wheels);
    bool moving = point_length(twist.velocity) > 0;
    double direction = moving ? point_angle(twist.velocity) : 0;
    double error = remainder(direction - mover->odometry.wheels, M_PI);
    double steer = closing_speed(error, limits->turn, limits->turn_acceleration);

    if (fabs(error) < STEERING_TOLERANCE) {
        command->forward = point_dot(twist.velocity, wheels);
    } else if (mover->motion != MOTION_AXES && moving) {
        /* The turn is part of the path, so it waits too. */
        command->turn = 0;
    }
    if (!twist.straight || !moving) {
        steer += command->turn;
    }
    command->steer = clamp(steer, -limits->turn, limits->turn);
}

struct base_command mover_command(const struct mover *mover)
{
    if (mover->motion == MOTION_NONE) {
        return (struct base_command){.brake = true};
    }
    struct twist twist = wanted_twist(mover);
    struct base_command command = {
        .turn = twist.turn,
        .acceleration = mover->limits.acceleration,
        .turn_acceleration = mover->limits.turn_acceleration,
    };

    switch (mover->model->drive) {
    case DRIVE_HOLONOMIC:
        command_holonomic(twist, &command);
        break;
    case DRIVE_SYNCHRO:
        command_synchro(mover, twist, &command);
        break;
    }
    return command;
}
