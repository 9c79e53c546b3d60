#include "modules/simulator/journey.h"

#include <stdlib.h>
#include <string.h>

#define MAX_SAMPLES 8193 /* odd, so that thinning keeps both ends */
#define FIRST_SPACING 0.04

static struct pose *sample_at(const struct journey *journey, size_t sample)
{
    return &journey->poses[sample * journey->robot_count];
}

static void copy_sample(struct journey *journey, size_t to, size_t from)
{
    memcpy(sample_at(journey, to), sample_at(journey, from),
           journey->robot_count * sizeof(struct pose));
}

struct journey *journey_create(const struct simulation *simulation, size_t robot_count)
{
    struct journey *journey = malloc(sizeof *journey);

    if (!journey) {
        return NULL;
    }
    *journey = (struct journey){
        .robot_count = robot_count,
        .count = 2,
        .spacing = FIRST_SPACING,
        .lengths = calloc(robot_count, sizeof(double)),
        .poses = calloc(robot_count, MAX_SAMPLES * sizeof(struct pose)),
    };
    if (!journey->lengths || !journey->poses) {
        journey_destroy(journey);
        return NULL;
    }
    for (size_t i = 0; i < robot_count; i++) {
        journey->poses[i] = simulation_pose(simulation, i);
    }
    copy_sample(journey, 1, 0);
    return journey;
}

void journey_destroy(struct journey *journey)
{
    if (journey) {
        free(journey->lengths);
        free(journey->poses);
        free(journey);
    }
}

static void thin(struct journey *journey)
{
    journey->count = journey->count / 2 + 1;
    journey->spacing *= 2;
    for (size_t i = 1; i < journey->count; i++) {
        copy_sample(journey, i, 2 * i);
    }
}

/* The last sample follows the robots, and is left behind once one is far from the sample before. */
void journey_extend(struct journey *journey, const struct simulation *simulation)
{
    const struct pose *before = sample_at(journey, journey->count - 2);
    struct pose *latest = sample_at(journey, journey->count - 1);
    bool far = false;

    for (size_t i = 0; i < journey->robot_count; i++) {
        struct pose pose = simulation_pose(simulation, i);

        journey->lengths[i] += point_distance(pose_position(latest[i]), pose_position(pose));
        far |= point_distance(pose_position(before[i]), pose_position(pose)) >= journey->spacing;
        latest[i] = pose;
    }
    journey->duration = simulation_time(simulation);
    if (far) {
        if (journey->count == MAX_SAMPLES) {
            thin(journey);
        }
        copy_sample(journey, journey->count, journey->count - 1);
        journey->count++;
    }
}
