/* What the sonars have lately said of the floor around the robot, in odometry's frame.
 *
 * An echo says that its cone is empty up to some range, and that something lies on the arc there.
 * The arc is blamed only where no other cone has found the floor empty, so that obstacles shrink to
 * their true outline, and doors open, as the robot moves. What falls off the edge is forgotten. */
#pragma once

#include "modules/geometry/geometry.h"

#include <stdbool.h>
#include <stdint.h>

#define MEMORY_SIDE 320    /* cells */
#define MEMORY_CELL 0.0625 /* m */
#define MEMORY_CELLS (MEMORY_SIDE * MEMORY_SIDE)

enum floor {
    FLOOR_UNKNOWN,
    FLOOR_EMPTY,
    FLOOR_BLOCKED,
};

struct memory {
    struct point corner; /* the centre of cell 0 */
    uint8_t cells[MEMORY_CELLS];
};

struct echo {
    struct point from;
    double direction;
    double width; /* of the cone */
    double range;
    bool fixed;   /* off something that will stay there, and so is worth remembering */
    bool trusted; /* even against earlier cones that found the floor empty */
};

void memory_init(struct memory *memory, struct point centre);

/* Scrolls the memory when the robot has strayed from its middle. */
void memory_centre(struct memory *memory, struct point robot);

void memory_add(struct memory *memory, const struct echo *echo);

/* The cell that holds a point, or for a point outside, the nearest one on the edge. */
int memory_cell(const struct memory *memory, struct point p);
struct point memory_point(const struct memory *memory, int cell);
