#include "modules/map/outline.h"

/* The grid lines of one direction. A place on them is `along` line number `line`. */
struct ruling {
    const struct map *map;
    bool upright;
};

static bool occupied(struct ruling ruling, int line, int along)
{
    int cell =
        ruling.upright ? map_cell(ruling.map, line, along) : map_cell(ruling.map, along, line);

    return cell == MAP_OCCUPIED;
}

static struct point place(struct ruling ruling, int line, int along)
{
    return ruling.upright ? map_to_world(ruling.map, line, along)
                          : map_to_world(ruling.map, along, line);
}

static void trace(struct ruling ruling, int lines, int length, map_border_visitor *visit,
                  void *data)
{
    for (int line = 0; line <= lines; line++) {
        int start = -1;

        for (int along = 0; along <= length; along++) {
            bool border = occupied(ruling, line - 1, along) != occupied(ruling, line, along);

            if (border && start < 0) {
                start = along;
            } else if (!border && start >= 0) {
                visit((struct segment){place(ruling, line, start), place(ruling, line, along)},
                      data);
                start = -1;
            }
        }
    }
}

void map_outline(const struct map *map, map_border_visitor *visit, void *data)
{
    trace((struct ruling){map, false}, map->height, map->width, visit, data);
    trace((struct ruling){map, true}, map->width, map->height, visit, data);
}
