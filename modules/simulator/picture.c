#include "modules/simulator/picture.h"

#include "modules/simulator/backdrop.h"

#include <inttypes.h>

/* The page, in pixels. */
#define WIDTH 880
#define MARGIN 20
#define HEADER 68
#define TALLEST_VIEW 660
#define LEGEND_ROW 24
#define LEGEND_COLUMN 420

/* A walled room is shown whole up to this size. Otherwise the view is the run's surroundings. */
#define LARGEST_WHOLE_ROOM 40.0
#define SURROUNDINGS 2.0

/* Metres driven between two outlines of the robots, and the most of these in a picture. */
#define GLIMPSE_SPACING 3.0
#define MOST_GLIMPSES 24

#define INK "#0f172a"
#define FAINT_INK "#64748b"
#define GOOD "#15803d"
#define BAD "#b91c1c"

static bool is_leader(const struct picture *picture, size_t robot)
{
    return picture->scenario->task && picture->scenario->task->leader == robot;
}

static bool is_follower(const struct picture *picture, size_t robot)
{
    return picture->scenario->task && picture->scenario->task->follower == robot;
}

/* The first two stay apart under the common kinds of colour blindness. */
static const char *colour_of(const struct picture *picture, size_t robot)
{
    static const char *const colours[] = {"#2563eb", "#ea580c", "#0d9488", "#9333ea", "#a16207"};

    if (!picture->scenario->task) {
        return colours[robot % 5];
    }
    return colours[is_leader(picture, robot) ? 0 : is_follower(picture, robot) ? 1 : 2 + robot % 3];
}

static struct box choose_view(const struct picture *picture)
{
    const struct scenario *scenario = picture->scenario;
    const struct journey *journey = picture->journey;
    const struct world *world = &scenario->world;
    struct box view = BOX_EMPTY;

    if (!world->map && fmax(world->width, world->height) <= LARGEST_WHOLE_ROOM) {
        return world_bounds(world);
    }
    for (size_t i = 0; i < journey->count * journey->robot_count; i++) {
        view = box_include(view, pose_position(journey->poses[i]), SURROUNDINGS);
    }
    for (size_t i = 0; scenario->task && i < scenario->task->waypoint_count; i++) {
        view = box_include(view, scenario->task->waypoints[i], SURROUNDINGS);
    }
    /* A tall view would leave the page's sides empty, so it shows more of the world there. */
    struct point size = point_subtract(view.high, view.low);
    double spare = fmax(0, size.y * (WIDTH - 2 * MARGIN) / TALLEST_VIEW - size.x);

    view.low.x -= spare / 2;
    view.high.x += spare / 2;
    return view;
}

static struct canvas lay_out(const struct picture *picture, FILE *file)
{
    struct box view = choose_view(picture);
    struct point size = point_subtract(view.high, view.low);
    double scale = fmin((WIDTH - 2 * MARGIN) / size.x, TALLEST_VIEW / size.y);

    return (struct canvas){file, view, {(WIDTH - size.x * scale) / 2, HEADER}, scale};
}

static struct point place_of(const struct canvas *canvas, const struct picture *picture,
                             size_t sample, size_t robot)
{
    return canvas_place(canvas, pose_position(journey_pose(picture->journey, sample, robot)));
}

static double radius_of(const struct canvas *canvas, const struct picture *picture, size_t robot)
{
    return picture->scenario->robots[robot].model->radius * canvas->scale;
}

/* The follower's line is the thinner, so that the leader's shows where they coincide. */
static double line_width(const struct picture *picture, size_t robot)
{
    return is_follower(picture, robot) ? 2 : 3.5;
}

static void draw_path(const struct canvas *canvas, const struct picture *picture, size_t robot)
{
    fprintf(canvas->file, "<polyline fill='none' stroke='%s' stroke-width='%g' points='",
            colour_of(picture, robot), line_width(picture, robot));
    for (size_t i = 0; i < picture->journey->count; i++) {
        canvas_vertex(canvas, pose_position(journey_pose(picture->journey, i, robot)));
    }
    fputs("'/>\n", canvas->file);
}

static void draw_paths(const struct canvas *canvas, const struct picture *picture)
{
    for (size_t robot = 0; robot < picture->scenario->robot_count; robot++) {
        if (!is_follower(picture, robot)) {
            draw_path(canvas, picture, robot);
        }
    }
    if (picture->scenario->task) {
        draw_path(canvas, picture, picture->scenario->task->follower);
    }
}

static double longest_step(const struct journey *journey, size_t sample)
{
    double longest = 0;

    for (size_t robot = 0; robot < journey->robot_count; robot++) {
        longest =
            fmax(longest, point_distance(pose_position(journey_pose(journey, sample - 1, robot)),
                                         pose_position(journey_pose(journey, sample, robot))));
    }
    return longest;
}

/* Outlines of all the robots at the same instants, which show how they kept together. */
static void draw_glimpses(const struct canvas *canvas, const struct picture *picture)
{
    const struct journey *journey = picture->journey;
    double total = 0;

    for (size_t i = 1; i < journey->count; i++) {
        total += longest_step(journey, i);
    }
    int stretches = (int)fmin(MOST_GLIMPSES, total / GLIMPSE_SPACING);
    int next = 1;
    double driven = 0;

    for (size_t i = 1; i < journey->count && next < stretches; i++) {
        driven += longest_step(journey, i);
        if (driven < total * next / stretches) {
            continue;
        }
        next++;
        for (size_t robot = 0; robot < journey->robot_count; robot++) {
            canvas_circle(canvas, place_of(canvas, picture, i, robot),
                          radius_of(canvas, picture, robot),
                          "fill='%1$s' fill-opacity='.12' stroke='%1$s' stroke-opacity='.4'",
                          colour_of(picture, robot));
        }
    }
}

/* A hull to scale, with an arrowhead along its heading. */
static void draw_hull(const struct canvas *canvas, const struct picture *picture, size_t sample,
                      size_t robot, bool solid)
{
    static const struct point arrowhead[] = {{0.7, 0}, {-0.45, 0.48}, {-0.2, 0}, {-0.45, -0.48}};
    struct pose pose = journey_pose(picture->journey, sample, robot);
    double radius = picture->scenario->robots[robot].model->radius;
    const char *colour = colour_of(picture, robot);

    canvas_circle(canvas, canvas_place(canvas, pose_position(pose)), radius * canvas->scale,
                  "fill='%s' stroke='%s' stroke-width='1.5'", solid ? colour : "white", colour);
    fprintf(canvas->file, "<polygon fill='%s' points='", solid ? "white" : colour);
    for (int i = 0; i < 4; i++) {
        canvas_vertex(canvas, pose_to_outer(pose, point_scale(arrowhead[i], radius)));
    }
    fputs("'/>\n", canvas->file);
}

/* Pixels from a place to the nearest path or edge of the view. */
static double room_at(const struct canvas *canvas, const struct picture *picture,
                      struct point place)
{
    const struct journey *journey = picture->journey;
    struct point high = canvas_place(canvas, canvas->view.high);
    struct point low = canvas_place(canvas, canvas->view.low);
    double room =
        fmin(fmin(place.x - low.x, high.x - place.x), fmin(place.y - high.y, low.y - place.y));

    for (size_t i = 0; i < journey->count * journey->robot_count; i++) {
        room = fmin(room,
                    point_distance(place, canvas_place(canvas, pose_position(journey->poses[i]))));
    }
    return room;
}

/* Straight up, unless another way has clearly more room. */
static struct point pin_head(const struct canvas *canvas, const struct picture *picture,
                             struct point tip, double reach)
{
    struct point best = {tip.x, tip.y - reach};
    double most = 1.25 * room_at(canvas, picture, best);

    for (int i = 0; i < 8; i++) {
        struct point head = point_add(tip, point_polar(reach, i * M_PI / 4));
        double room = room_at(canvas, picture, head);

        if (room > most) {
            best = head;
            most = room;
        }
    }
    return best;
}

/* Numbered pins, whose heads stay clear of a robot that stands on the point. */
static void draw_waypoints(const struct canvas *canvas, const struct picture *picture)
{
    const struct guide_follow *task = picture->scenario->task;
    double reach = radius_of(canvas, picture, task->leader) + 13;

    for (size_t i = 0; i < task->waypoint_count; i++) {
        struct point tip = canvas_place(canvas, task->waypoints[i]);
        struct point head = pin_head(canvas, picture, tip, reach);
        char number[24];

        snprintf(number, sizeof number, "%zu", i + 1);
        canvas_line(canvas, tip, head, "stroke='" INK "' stroke-width='1.2'");
        canvas_circle(canvas, tip, 3, "fill='" INK "' stroke='white'");
        canvas_circle(canvas, head, 9.5, "fill='" INK "'");
        canvas_text(canvas, (struct point){head.x, head.y + 4}, number, sizeof number,
                    "fill='white' font-size='11' font-weight='bold' text-anchor='middle'");
    }
}

static void draw_collision(const struct canvas *canvas, struct point where)
{
    struct point centre = canvas_place(canvas, where);

    canvas_circle(canvas, centre, 10, "fill='white' stroke='" BAD "' stroke-width='2'");
    for (int side = -1; side <= 1; side += 2) {
        struct point arm = {4.5, side * 4.5};

        canvas_line(canvas, point_subtract(centre, arm), point_add(centre, arm),
                    "stroke='" BAD "' stroke-width='2.5'");
    }
}

static void draw_view(const struct canvas *canvas, const struct picture *picture)
{
    size_t robot_count = picture->scenario->robot_count;

    fputs("<clipPath id='view'>", canvas->file);
    canvas_box(canvas, canvas->view, "fill='black'");
    fputs("</clipPath>\n<g clip-path='url(#view)'>\n", canvas->file);
    backdrop_draw(canvas, &picture->scenario->world);
    draw_glimpses(canvas, picture);
    draw_paths(canvas, picture);
    for (size_t robot = 0; robot < robot_count; robot++) {
        draw_hull(canvas, picture, 0, robot, false);
    }
    for (size_t robot = 0; robot < robot_count; robot++) {
        draw_hull(canvas, picture, picture->journey->count - 1, robot, true);
    }
    if (picture->scenario->task) {
        draw_waypoints(canvas, picture);
    }
    if (picture->collision) {
        draw_collision(canvas, picture->collision->where);
    }
    fputs("</g>\n", canvas->file);
}

static void draw_header(const struct canvas *canvas, const struct picture *picture)
{
    const char *colour = FAINT_INK;
    char text[1024];

    canvas_text(canvas, (struct point){MARGIN, 32}, picture->scenario->name, 44,
                "font-size='20' font-weight='bold'");
    snprintf(text, sizeof text, "seed %" PRIu64 " · %.1f s", picture->seed,
             picture->journey->duration);
    canvas_text(canvas, (struct point){WIDTH - MARGIN, 32}, text, sizeof text,
                "fill='" FAINT_INK "' text-anchor='end'");
    if (picture->cause && *picture->cause) {
        colour = BAD;
        snprintf(text, sizeof text, "failed: %s: %s", picture->cause, picture->details);
    } else if (picture->collision) {
        colour = BAD;
        snprintf(text, sizeof text, "%s", picture->collision->details);
    } else if (picture->cause) {
        colour = GOOD;
        snprintf(text, sizeof text, "succeeded, with no contact");
    } else {
        snprintf(text, sizeof text, "%s",
                 picture->scenario->task ? "stopped before the task ended" : "no contact");
    }
    canvas_text(canvas, (struct point){MARGIN, 54}, text, 112, "fill='%s'", colour);
}

static void draw_legend(const struct canvas *canvas, const struct picture *picture, double top)
{
    const struct scenario *scenario = picture->scenario;
    char text[256];

    for (size_t robot = 0; robot < scenario->robot_count; robot++) {
        size_t row = robot / 2;
        struct point key = {MARGIN + (robot % 2) * LEGEND_COLUMN, top + row * LEGEND_ROW};
        const char *role = is_leader(picture, robot)     ? "leader, "
                           : is_follower(picture, robot) ? "follower, "
                                                         : "";

        snprintf(text, sizeof text, "%s (%s%s) %.1f m", scenario->robots[robot].name, role,
                 scenario->robots[robot].model->name, picture->journey->lengths[robot]);
        canvas_line(canvas, key, (struct point){key.x + 22, key.y}, "stroke='%s' stroke-width='%g'",
                    colour_of(picture, robot), line_width(picture, robot));
        canvas_text(canvas, (struct point){key.x + 30, key.y + 4.5}, text, 52, "fill='" INK "'");
    }
}

static void draw_key(const struct canvas *canvas, double top)
{
    static const struct {
        double x;
        const char *label;
        double opacity;
    } marks[] = {{MARGIN, "start", 0}, {MARGIN + 85, "on the way", 0.2}, {MARGIN + 210, "end", 1}};
    double step = backdrop_grid_step(canvas);
    struct point end = {WIDTH - MARGIN, top};
    struct point start = {end.x - step * canvas->scale, top};
    char text[32];

    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        canvas_circle(canvas, (struct point){marks[i].x + 11, top}, 6,
                      "stroke='" FAINT_INK "' fill='" FAINT_INK "' fill-opacity='%g'",
                      marks[i].opacity);
        canvas_text(canvas, (struct point){marks[i].x + 30, top + 4.5}, marks[i].label, sizeof text,
                    "fill='" FAINT_INK "'");
    }
    snprintf(text, sizeof text, "%g m", step);
    canvas_line(canvas, start, end,
                "stroke='" FAINT_INK "' stroke-width='3' stroke-linecap='butt'");
    canvas_text(canvas, (struct point){start.x - 8, top + 4.5}, text, sizeof text,
                "fill='" FAINT_INK "' text-anchor='end'");
}

void picture_write(const struct picture *picture, FILE *file)
{
    struct canvas canvas = lay_out(picture, file);
    size_t legend_rows = (picture->scenario->robot_count + 1) / 2;
    double legend_top = canvas_place(&canvas, canvas.view.low).y + LEGEND_ROW;
    double key_top = legend_top + legend_rows * LEGEND_ROW;
    double height = ceil(key_top + MARGIN);

    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$g' "
            "viewBox='0 0 %1$d %2$g' font-family='Helvetica, Arial, sans-serif' font-size='13' "
            "fill='" INK "' stroke-linecap='round' stroke-linejoin='round'>\n"
            "<rect width='100%%' height='100%%' rx='8' fill='white'/>\n",
            WIDTH, height);
    draw_header(&canvas, picture);
    draw_view(&canvas, picture);
    draw_legend(&canvas, picture, legend_top);
    draw_key(&canvas, key_top);
    fputs("</svg>\n", file);
}
