/* The borders between a map's occupied cells and the rest. */
#pragma once

#include "modules/geometry/shapes.h"
#include "modules/map/map.h"

typedef void map_border_visitor(struct segment border, void *data);

/* Visits each straight run of border once, in the world's frame. */
void map_outline(const struct map *map, map_border_visitor *visit, void *data);
