#include "modules/fields/memory.h"

#include "modules/geometry/shapes.h"

#include <string.h>

#define SCROLL_CELLS 16

/* Beyond this range an arc is wider than a door, and would wall up every one that it touched. */
#define FARTHEST_BLAME 1.3
#define FARTHEST_CLEARING 2.5

void memory_init(struct memory *memory, struct point centre)
{
    double half = MEMORY_SIDE * MEMORY_CELL / 2;

    memory->corner = point_subtract(centre, (struct point){half, half});
    memset(memory->cells, FLOOR_UNKNOWN, sizeof memory->cells);
}

static int cell_along(double offset)
{
    return (int)clamp(offset / MEMORY_CELL + 0.5, 0, MEMORY_SIDE - 1);
}

int memory_cell(const struct memory *memory, struct point p)
{
    struct point offset = point_subtract(p, memory->corner);

    return cell_along(offset.y) * MEMORY_SIDE + cell_along(offset.x);
}

struct point memory_point(const struct memory *memory, int cell)
{
    int row = cell / MEMORY_SIDE;

    return point_add(memory->corner,
                     (struct point){cell % MEMORY_SIDE * MEMORY_CELL, row * MEMORY_CELL});
}

/* Drops `shift` bytes from the start of a block, or from its end if that is negative. */
static void slide(uint8_t *block, int size, int shift)
{
    int lost = shift < 0 ? -shift : shift;

    if (shift > 0) {
        memmove(block, block + lost, size - lost);
        memset(block + size - lost, FLOOR_UNKNOWN, lost);
    } else if (shift < 0) {
        memmove(block + lost, block, size - lost);
        memset(block, FLOOR_UNKNOWN, lost);
    }
}

void memory_centre(struct memory *memory, struct point robot)
{
    int cell = memory_cell(memory, robot);

    if (point_distance(memory_point(memory, cell), robot) > MEMORY_CELL) {
        memory_init(memory, robot);
        return;
    }
    int columns = (cell % MEMORY_SIDE - MEMORY_SIDE / 2) / SCROLL_CELLS * SCROLL_CELLS;
    int rows = (cell / MEMORY_SIDE - MEMORY_SIDE / 2) / SCROLL_CELLS * SCROLL_CELLS;

    slide(memory->cells, MEMORY_CELLS, rows * MEMORY_SIDE);
    for (int row = 0; row < MEMORY_SIDE; row++) {
        slide(memory->cells + row * MEMORY_SIDE, MEMORY_SIDE, columns);
    }
    memory->corner.x += columns * MEMORY_CELL;
    memory->corner.y += rows * MEMORY_CELL;
}

static void clear_cone(struct memory *memory, const struct echo *echo)
{
    /* Short of the echo by a cell and the sonar's noise, lest the surface itself be erased. */
    double reach = fmin(echo->range * 0.98 - MEMORY_CELL, FARTHEST_CLEARING);
    struct cone cone = cone_make(echo->from, echo->direction, echo->width);
    struct box box = box_include(BOX_EMPTY, cone.apex, 0);

    box = box_include(box, point_add(cone.apex, point_scale(cone.left, reach)), MEMORY_CELL);
    box = box_include(box, point_add(cone.apex, point_scale(cone.right, reach)), MEMORY_CELL);

    int low = memory_cell(memory, box.low);
    int high = memory_cell(memory, box.high);
    struct point corner = point_subtract(memory->corner, cone.apex);

    for (int row = low / MEMORY_SIDE; row <= high / MEMORY_SIDE; row++) {
        for (int column = low % MEMORY_SIDE; column <= high % MEMORY_SIDE; column++) {
            struct point p = {corner.x + column * MEMORY_CELL, corner.y + row * MEMORY_CELL};

            if (point_cross(cone.right, p) > MEMORY_CELL / 3 &&
                point_cross(p, cone.left) > MEMORY_CELL / 3 && point_dot(p, p) < reach * reach) {
                memory->cells[row * MEMORY_SIDE + column] = FLOOR_EMPTY;
            }
        }
    }
}

/* Marks the arc, sparing empty cells unless `everywhere`. False if it spared them all. */
static bool blame_arc(struct memory *memory, const struct echo *echo, bool everywhere)
{
    int steps = (int)ceil(echo->range * echo->width / (MEMORY_CELL / 2));
    bool blamed = false;

    for (int i = 0; i <= steps; i++) {
        double angle = echo->direction + echo->width * ((double)i / steps - 0.5);
        int cell = memory_cell(memory, point_add(echo->from, point_polar(echo->range, angle)));

        if (everywhere || memory->cells[cell] != FLOOR_EMPTY) {
            memory->cells[cell] = FLOOR_BLOCKED;
            blamed = true;
        }
    }
    return blamed;
}

void memory_add(struct memory *memory, const struct echo *echo)
{
    if (!(echo->range > MEMORY_CELL)) {
        return;
    }
    clear_cone(memory, echo);
    if (!echo->fixed || echo->range > FARTHEST_BLAME || blame_arc(memory, echo, false)) {
        return;
    }

    /* An echo off empty floor is noise if there is something just behind it, and else is new. */
    struct echo behind = *echo;

    behind.range += MEMORY_CELL;
    if (!blame_arc(memory, &behind, false) && echo->trusted) {
        blame_arc(memory, echo, true);
    }
}
