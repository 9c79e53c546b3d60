#include "modules/follow/pursuit.h"

/* Manrich's leader made 0.1 m/s. Ours is several times as fast, so his speeds are doubled. */
#define BRISKNESS 2.0

/* Signals below this come from too far away to matter. */
#define FAINTEST_OBSTACLE 500.0

/* A signal is the leader's unless it is this many times what the leader should give. */
#define LEADER_ALLOWANCE 2.0
#define BEARING_DOUBT 0.08 /* rad */

/* The follower rests within these, or noise would make it dance (Manrich, A1.2). */
#define RESTING_BEARING 0.15
#define RESTING_SPEED 0.02

double facing_speed(double bearing)
{
    double size = 1000 * fabs(bearing);
    double speed = size < 700 ? 15 * (size / 100) * (size / 100) : 150 * log(size - 565.7);

    return copysign(speed / 1000, bearing);
}

double closing_speed(double gap)
{
    double error = log(infrared_signal(FOLLOWING_GAP) / infrared_signal(gap));
    double size = fabs(error);

    return copysign(0.2 * (size < 0.6 ? size * size : log(size + 0.834)), error);
}

/* The thesis masks a fixed sector, which would hide the very corner that the leader has just
 * turned. Here only those signals are masked that the leader accounts for. */
struct point avoiding_velocity(const struct infrared_message *infrared,
                               const struct sighting_message *leader)
{
    struct point sum = {0, 0};

    for (int i = 0; i < infrared->count; i++) {
        double bearing = ring_bearing(infrared->count, i);
        double off_axis = fmax(0, fabs(angle_wrap(bearing - leader->bearing)) - BEARING_DOUBT);
        double expected = infrared_signal(leader->gap) * infrared_falloff(off_axis);
        double signal = infrared->values[i];

        if (signal > FAINTEST_OBSTACLE && signal > LEADER_ALLOWANCE * expected) {
            sum = point_subtract(sum, point_polar((signal - FAINTEST_OBSTACLE) / 50e3, bearing));
        }
    }
    return sum;
}

struct move_axes_message pursuit_step(const struct robot_model *model, double top_speed,
                                      const struct readings_message *readings,
                                      const struct sighting_message *leader)
{
    struct pose pose = readings->odometry.pose;
    double bearing = pose_bearing(pose, leader->position);
    struct point towards = point_polar(1, bearing);

    /* Matching the leader's speed along the line of sight leaves eq. 4.21 only the error to mend.
     * Its speed across that line is not matched, so that it can walk round the follower. */
    double receding = point_dot(point_rotate(leader->velocity, -pose.heading), towards);
    double speed = receding + BRISKNESS * closing_speed(leader->gap);

    /* Obstacles steer the follower aside but do not hold it back, or it would balk at doors. */
    struct point avoiding = avoiding_velocity(&readings->infrared, leader);
    struct point aside =
        point_subtract(avoiding, point_scale(towards, point_dot(avoiding, towards)));
    struct point velocity = point_limit(point_add(point_scale(towards, speed), aside), top_speed);
    struct surroundings surroundings;

    surroundings_read(&surroundings, model, readings);
    velocity = safe_velocity(&surroundings, velocity);
    if (point_length(velocity) < RESTING_SPEED) {
        velocity = (struct point){0, 0};
    }
    return (struct move_axes_message){
        .x = velocity.x,
        .y = velocity.y,
        .turn = fabs(bearing) < RESTING_BEARING ? 0 : facing_speed(bearing),
        .relative = true,
    };
}
