/* Where every robot has been, in bounded memory: the longer a run, the wider its samples. */
#pragma once

#include "modules/simulator/simulation.h"

struct journey {
    size_t robot_count;
    size_t count;       /* of samples; the last is the latest instant */
    double spacing;     /* metres that some robot moves between two samples */
    double duration;    /* seconds */
    double *lengths;    /* metres driven, by robot */
    struct pose *poses; /* by sample, then by robot */
};

/* Takes the first sample. NULL when memory runs out. */
struct journey *journey_create(const struct simulation *simulation, size_t robot_count);
void journey_destroy(struct journey *journey);

/* Call this after every step. */
void journey_extend(struct journey *journey, const struct simulation *simulation);

static inline struct pose journey_pose(const struct journey *journey, size_t sample, size_t robot)
{
    return journey->poses[sample * journey->robot_count + robot];
}
