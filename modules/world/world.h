/* What stands still in a simulation: walls, polygons, circles and occupancy maps. */
#pragma once

#include "modules/geometry/shapes.h"
#include "modules/map/map.h"

struct surface_tree;

/* Start from all zeros, add to it, and call world_index before the first question. */
struct world {
    double width; /* of the walled rectangle from (0, 0); 0 if there is none */
    double height;
    struct map *map; /* owned; NULL if there is none. Its occupied cells are walls */
    struct polygon *polygons;
    size_t polygon_count;
    struct circle *circles;
    size_t circle_count;
    struct surface_tree *surfaces;
};

/* These return false when memory runs out. The corners are copied. */
bool world_add_polygon(struct world *world, const struct point *corners, size_t count);
bool world_add_circle(struct world *world, struct circle circle);
bool world_index(struct world *world);

void world_finish(struct world *world);

/* The distance to the nearest surface, or `longest` if none is nearer. Only in the first case is
 * the surface's point stored in `nearest`, which may be NULL. */
double world_clearance(const struct world *world, struct point p, double longest,
                       struct point *nearest);

/* The same within a cone. */
double world_cone_range(const struct world *world, const struct cone *cone, double longest);

/* Whether a point is inside an obstacle, or outside the walled rectangle. */
bool world_is_solid(const struct world *world, struct point p);

/* The walled rectangle and the map together. */
struct box world_bounds(const struct world *world);
