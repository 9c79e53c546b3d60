/* A bounding-box tree over everything that a sensor or a hull can meet. A question costs about the
 * logarithm of the number of surfaces, however far it looks. */
#pragma once

#include "modules/geometry/shapes.h"

/* A segment, or a circle about `segment.from` if the radius is not 0. */
struct surface {
    struct segment segment;
    double radius;
};

/* Grows as it is added to. Start from all zeros. */
struct surface_list {
    struct surface *items;
    size_t count;
    size_t capacity;
    bool incomplete; /* memory ran out */
};

void surface_list_add(struct surface_list *list, struct surface surface);

struct point surface_nearest(const struct surface *surface, struct point p);
double surface_cone_range(const struct surface *surface, const struct cone *cone);

struct surface_tree;

/* Takes over the list's memory, even when it fails and returns NULL. */
struct surface_tree *surface_tree_create(struct surface_list list);
void surface_tree_destroy(struct surface_tree *tree);

/* Gives the distance beyond which no more surfaces are wanted. */
typedef double surface_visitor(const struct surface *surface, void *data);

/* Visits, roughly nearest first, at least every surface within `reach` of `p` and, unless it is
 * NULL, within a cone whose apex is `p`. */
void surface_tree_search(const struct surface_tree *tree, struct point p, const struct cone *cone,
                         double reach, surface_visitor *visit, void *data);
