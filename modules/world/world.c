#include "modules/world/world.h"

#include "modules/map/outline.h"
#include "modules/world/surfaces.h"

#include <stdlib.h>
#include <string.h>

bool world_add_polygon(struct world *world, const struct point *corners, size_t count)
{
    struct polygon *polygons =
        reallocarray(world->polygons, world->polygon_count + 1, sizeof *polygons);

    if (!polygons) {
        return false;
    }
    world->polygons = polygons;

    struct point *copy = calloc(count, sizeof *copy);

    if (!copy) {
        return false;
    }
    memcpy(copy, corners, count * sizeof *copy);
    polygons[world->polygon_count++] = (struct polygon){copy, count};
    return true;
}

bool world_add_circle(struct world *world, struct circle circle)
{
    struct circle *circles = reallocarray(world->circles, world->circle_count + 1, sizeof *circles);

    if (!circles) {
        return false;
    }
    circles[world->circle_count++] = circle;
    world->circles = circles;
    return true;
}

static void list_segment(struct segment segment, void *list)
{
    surface_list_add(list, (struct surface){segment, 0});
}

static void list_sides(const struct point *corners, size_t count, struct surface_list *list)
{
    for (size_t i = 0; i < count; i++) {
        list_segment((struct segment){corners[i], corners[(i + 1) % count]}, list);
    }
}

bool world_index(struct world *world)
{
    struct surface_list list = {0};
    struct point walls[] = {
        {0, 0}, {world->width, 0}, {world->width, world->height}, {0, world->height}};

    if (world->width > 0) {
        list_sides(walls, 4, &list);
    }
    for (size_t i = 0; i < world->polygon_count; i++) {
        list_sides(world->polygons[i].corners, world->polygons[i].count, &list);
    }
    for (size_t i = 0; i < world->circle_count; i++) {
        struct circle circle = world->circles[i];

        surface_list_add(&list, (struct surface){{circle.centre, circle.centre}, circle.radius});
    }
    if (world->map) {
        map_outline(world->map, list_segment, &list);
    }
    surface_tree_destroy(world->surfaces);
    world->surfaces = surface_tree_create(list);
    return world->surfaces != NULL;
}

void world_finish(struct world *world)
{
    for (size_t i = 0; i < world->polygon_count; i++) {
        free(world->polygons[i].corners);
    }
    free(world->polygons);
    free(world->circles);
    map_destroy(world->map);
    surface_tree_destroy(world->surfaces);
    *world = (struct world){0};
}

struct clearance {
    struct point p;
    double distance;
    struct point *nearest;
};

static double narrow_clearance(const struct surface *surface, void *data)
{
    struct clearance *clearance = data;
    struct point nearest = surface_nearest(surface, clearance->p);
    double distance = point_distance(nearest, clearance->p);

    if (distance < clearance->distance) {
        clearance->distance = distance;
        if (clearance->nearest) {
            *clearance->nearest = nearest;
        }
    }
    return clearance->distance;
}

double world_clearance(const struct world *world, struct point p, double longest,
                       struct point *nearest)
{
    struct clearance clearance = {p, longest, nearest};

    surface_tree_search(world->surfaces, p, NULL, longest, narrow_clearance, &clearance);
    return clearance.distance;
}

struct echo {
    const struct cone *cone;
    double range;
};

static double shorten_echo(const struct surface *surface, void *data)
{
    struct echo *echo = data;
    double range = surface_cone_range(surface, echo->cone);

    if (range < echo->range) {
        echo->range = range;
    }
    return echo->range;
}

double world_cone_range(const struct world *world, const struct cone *cone, double longest)
{
    struct echo echo = {cone, longest};

    surface_tree_search(world->surfaces, cone->apex, cone, longest, shorten_echo, &echo);
    return echo.range;
}

bool world_is_solid(const struct world *world, struct point p)
{
    if (world->width > 0 && (p.x < 0 || p.x > world->width || p.y < 0 || p.y > world->height)) {
        return true;
    }
    for (size_t i = 0; i < world->polygon_count; i++) {
        if (polygon_contains(&world->polygons[i], p)) {
            return true;
        }
    }
    for (size_t i = 0; i < world->circle_count; i++) {
        if (point_distance(world->circles[i].centre, p) < world->circles[i].radius) {
            return true;
        }
    }
    return world->map && map_cell_at(world->map, p) == MAP_OCCUPIED;
}

struct box world_bounds(const struct world *world)
{
    const struct map *map = world->map;
    struct box box = BOX_EMPTY;

    if (world->width > 0) {
        box = (struct box){{0, 0}, {world->width, world->height}};
    }
    for (int corner = 0; map && corner < 4; corner++) {
        int column = corner & 1 ? map->width : 0;
        int row = corner & 2 ? map->height : 0;

        box = box_include(box, map_to_world(map, column, row), 0);
    }
    return box;
}
