#include "modules/detect/tracker.h"

#include "modules/detect/fit.h"

/* A fix is believed within this many metres of the prediction, and the gate opens by this much for
 * each second without one. */
#define GATE 0.3
#define GATE_GROWTH 0.3

/* Both kinds of sensor measure the gap far better than the bearing, so an error across the line of
 * sight counts for this share of one along it. */
#define ACROSS_WEIGHT 0.6

/* Metres of error that are counted against echoes that look nothing like a hull. */
#define MISFIT_WEIGHT 0.1

/* The gains of an alpha-beta filter. */
#define POSITION_GAIN 0.6
#define VELOCITY_GAIN 0.2

#define FASTEST_PARTNER 1.0 /* m/s */
#define COASTING_TIME 0.5   /* s for which an unseen partner is taken to keep its velocity */
#define LONGEST_STEP 0.3    /* s; after a longer break in the readings both robots have stopped */
#define LONGEST_UNSEEN 3.0  /* s */

void tracker_start(struct tracker *tracker, const struct robot_model *model,
                   const struct partner *guess, const struct odometry_message *odometry)
{
    struct fix fix = {guess->gap, guess->bearing};

    *tracker = (struct tracker){.model = model, .hulls = model->radius + guess->radius};
    tracker->sighting = (struct sighting_message){
        .time = odometry->time,
        .radius = guess->radius,
        .gap = fix.gap,
        .bearing = fix.bearing,
        .position = fix_position(fix, odometry->pose, tracker->hulls),
    };
}

/* Finds the way from the prediction to the likeliest fix. False if none is within the gate. */
static bool associate(const struct tracker *tracker, const struct readings_message *readings,
                      struct point *surprise)
{
    const struct robot_model *model = tracker->model;
    struct pose pose = readings->odometry.pose;
    struct point predicted = tracker->sighting.position;
    double gap = point_distance(predicted, pose_position(pose)) - tracker->hulls;
    double bearing = pose_bearing(pose, predicted);
    double gate = GATE + GATE_GROWTH * tracker->unseen;
    double least = gate;
    struct fix fixes[MAX_RING_SENSORS];
    int count = fix_candidates(model, readings, fixes);
    bool found = false;

    for (int i = 0; i < count; i++) {
        double misfit = 0;

        if (readings->sonar.count > 0 && fabs(fixes[i].gap - gap) < gate) {
            misfit = fit_hull(model, &readings->sonar, tracker->sighting.radius, &fixes[i]);
        }
        double across = angle_wrap(fixes[i].bearing - bearing) * (gap + tracker->hulls);
        double error = hypot(fixes[i].gap - gap, ACROSS_WEIGHT * across) + MISFIT_WEIGHT * misfit;

        if (error < least) {
            least = error;
            *surprise = point_subtract(fix_position(fixes[i], pose, tracker->hulls), predicted);
            found = true;
        }
    }
    return found;
}

bool tracker_update(struct tracker *tracker, const struct readings_message *readings)
{
    struct sighting_message *sighting = &tracker->sighting;
    struct pose pose = readings->odometry.pose;
    double step = clamp(readings->odometry.time - sighting->time, 0, LONGEST_STEP);
    struct point surprise = {0, 0};

    if (tracker->unseen > COASTING_TIME) {
        sighting->velocity = (struct point){0, 0};
    }
    sighting->time = readings->odometry.time;
    sighting->position = point_add(sighting->position, point_scale(sighting->velocity, step));
    sighting->seen = associate(tracker, readings, &surprise);
    tracker->unseen = sighting->seen ? 0 : tracker->unseen + step;

    sighting->position = point_add(sighting->position, point_scale(surprise, POSITION_GAIN));
    if (step > 0) {
        struct point change = point_scale(surprise, VELOCITY_GAIN / step);

        sighting->velocity = point_limit(point_add(sighting->velocity, change), FASTEST_PARTNER);
    }
    sighting->gap = point_distance(sighting->position, pose_position(pose)) - tracker->hulls;
    sighting->bearing = pose_bearing(pose, sighting->position);
    return tracker->unseen < LONGEST_UNSEEN;
}
