/* Segments, circles, boxes and polygons, and how far they are from a point or along a cone. */
#pragma once

#include "modules/geometry/geometry.h"

#include <stdbool.h>
#include <stddef.h>

struct segment {
    struct point from;
    struct point to;
};

struct circle {
    struct point centre;
    double radius;
};

struct box {
    struct point low;
    struct point high;
};

struct polygon {
    struct point *corners;
    size_t count;
};

/* The directions from `right` anticlockwise to `left`: unit vectors less than pi apart. */
struct cone {
    struct point apex;
    struct point right;
    struct point left;
};

/* Holds nothing, until box_include grows it. */
#define BOX_EMPTY ((struct box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

/* Grows a box to hold a point with a margin all round. */
struct box box_include(struct box box, struct point p, double margin);

struct point segment_nearest(struct segment segment, struct point p);
struct point circle_nearest(struct circle circle, struct point p);
bool polygon_contains(const struct polygon *polygon, struct point p);

struct cone cone_make(struct point apex, double direction, double width);

/* From the apex to the nearest part of a shape that lies in the cone; INFINITY if none does. */
double cone_range_to_segment(const struct cone *cone, struct segment segment);
double cone_range_to_circle(const struct cone *cone, struct circle circle);
