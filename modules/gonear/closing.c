#include "modules/gonear/closing.h"

#include "modules/bringnear/lookout.h"
#include "modules/team/safety.h"

/* The operator may be wrong by 0.2 m and 10 degrees. The sensors add a little. */
#define RANGE_DOUBT 0.3
#define BEARING_DOUBT radians(18)

/* Metres within which the two robots' measures of the gap agree. */
#define AGREEMENT 0.12

/* The leader is looked for this far to either side of the heading, and things are in the way this
 * far to either side of the course. */
#define SEARCH_SECTOR radians(55)
#define WAY_SECTOR radians(20)

/* What is beside the way and within this gap is edged away from, by so many m/s for each metre. */
#define ELBOW_ROOM 0.2
#define EDGING_GAIN 2.0

#define STOPPED_SPEED 0.03 /* m/s */
#define STOPPED_TIME 1.5   /* s for the leader to confirm that it sees the follower */
#define WIDEST_ARRIVAL 0.5 /* m of gap, where something beside the leader bars the last of it */
#define FACING_GAIN 1.5    /* rad/s for each radian */

void closing_start(struct closing *closing, const struct robot_model *model, double top_speed,
                   double told_range, double leader_radius, struct pose start)
{
    *closing = (struct closing){
        .model = model,
        .top_speed = top_speed,
        .told_range = told_range,
        .hulls = model->radius + leader_radius,
        .start = start,
        .way = told_range - model->radius - leader_radius - FOLLOWING_GAP,
    };
}

/* How badly a fix agrees with what is known of the leader; above 1 it is something else. The
 * leader's own measure of the gap, where there is one, is better than the operator's. */
static double misfit(const struct closing *closing, struct pose pose, struct fix fix,
                     const struct propose_speed_reply *proposal)
{
    struct point place = pose_to_inner(closing->start, fix_position(fix, pose, closing->hulls));
    double across = fabs(point_angle(place)) / BEARING_DOUBT;
    double along = proposal->seen ? fabs(fix.gap - proposal->gap) / AGREEMENT
                                  : fabs(point_length(place) - closing->told_range) / RANGE_DOUBT;

    if (fabs(fix.bearing) > SEARCH_SECTOR || across > 1 || along > 1) {
        return INFINITY;
    }
    return (across * across + along * along) / 2;
}

static bool find_leader(struct closing *closing, const struct readings_message *readings,
                        const struct propose_speed_reply *proposal)
{
    struct fix fixes[MAX_RING_SENSORS];
    int count = fix_candidates(closing->model, readings, fixes);
    double least = INFINITY;

    for (int i = 0; i < count; i++) {
        double error = misfit(closing, readings->odometry.pose, fixes[i], proposal);

        if (error < least) {
            least = error;
            closing->leader = fixes[i];
        }
    }
    return isfinite(least);
}

static double gap_ahead(const struct surroundings *surroundings, double course)
{
    double gap = INFINITY;

    for (int i = 0; i < surroundings->count; i++) {
        if (fabs(angle_wrap(surroundings->hints[i].bearing - course)) < WAY_SECTOR) {
            gap = fmin(gap, surroundings->hints[i].gap);
        }
    }
    return gap;
}

/* m/s to the left of the course. */
static double edging_speed(const struct surroundings *surroundings, double course)
{
    double left = 0;
    double right = 0;

    for (int i = 0; i < surroundings->count; i++) {
        double side = sin(surroundings->hints[i].bearing - course);
        double push = (ELBOW_ROOM - surroundings->hints[i].gap) * side;

        if (surroundings->hints[i].gap < ELBOW_ROOM) {
            right = fmax(right, push);
            left = fmax(left, -push);
        }
    }
    return EDGING_GAIN * (left - right);
}

enum closing_state closing_step(struct closing *closing, const struct readings_message *readings,
                                const struct propose_speed_reply *proposal,
                                struct move_axes_message *motion)
{
    struct pose pose = readings->odometry.pose;
    bool found = find_leader(closing, readings, proposal);
    double course =
        found ? closing->leader.bearing : angle_wrap(closing->start.heading - pose.heading);
    struct surroundings surroundings;

    surroundings_read(&surroundings, closing->model, readings);
    closing->driven = pose_to_inner(closing->start, pose_position(pose)).x;

    /* The mean of the two proposals; but the leader cannot talk the follower into an obstacle. */
    double own = fmin(approach_speed(gap_ahead(&surroundings, course)), closing->top_speed);
    double other = proposal->seen ? fmin(proposal->speed, closing->top_speed) : own;
    double speed = fmin((own + other) / 2, 2 * own);
    struct point wanted = {speed, edging_speed(&surroundings, course)};
    struct point velocity = safe_velocity(&surroundings, point_rotate(wanted, course));
    bool stopped = point_rotate(velocity, -course).x < STOPPED_SPEED;
    bool held = hypot(readings->odometry.forward, readings->odometry.left) < STOPPED_SPEED / 2;

    closing->stopped = stopped || held ? closing->stopped + CONTROL_PERIOD : 0;
    if (stopped && found && proposal->seen && proposal->gap < WIDEST_ARRIVAL) {
        return CLOSING_ARRIVED;
    }
    if (closing->stopped > STOPPED_TIME) {
        return CLOSING_OBSTACLE;
    }
    if (!found && closing->driven > closing->way + RANGE_DOUBT) {
        return CLOSING_PASSED_BY;
    }
    *motion = (struct move_axes_message){velocity.x, velocity.y, FACING_GAIN * course, true};
    return CLOSING_DRIVING;
}
