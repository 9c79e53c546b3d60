#include "modules/simulator/backdrop.h"

#define FLOOR "#f8fafc"
#define GRID "#e2e8f0"
#define UNKNOWN "#dde3ea"
#define OBSTACLE "#94a3b8"
#define WALL "#334155"

#define LEAST_GRID_PIXELS 36

double backdrop_grid_step(const struct canvas *canvas)
{
    double least = LEAST_GRID_PIXELS / canvas->scale;
    double power = pow(10, floor(log10(fmax(1, least))));

    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void draw_grid(const struct canvas *canvas)
{
    struct box view = canvas->view;
    double step = backdrop_grid_step(canvas);

    for (long i = lround(ceil(view.low.x / step)); i * step < view.high.x; i++) {
        canvas_line(canvas, canvas_place(canvas, (struct point){i * step, view.low.y}),
                    canvas_place(canvas, (struct point){i * step, view.high.y}),
                    "stroke='" GRID "'");
    }
    for (long i = lround(ceil(view.low.y / step)); i * step < view.high.y; i++) {
        canvas_line(canvas, canvas_place(canvas, (struct point){view.low.x, i * step}),
                    canvas_place(canvas, (struct point){view.high.x, i * step}),
                    "stroke='" GRID "'");
    }
}

/* The columns and rows of a map that can be in view. */
static struct box cells_in_view(const struct canvas *canvas, const struct map *map)
{
    struct box view = canvas->view;
    struct box cells = BOX_EMPTY;

    for (int i = 0; i < 4; i++) {
        struct point corner = {i & 1 ? view.high.x : view.low.x, i & 2 ? view.high.y : view.low.y};

        corner = point_scale(pose_to_inner(map->origin, corner), 1 / map->resolution);
        cells = box_include(cells, corner, 1);
    }
    return (struct box){
        {clamp(cells.low.x, 0, map->width), clamp(cells.low.y, 0, map->height)},
        {clamp(cells.high.x, 0, map->width), clamp(cells.high.y, 0, map->height)},
    };
}

/* One path, in units of cells, with a rectangle for each run of the value along a row. */
static void draw_cells(const struct canvas *canvas, const struct map *map, int value,
                       const char *colour)
{
    struct box cells = cells_in_view(canvas, map);
    struct point origin = canvas_place(canvas, pose_position(map->origin));
    double size = map->resolution * canvas->scale;
    int end = (int)cells.high.x;

    fprintf(canvas->file,
            "<path fill='%s' transform='translate(%.2f %.2f) scale(%g %g) rotate(%g)' d='M0 0",
            colour, origin.x, origin.y, size, -size, degrees(map->origin.heading));
    for (int row = (int)cells.low.y; row < (int)cells.high.y; row++) {
        for (int column = (int)cells.low.x; column < end; column++) {
            int run = 0;

            while (column + run < end && map_cell(map, column + run, row) == value) {
                run++;
            }
            if (run > 0) {
                fprintf(canvas->file, "M%d %dh%dv1h-%dz", column, row, run, run);
                column += run;
            }
        }
    }
    fputs("'/>\n", canvas->file);
}

static void draw_obstacles(const struct canvas *canvas, const struct world *world)
{
    static const char style[] = "fill='" OBSTACLE "' stroke='" WALL "' stroke-width='1.2'";

    for (size_t i = 0; i < world->polygon_count; i++) {
        fprintf(canvas->file, "<polygon %s fill-rule='evenodd' points='", style);
        for (size_t corner = 0; corner < world->polygons[i].count; corner++) {
            canvas_vertex(canvas, world->polygons[i].corners[corner]);
        }
        fputs("'/>\n", canvas->file);
    }
    for (size_t i = 0; i < world->circle_count; i++) {
        struct circle circle = world->circles[i];

        canvas_circle(canvas, canvas_place(canvas, circle.centre), circle.radius * canvas->scale,
                      "%s", style);
    }
}

void backdrop_draw(const struct canvas *canvas, const struct world *world)
{
    canvas_box(canvas, canvas->view, "fill='" FLOOR "'");
    draw_grid(canvas);
    if (world->map) {
        draw_cells(canvas, world->map, MAP_UNKNOWN, UNKNOWN);
        draw_cells(canvas, world->map, MAP_OCCUPIED, WALL);
    }
    draw_obstacles(canvas, world);
    if (world->width > 0) {
        /* Half of the line is beyond the view, wherever the wall is its edge. */
        canvas_box(canvas, (struct box){{0, 0}, {world->width, world->height}},
                   "fill='none' stroke='" WALL "' stroke-width='6'");
    }
}
