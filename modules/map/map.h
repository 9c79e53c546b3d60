/* Occupancy maps in the form of ROS's map_server: a YAML file that names a PGM or PNG image. */
#pragma once

#include "modules/geometry/geometry.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The largest coordinate that a file may give, in metres: room for UTM. */
#define FARTHEST 1e7

/* A cell's value is one of these, or between free and occupied in the modes `scale` and `raw`. */
enum {
    MAP_UNKNOWN = -1,
    MAP_FREE = 0,
    MAP_OCCUPIED = 100,
};

struct map {
    int width; /* in cells */
    int height;
    double resolution;  /* metres a cell */
    struct pose origin; /* of the outer corner of cell (0, 0), the image's bottom left */
    int8_t *cells;      /* row by row, from the bottom */
};

/* On failure returns NULL, and writes "FILE:LINE: cause" to `error`. */
struct map *map_read(const char *path, char *error, size_t error_size);
void map_destroy(struct map *map);

/* MAP_UNKNOWN beyond the edges. */
int map_cell(const struct map *map, int column, int row);
int map_cell_at(const struct map *map, struct point p);

/* Where a place given in cells lies in the world. The middle of cell (0, 0) is (0.5, 0.5). */
struct point map_to_world(const struct map *map, double column, double row);
