/* The part of a picture that stands still: floor, grid, walls and obstacles. */
#pragma once

#include "modules/simulator/canvas.h"
#include "modules/world/world.h"

/* Metres between the lines of the grid: 1, 2 or 5 times a power of ten. */
double backdrop_grid_step(const struct canvas *canvas);

void backdrop_draw(const struct canvas *canvas, const struct world *world);
