#include "modules/bringnear/lookout.h"

#include "modules/detect/fix.h"
#include "modules/team/safety.h"

/* An echo has come nearer when it is shorter by this many metres plus this share: well above the
 * noise of two readings. */
#define CHANGE_FLOOR 0.06
#define CHANGE_SHARE 0.06

/* The operator's error in range, with some to spare. */
#define GAP_DOUBT 0.3

/* A follower that starts within this gap may have too little way to come to be noticed. */
#define ALREADY_NEAR 0.7

#define APPROACH_GAIN 1.0 /* m/s for each metre still to go */

void lookout_start(struct lookout *lookout, const struct robot_model *model, double told_gap,
                   const struct readings_message *readings)
{
    *lookout = (struct lookout){model, told_gap, readings->sonar};
}

static bool is_follower(const struct lookout *lookout, const struct sonar_message *sonar, int i)
{
    double gap = sonar->ranges[i] - lookout->model->sonar.inset;
    double before = lookout->background.ranges[i];

    if (gap > lookout->told_gap + GAP_DOUBT) {
        return false;
    }
    if (sonar->ranges[i] < before * (1 - CHANGE_SHARE) - CHANGE_FLOOR) {
        return true;
    }
    return lookout->told_gap < ALREADY_NEAR && gap > lookout->told_gap - GAP_DOUBT &&
           i == ring_index(sonar->count, M_PI);
}

struct propose_speed_reply lookout_propose(const struct lookout *lookout,
                                           const struct readings_message *readings)
{
    const struct sonar_message *sonar = &readings->sonar;
    int central = -1;

    for (int i = 0; i < sonar->count; i++) {
        if (is_follower(lookout, sonar, i) &&
            (central < 0 || sonar->ranges[i] < sonar->ranges[central])) {
            central = i;
        }
    }
    if (central < 0) {
        return (struct propose_speed_reply){.seen = false};
    }

    /* Eq. 4.2 gives the bearing. Its range was fitted near by, and reads long from further off. */
    double gap = sonar->ranges[central] - lookout->model->sonar.inset;
    double bearing = fix_from_ranges(lookout->model, readings, central).bearing;

    return (struct propose_speed_reply){true, gap, bearing, approach_speed(gap)};
}

double approach_speed(double gap)
{
    return APPROACH_GAIN * fmax(0, gap - FOLLOWING_GAP);
}
