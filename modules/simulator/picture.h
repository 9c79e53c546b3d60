/* A run as one SVG picture: the world, the waypoints, and every robot's path. */
#pragma once

#include "modules/simulator/journey.h"

#include <stdio.h>

struct picture {
    const struct scenario *scenario;
    const struct journey *journey;
    const struct collision *collision; /* may be NULL */
    uint64_t seed;
    const char *cause;   /* of the task's failure; empty for success, NULL if it never ended */
    const char *details; /* of the failure */
};

/* The caller checks the file for errors. */
void picture_write(const struct picture *picture, FILE *file);
