/* The potential is evaluated only where it matters, by A* from the robot. */
#include "modules/fields/potential.h"

#include <string.h>

/* Clearances are chamfer distances, in which a cell's side is 12 and its diagonal 17. */
#define SIDE 12
#define DIAGONAL 17
#define KNIGHT 27
#define RIM 2 /* cells at the memory's edge that the chamfer mask does not reach */

#define COMFORT 0.45       /* m of clearance beyond the half width, at which walls cost nothing */
#define WALL_COST 5.0      /* metres of open floor that a metre at the half width is worth */
#define SQUEEZE_COST 40.0  /* and a metre nearer than that, to leave or to reach a tight spot */
#define SQUEEZE_REACH 0.3  /* m from the robot or the goal within which that is allowed */
#define FOLLOWER_COST 8.0  /* and a metre through the follower */
#define FOLLOWER_BERTH 0.3 /* m between the hulls at which it costs nothing */
#define GOAL_REACH 0.1

#define UNSEEN (-1)
#define SETTLED (-2)

/* Knight's moves bring the error of a straight line's length from 8% down to under 3%. */
static const struct step {
    int x;
    int y;
    int length;
} steps[] = {
    {-1, 0, SIDE},    {0, -1, SIDE},   {-1, -1, DIAGONAL}, {1, -1, DIAGONAL},
    {-2, -1, KNIGHT}, {2, -1, KNIGHT}, {-1, -2, KNIGHT},   {1, -2, KNIGHT},
};

#define STEP_COUNT ((int)(sizeof steps / sizeof *steps))

static double metres(int chamfer)
{
    return chamfer * (MEMORY_CELL / SIDE);
}

/* One pass of the distance transform over a row. `sign` is 1 going up the rows, -1 going down. */
static void sweep_row(uint16_t *row, int sign)
{
    for (int i = 1; i < STEP_COUNT; i++) {
        const uint16_t *restrict from = row + sign * (steps[i].y * MEMORY_SIDE + steps[i].x);
        uint16_t *restrict to = row;

        /* Whole rows, which wrap into the rim, so that the compiler vectorises the loop. */
        for (int column = 0; column < MEMORY_SIDE; column++) {
            int16_t through = (int16_t)(from[column] + steps[i].length);

            to[column] = through < (int16_t)to[column] ? through : (int16_t)to[column];
        }
    }
    for (int i = 1; i < MEMORY_SIDE; i++) {
        uint16_t *cell = sign > 0 ? row + i : row + MEMORY_SIDE - 1 - i;

        if (cell[-sign] + SIDE < *cell) {
            *cell = cell[-sign] + SIDE;
        }
    }
}

static void measure_clearance(struct potential *potential, const struct memory *memory)
{
    for (int cell = 0; cell < MEMORY_CELLS; cell++) {
        potential->clearance[cell] = memory->cells[cell] == FLOOR_BLOCKED ? 0 : SIDE * MEMORY_SIDE;
    }
    for (int row = RIM + 1; row < MEMORY_SIDE; row++) {
        sweep_row(potential->clearance + row * MEMORY_SIDE, 1);
    }
    for (int row = MEMORY_SIDE - RIM - 2; row >= 0; row--) {
        sweep_row(potential->clearance + row * MEMORY_SIDE, -1);
    }
}

static void heap_set(struct potential *potential, int place, struct frontier entry)
{
    potential->heap[place] = entry;
    potential->place[entry.cell] = place;
}

/* Adds a cell, or lowers its estimate. */
static void heap_offer(struct potential *potential, struct frontier entry)
{
    int place = potential->place[entry.cell];

    if (place == UNSEEN) {
        place = potential->heap_size++;
    }
    while (place > 0 && potential->heap[(place - 1) / 2].estimate > entry.estimate) {
        heap_set(potential, place, potential->heap[(place - 1) / 2]);
        place = (place - 1) / 2;
    }
    heap_set(potential, place, entry);
}

static int heap_take(struct potential *potential)
{
    const struct frontier *heap = potential->heap;
    int cell = heap[0].cell;
    int size = --potential->heap_size;
    struct frontier last = heap[size];
    int place = 0;

    for (int child = 1; child < size; child = 2 * place + 1) {
        child += child + 1 < size && heap[child + 1].estimate < heap[child].estimate;
        if (heap[child].estimate >= last.estimate) {
            break;
        }
        heap_set(potential, place, heap[child]);
        place = child;
    }
    heap_set(potential, place, last);
    potential->place[cell] = SETTLED;
    return cell;
}

/* What a metre costs at a point; INFINITY where the pair cannot go. */
static double toll(const struct potential_query *query, struct point p, double clearance)
{
    double from_robot = point_distance(p, query->robot);
    double from_goal = point_distance(p, query->goal);
    double tightness = 1 - (clearance - query->half_width) / COMFORT;
    double crowding =
        1 - (point_distance(p, query->follower.centre) - query->follower.radius) / FOLLOWER_BERTH;
    double price = 1;

    if (from_robot + from_goal > point_distance(query->robot, query->goal) + query->detour) {
        return INFINITY;
    }
    if (clearance < query->half_width) {
        if (fmin(from_robot, from_goal) > SQUEEZE_REACH || clearance < query->half_width / 2) {
            return INFINITY;
        }
        price += SQUEEZE_COST * (query->half_width - clearance) / query->half_width;
    }
    if (tightness > 0) {
        price += WALL_COST * tightness * tightness;
    }
    if (crowding > 0) {
        price += FOLLOWER_COST * fmin(crowding * crowding, 1);
    }
    return price;
}

static void expand(struct potential *potential, const struct memory *memory,
                   const struct potential_query *query, int cell, double price)
{
    for (int i = 0; i < 2 * STEP_COUNT; i++) {
        const struct step *step = &steps[i / 2];
        int next = cell + (i % 2 ? -1 : 1) * (step->y * MEMORY_SIDE + step->x);
        float cost = (float)(potential->cost[cell] + price * metres(step->length));
        int place = potential->place[next];

        if (place == UNSEEN || (place != SETTLED && cost < potential->cost[next])) {
            double left = point_distance(memory_point(memory, next), query->goal);

            potential->cost[next] = cost;
            potential->previous[next] = cell;
            heap_offer(potential, (struct frontier){(float)(cost + left), next});
        }
    }
}

static bool on_rim(int cell)
{
    int row = cell / MEMORY_SIDE;
    int column = cell % MEMORY_SIDE;

    return row < RIM || row >= MEMORY_SIDE - RIM || column < RIM || column >= MEMORY_SIDE - RIM;
}

/* The cell where the cheapest way reaches the goal or leaves the memory; negative if none does. */
static int search(struct potential *potential, const struct memory *memory,
                  const struct potential_query *query, int start)
{
    memset(potential->place, UNSEEN, sizeof potential->place);
    potential->heap_size = 0;
    potential->cost[start] = 0;
    heap_offer(potential, (struct frontier){0, start});

    while (potential->heap_size > 0) {
        int cell = heap_take(potential);
        struct point p = memory_point(memory, cell);
        double price = toll(query, p, metres(potential->clearance[cell]));

        if (isinf(price)) {
            continue;
        }
        if (on_rim(cell) || point_distance(p, query->goal) < GOAL_REACH) {
            return cell;
        }
        expand(potential, memory, query, cell, price);
    }
    return -1;
}

bool potential_descend(struct potential *potential, const struct memory *memory,
                       const struct potential_query *query, struct valley *valley)
{
    int start = memory_cell(memory, query->robot);

    measure_clearance(potential, memory);

    int end = search(potential, memory, query, start);
    int length = 0;

    if (end < 0) {
        return false;
    }
    for (int cell = end; cell != start; cell = potential->previous[cell]) {
        length++;
    }
    valley->count = length < VALLEY_LENGTH ? length + 1 : VALLEY_LENGTH;
    for (int cell = end, i = length; i > 0; cell = potential->previous[cell], i--) {
        if (i < VALLEY_LENGTH) {
            valley->points[i] = memory_point(memory, cell);
        }
    }
    valley->points[0] = query->robot;
    if (length < VALLEY_LENGTH && !on_rim(end)) {
        valley->points[length] = query->goal;
    }
    return true;
}

struct point valley_lure(const struct valley *valley, struct point robot, double ahead)
{
    const struct point *points = valley->points;
    int at = 0;

    while (at + 1 < valley->count &&
           point_distance(points[at + 1], robot) <= point_distance(points[at], robot)) {
        at++;
    }
    while (at + 1 < valley->count && point_distance(points[at], robot) < ahead) {
        at++;
    }
    return points[at];
}
