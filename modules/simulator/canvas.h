/* SVG drawing of a part of the world. Places are in pixels, with y down, unless they say not. */
#pragma once

#include "modules/geometry/shapes.h"

#include <stdio.h>

struct canvas {
    FILE *file;
    struct box view;     /* in the world */
    struct point corner; /* where the view's top left is drawn */
    double scale;        /* pixels a metre */
};

/* Where a point of the world is drawn. */
struct point canvas_place(const struct canvas *canvas, struct point p);

/* Each writes one element. The last arguments are a printf format for its other attributes. */
#define ATTRIBUTES(position) __attribute__((format(printf, position, (position) + 1)))

ATTRIBUTES(4)
void canvas_circle(const struct canvas *canvas, struct point centre, double radius,
                   const char *attributes, ...);
ATTRIBUTES(4)
void canvas_line(const struct canvas *canvas, struct point from, struct point to,
                 const char *attributes, ...);

/* A box of the world. */
ATTRIBUTES(3)
void canvas_box(const struct canvas *canvas, struct box box, const char *attributes, ...);

/* Any bytes may be given. Text beyond `longest` characters gives way to an ellipsis. */
ATTRIBUTES(5)
void canvas_text(const struct canvas *canvas, struct point start, const char *text, int longest,
                 const char *attributes, ...);

/* One point of the world, within a `points` attribute. */
void canvas_vertex(const struct canvas *canvas, struct point p);
