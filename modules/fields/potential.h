/* The attractive potential, measured around remembered obstacles instead of through them.
 *
 * Manrich's is a cone about the waypoint (eq. 4.9), which leaves a local minimum in front of every
 * obstacle. Here it is the cost of the cheapest way to the waypoint, a navigation function in
 * Latombe's sense, which has no minimum but the waypoint. Unknown floor counts as empty, so in the
 * open the two are the same. */
#pragma once

#include "modules/fields/memory.h"
#include "modules/geometry/shapes.h"

/* Cells of the valley that are kept: the robot needs only its beginning. */
#define VALLEY_LENGTH 48

/* The line of steepest descent from the robot. */
struct valley {
    struct point points[VALLEY_LENGTH];
    int count;
};

struct potential_query {
    struct point robot;
    struct point goal;
    struct circle follower; /* where the robot's centre would touch it; costly, but it gives way */
    double half_width;      /* no way passes nearer than this to an obstacle */
    double detour;          /* nor strays so far as to be this much longer than a straight line */
};

/* Working space, of a few megabytes. */
struct potential {
    uint16_t clearance[MEMORY_CELLS];
    float cost[MEMORY_CELLS];
    int32_t previous[MEMORY_CELLS];
    int32_t place[MEMORY_CELLS]; /* in the heap */
    struct frontier {
        float estimate;
        int32_t cell;
    } heap[MEMORY_CELLS];
    int heap_size;
};

/* False if the memory holds no way to the goal. */
bool potential_descend(struct potential *potential, const struct memory *memory,
                       const struct potential_query *query, struct valley *valley);

/* The point `ahead` metres further down the valley than the robot is, or its end. */
struct point valley_lure(const struct valley *valley, struct point robot, double ahead);
