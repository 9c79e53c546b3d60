#include "modules/world/surfaces.h"

#include <stdlib.h>

#define LEAF_SIZE 4

/* The tree is implicit. Node 1 covers all the surfaces, and nodes 2n and 2n + 1 cover the halves
 * of node n's, which are sorted along the longer side of its box. */
struct surface_tree {
    struct surface *surfaces;
    size_t count;
    struct box boxes[];
};

struct search {
    const struct surface_tree *tree;
    struct point p;
    const struct cone *cone;
    double reach;
    surface_visitor *visit;
    void *data;
};

void surface_list_add(struct surface_list *list, struct surface surface)
{
    if (list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + 16;
        struct surface *items = reallocarray(list->items, capacity, sizeof *items);

        if (!items) {
            list->incomplete = true;
            return;
        }
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = surface;
}

static struct circle as_circle(const struct surface *surface)
{
    return (struct circle){surface->segment.from, surface->radius};
}

struct point surface_nearest(const struct surface *surface, struct point p)
{
    return surface->radius > 0 ? circle_nearest(as_circle(surface), p)
                               : segment_nearest(surface->segment, p);
}

double surface_cone_range(const struct surface *surface, const struct cone *cone)
{
    return surface->radius > 0 ? cone_range_to_circle(cone, as_circle(surface))
                               : cone_range_to_segment(cone, surface->segment);
}

static int compare_along(const void *left, const void *right, void *axis)
{
    const struct segment *a = &((const struct surface *)left)->segment;
    const struct segment *b = &((const struct surface *)right)->segment;
    struct point apart = point_subtract(point_add(a->from, a->to), point_add(b->from, b->to));
    double order = point_dot(apart, *(const struct point *)axis);

    return (order > 0) - (order < 0);
}

static void build(struct surface_tree *tree, size_t node, struct surface *surfaces, size_t count)
{
    struct box box = BOX_EMPTY;

    for (size_t i = 0; i < count; i++) {
        box = box_include(box, surfaces[i].segment.from, surfaces[i].radius);
        box = box_include(box, surfaces[i].segment.to, 0);
    }
    tree->boxes[node] = box;
    if (count > LEAF_SIZE) {
        bool wide = box.high.x - box.low.x > box.high.y - box.low.y;
        struct point axis = {wide, !wide};

        qsort_r(surfaces, count, sizeof *surfaces, compare_along, &axis);
        build(tree, 2 * node, surfaces, count / 2);
        build(tree, 2 * node + 1, surfaces + count / 2, count - count / 2);
    }
}

struct surface_tree *surface_tree_create(struct surface_list list)
{
    size_t leaves = 1;

    while (leaves * LEAF_SIZE < list.count) {
        leaves *= 2;
    }
    struct surface_tree *tree = malloc(sizeof *tree + 2 * leaves * sizeof tree->boxes[0]);

    if (!tree || list.incomplete) {
        free(tree);
        free(list.items);
        return NULL;
    }
    tree->surfaces = list.items;
    tree->count = list.count;
    build(tree, 1, tree->surfaces, tree->count);
    return tree;
}

void surface_tree_destroy(struct surface_tree *tree)
{
    if (tree) {
        free(tree->surfaces);
        free(tree);
    }
}

/* Whether any of a box lies on the side of a line through the origin that `normal` points to. */
static inline bool reaches_side(struct point low, struct point high, struct point normal)
{
    struct point furthest = {normal.x > 0 ? high.x : low.x, normal.y > 0 ? high.y : low.y};

    return point_dot(furthest, normal) >= 0;
}

/* The square of the least distance at which a node's surfaces can be met. */
static inline double square_bound(const struct search *search, size_t node)
{
    const struct cone *cone = search->cone;
    struct point low = point_subtract(search->tree->boxes[node].low, search->p);
    struct point high = point_subtract(search->tree->boxes[node].high, search->p);
    struct point nearest = {clamp(0, low.x, high.x), clamp(0, low.y, high.y)};

    if (cone && !(reaches_side(low, high, (struct point){-cone->right.y, cone->right.x}) &&
                  reaches_side(low, high, (struct point){cone->left.y, -cone->left.x}))) {
        return INFINITY;
    }
    return point_dot(nearest, nearest);
}

static void descend(struct search *search, size_t node, size_t first, size_t count)
{
    if (count <= LEAF_SIZE) {
        for (size_t i = first; i < first + count; i++) {
            search->reach = search->visit(&search->tree->surfaces[i], search->data);
        }
        return;
    }
    size_t edges[] = {first, first + count / 2, first + count};
    double bounds[] = {square_bound(search, 2 * node), square_bound(search, 2 * node + 1)};
    size_t nearer = bounds[1] < bounds[0];

    for (size_t turn = 0; turn < 2; turn++) {
        size_t half = nearer ^ turn;

        if (bounds[half] < search->reach * search->reach) {
            descend(search, 2 * node + half, edges[half], edges[half + 1] - edges[half]);
        }
    }
}

void surface_tree_search(const struct surface_tree *tree, struct point p, const struct cone *cone,
                         double reach, surface_visitor *visit, void *data)
{
    descend(&(struct search){tree, p, cone, reach, visit, data}, 1, 0, tree->count);
}
