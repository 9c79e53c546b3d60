/* Manrich fitted the law of these sensors (eq. 4.4 to 4.8) to one target, the white band round the
 * other robot, in terms of its gap from the hull and its bearing from the ring's centre. So another
 * robot reflects from one point, its nearest one in view, and obeys that law exactly.
 *
 * Every visible point of a wall or obstacle reflects by the same law, and a sensor reports the
 * strongest return. A wall that it faces thus gives the signal of its gap, and shows in more
 * sensors than a robot does; a thin post looks like a robot. What is visible is found by drawing
 * the surroundings into a ring of narrow sectors, each of which keeps its nearest surface. */
#include "modules/simulator/reflection.h"

#include "modules/simulator/ranging.h"
#include "modules/world/surfaces.h"

#include <pthread.h>

/* 3 degrees each. Sector 0 is centred on the heading. */
#define SECTORS 120
#define SECTOR_WIDTH (2 * M_PI / SECTORS)

/* The sensors are mounted in fours, and their gains rise along each group (Manrich, A1.2). */
static const double gains[] = {0.76, 0.92, 1.08, 1.24};

static struct cone sector_cones[SECTORS];
static double sector_falloff[SECTORS]; /* by the number of sectors off a sensor's axis */

/* The surroundings, in the robot's frame. */
struct view {
    struct point centre;
    struct point unturn; /* rotates the world's frame into the robot's */
    double reach;        /* from the centre */
    double depths[SECTORS];
    const struct body *owners[SECTORS]; /* NULL where the nearest surface is no robot */
};

static void tabulate_sectors(void)
{
    for (int i = 0; i < SECTORS; i++) {
        sector_cones[i] = cone_make((struct point){0, 0}, i * SECTOR_WIDTH, SECTOR_WIDTH);
        sector_falloff[i] = infrared_falloff(i * SECTOR_WIDTH);
    }
}

static struct point into_view(const struct view *view, struct point p)
{
    return point_turn(point_subtract(p, view->centre), view->unturn);
}

/* False if the surface is out of reach in this sector. */
static bool draw_sector(struct view *view, int sector, const struct surface *surface,
                        const struct body *owner)
{
    double depth = surface_cone_range(surface, &sector_cones[sector]);

    if (depth < view->depths[sector]) {
        view->depths[sector] = depth;
        view->owners[sector] = owner;
    }
    return depth < view->reach;
}

/* A segment or a circle only recedes on either side of its nearest point, so drawing starts there
 * and goes each way until it is out of reach. */
static void draw(struct view *view, const struct surface *surface, const struct body *owner)
{
    struct point nearest = into_view(view, surface_nearest(surface, view->centre));

    if (point_length(nearest) >= view->reach) {
        return;
    }
    struct surface seen = {
        {into_view(view, surface->segment.from), into_view(view, surface->segment.to)},
        surface->radius,
    };
    int start = ring_index(SECTORS, point_angle(nearest));

    draw_sector(view, start, &seen, owner);
    for (int way = -1; way <= 1; way += 2) {
        for (int i = 1; i <= SECTORS / 2; i++) {
            if (!draw_sector(view, (start + way * i + SECTORS) % SECTORS, &seen, owner)) {
                break;
            }
        }
    }
}

static double draw_fixture(const struct surface *surface, void *data)
{
    struct view *view = data;

    draw(view, surface, NULL);
    return view->reach;
}

static void look_around(const struct scene *scene, const struct body *body, struct view *view)
{
    view->centre = pose_position(body->pose);
    view->unturn = point_polar(1, -body->pose.heading);
    view->reach = body->model->radius + body->model->infrared.longest;
    for (int i = 0; i < SECTORS; i++) {
        view->depths[i] = view->reach;
        view->owners[i] = NULL;
    }
    surface_tree_search(scene->world->surfaces, view->centre, NULL, view->reach, draw_fixture,
                        view);
    for (size_t i = 0; i < scene->body_count; i++) {
        const struct body *other = &scene->bodies[i];
        struct circle hull = body_hull(other);

        if (other != body) {
            draw(view, &(struct surface){{hull.centre, hull.centre}, hull.radius}, other);
        }
    }
}

static void reflect_fixtures(const struct view *view, const struct robot_model *model,
                             double *signals)
{
    int count = model->infrared.count;

    for (int sector = 0; sector < SECTORS; sector++) {
        if (view->owners[sector] || view->depths[sector] >= view->reach) {
            continue;
        }
        double signal = infrared_signal(view->depths[sector] - model->radius);

        for (int i = 0; i < count; i++) {
            int off_axis = sector - i * SECTORS / count;
            double share = signal * sector_falloff[off_axis < 0 ? -off_axis : off_axis];

            signals[i] = share > signals[i] ? share : signals[i];
        }
    }
}

/* The sector that holds a robot's nearest visible point, or -1 if it is hidden. */
static int nearest_sector(const struct view *view, const struct body *other)
{
    int nearest = -1;

    for (int i = 0; i < SECTORS; i++) {
        if (view->owners[i] == other && (nearest < 0 || view->depths[i] < view->depths[nearest])) {
            nearest = i;
        }
    }
    return nearest;
}

static void reflect_robot(const struct view *view, const struct robot_model *model,
                          const struct body *other, double *signals)
{
    int sector = nearest_sector(view, other);

    if (sector < 0) {
        return;
    }
    double signal = infrared_signal(view->depths[sector] - model->radius);
    double bearing = point_angle(into_view(view, pose_position(other->pose)));

    if (ring_index(SECTORS, bearing) != sector) {
        bearing = ring_bearing(SECTORS, sector);
    }
    for (int i = 0; i < model->infrared.count; i++) {
        double off_axis = bearing - ring_bearing(model->infrared.count, i);

        signals[i] = fmax(signals[i], signal * infrared_falloff(off_axis));
    }
}

void sense_infrared_signals(const struct scene *scene, struct body *body, double noise,
                            struct infrared_message *infrared)
{
    static pthread_once_t tabulated = PTHREAD_ONCE_INIT;
    const struct robot_model *model = body->model;
    double signals[MAX_RING_SENSORS] = {0};
    struct view view;

    pthread_once(&tabulated, tabulate_sectors);
    look_around(scene, body, &view);
    reflect_fixtures(&view, model, signals);
    for (size_t i = 0; i < scene->body_count; i++) {
        reflect_robot(&view, model, &scene->bodies[i], signals);
    }
    infrared->count = model->infrared.count;
    for (int i = 0; i < infrared->count; i++) {
        double error = noise * INFRARED_NOISE * noise_draw(&body->infrared_noise[i]);
        double gain = gains[i % (sizeof gains / sizeof gains[0])];

        infrared->values[i] = (float)fmax(0, gain * signals[i] * (1 + error));
    }
}
