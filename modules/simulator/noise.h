/* Seeded noise that is the same on every machine. Each sensor has a stream of its own, so that
 * adding a robot or switching a sonar on changes nobody else's readings. */
#pragma once

#include <stdint.h>

struct noise {
    uint64_t state;
};

struct noise noise_stream(uint64_t seed, const char *robot, const char *kind, int index);

/* Normal, with a mean of 0 and a standard deviation of 1. */
double noise_draw(struct noise *noise);
