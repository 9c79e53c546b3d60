/* Points, poses and angles in the plane: metres and radians, anticlockwise from x. */
#pragma once

#include "formats/messages/geometry.h"

#include <math.h>

static inline double radians(double angle)
{
    return angle * (M_PI / 180);
}

static inline double degrees(double angle)
{
    return angle * (180 / M_PI);
}

/* The same direction, between -pi and pi. */
static inline double angle_wrap(double angle)
{
    return fabs(angle) <= M_PI ? angle : remainder(angle, 2 * M_PI);
}

static inline double clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

static inline struct point point_add(struct point a, struct point b)
{
    return (struct point){a.x + b.x, a.y + b.y};
}

static inline struct point point_subtract(struct point a, struct point b)
{
    return (struct point){a.x - b.x, a.y - b.y};
}

static inline struct point point_scale(struct point p, double factor)
{
    return (struct point){p.x * factor, p.y * factor};
}

static inline double point_dot(struct point a, struct point b)
{
    return a.x * b.x + a.y * b.y;
}

/* Positive when b lies anticlockwise of a. */
static inline double point_cross(struct point a, struct point b)
{
    return a.x * b.y - a.y * b.x;
}

static inline double point_length(struct point p)
{
    return sqrt(point_dot(p, p));
}

static inline double point_distance(struct point a, struct point b)
{
    return point_length(point_subtract(a, b));
}

static inline double point_angle(struct point p)
{
    return atan2(p.y, p.x);
}

static inline struct point point_polar(double length, double angle)
{
    return (struct point){length * cos(angle), length * sin(angle)};
}

/* Rotates by the angle of a unit vector, which spares the trigonometry in a loop. */
static inline struct point point_turn(struct point p, struct point unit)
{
    return (struct point){p.x * unit.x - p.y * unit.y, p.x * unit.y + p.y * unit.x};
}

static inline struct point point_rotate(struct point p, double angle)
{
    return point_turn(p, point_polar(1, angle));
}

/* The same direction, and no longer than `longest`. */
static inline struct point point_limit(struct point p, double longest)
{
    double length = point_length(p);

    return length > longest ? point_scale(p, longest / length) : p;
}

static inline struct point pose_position(struct pose pose)
{
    return (struct point){pose.x, pose.y};
}

/* From the frame that stands at `pose` to the frame that `pose` is given in, and back. */
static inline struct point pose_to_outer(struct pose pose, struct point inner)
{
    return point_add(pose_position(pose), point_rotate(inner, pose.heading));
}

static inline struct point pose_to_inner(struct pose pose, struct point outer)
{
    return point_rotate(point_subtract(outer, pose_position(pose)), -pose.heading);
}

/* The direction of a target, from the pose's heading. */
static inline double pose_bearing(struct pose pose, struct point target)
{
    return point_angle(pose_to_inner(pose, target));
}
