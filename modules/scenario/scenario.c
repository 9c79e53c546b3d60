#include "modules/scenario/scenario.h"

#include "modules/scenario/element.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define COORDINATE ((struct range){-FARTHEST, FARTHEST})
#define LENGTH ((struct range){0.001, FARTHEST})
#define ANGLE ((struct range){-1e6, 1e6})
#define FACTOR ((struct range){0, 100})

#define LONGEST_NAME 64

static bool out_of_memory(struct element element)
{
    return element_refuse(element, "out of memory");
}

static bool read_position(struct element element, struct point *p)
{
    return element_number(element, "x", COORDINATE, &p->x) &&
           element_number(element, "y", COORDINATE, &p->y);
}

/* Files give angles in degrees. An absent one is 0. */
static bool read_angle(struct element element, const char *attribute, double *angle)
{
    double given = 0;
    bool good = element_optional_number(element, attribute, ANGLE, &given);

    *angle = angle_wrap(radians(given));
    return good;
}

static bool scan_corner(const char **cursor, struct point *corner)
{
    return scan_number(cursor, &corner->x) && *(*cursor)++ == ',' &&
           scan_number(cursor, &corner->y) && fmax(fabs(corner->x), fabs(corner->y)) <= FARTHEST;
}

static bool read_corners(struct element element, const char *text, struct polygon *polygon)
{
    while (*text) {
        if (!scan_corner(&text, &polygon->corners[polygon->count++])) {
            return element_refuse(element, "corner %zu of the polygon is not of the form x,y",
                                  polygon->count);
        }
    }
    return polygon->count >= 3 || element_refuse(element, "a polygon needs at least three corners");
}

static bool read_polygon(struct element element, struct world *world)
{
    const char *text =
        element_allow(element, "points", "") ? element_require(element, "points") : NULL;

    if (!text) {
        return false;
    }
    /* A corner takes at least three characters. */
    struct polygon polygon = {calloc(strlen(text) / 3 + 1, sizeof(struct point)), 0};

    if (!polygon.corners) {
        return out_of_memory(element);
    }
    bool good =
        read_corners(element, text, &polygon) &&
        (world_add_polygon(world, polygon.corners, polygon.count) || out_of_memory(element));

    free(polygon.corners);
    return good;
}

static bool read_circle(struct element element, struct world *world)
{
    struct circle circle;

    return element_allow(element, "x, y, radius", "") && read_position(element, &circle.centre) &&
           element_number(element, "radius", LENGTH, &circle.radius) &&
           (world_add_circle(world, circle) || out_of_memory(element));
}

static bool read_map(struct element element, const char *name, struct world *world)
{
    const struct source *source = element.source;
    char *path = source_sibling(source, name);

    if (!path) {
        return out_of_memory(element);
    }
    if (access(path, R_OK) == 0) {
        world->map = map_read(path, source->error, source->error_size);
    } else {
        element_refuse(element, "cannot open the map %s: %s", path, strerror(errno));
    }
    free(path);
    return world->map != NULL;
}

static bool read_world(struct element element, struct world *world)
{
    const char *map = element_find(element, "map");
    bool walled = !map || element_find(element, "width") || element_find(element, "height");
    bool good = element_allow(element, "width, height, map", "polygon, circle") &&
                (!walled || (element_number(element, "width", LENGTH, &world->width) &&
                             element_number(element, "height", LENGTH, &world->height))) &&
                (!map || read_map(element, map, world));

    for (struct element child = {0}; good && element_next(element, "polygon", &child);) {
        good = read_polygon(child, world);
    }
    for (struct element child = {0}; good && element_next(element, "circle", &child);) {
        good = read_circle(child, world);
    }
    return good && (world_index(world) || out_of_memory(element));
}

static bool read_noise(struct element element, struct scenario_noise *noise)
{
    return element_allow(element, "sonar, infrared, odometry", "") &&
           element_optional_number(element, "sonar", FACTOR, &noise->sonar) &&
           element_optional_number(element, "infrared", FACTOR, &noise->infrared) &&
           element_optional_number(element, "odometry", FACTOR, &noise->odometry);
}

size_t scenario_find_robot(const struct scenario *scenario, const char *name)
{
    size_t index = 0;

    while (index < scenario->robot_count && strcasecmp(scenario->robots[index].name, name) != 0) {
        index++;
    }
    return index;
}

static bool check_name(struct element element, const struct scenario *scenario, const char *name)
{
    if (*name == '\0' || strlen(name) > LONGEST_NAME || strpbrk(name, " \t\r\n,\"/#:")) {
        return element_refuse(
            element,
            "a robot's name is 1 to %d bytes, with no space and none of , \" / # :", LONGEST_NAME);
    }
    if (scenario_find_robot(scenario, name) < scenario->robot_count) {
        return element_refuse(element, "there is already a robot called \"%s\"", name);
    }
    return true;
}

static bool check_room(struct element element, const struct scenario *scenario, const char *name,
                       struct circle hull)
{
    const struct world *world = &scenario->world;
    struct box bounds = world_bounds(world);
    struct point p = hull.centre;

    if (p.x < bounds.low.x || p.x > bounds.high.x || p.y < bounds.low.y || p.y > bounds.high.y) {
        return element_refuse(element, "robot \"%s\" is outside the world", name);
    }
    if (world_is_solid(world, p) ||
        world_clearance(world, p, 2 * hull.radius, NULL) <= hull.radius) {
        return element_refuse(element, "robot \"%s\" overlaps a wall or an obstacle", name);
    }
    for (size_t i = 0; i < scenario->robot_count; i++) {
        const struct scenario_robot *other = &scenario->robots[i];

        if (point_distance(p, pose_position(other->start)) <= hull.radius + other->model->radius) {
            return element_refuse(element, "robot \"%s\" overlaps robot \"%s\"", name, other->name);
        }
    }
    return true;
}

static bool read_model(struct element element, const struct robot_model **model)
{
    const char *name = element_require(element, "model");

    *model = name ? robot_model_find(name) : NULL;
    if (name && !*model) {
        element_refuse(element, "unknown model \"%s\"; the models are %s", name,
                       robot_model_names());
    }
    return *model != NULL;
}

static bool read_robot(struct element element, struct scenario *scenario)
{
    const char *name = element_allow(element, "name, model, x, y, heading", "")
                           ? element_require(element, "name")
                           : NULL;
    const struct robot_model *model;
    struct point p;
    double heading;

    if (!name || !check_name(element, scenario, name) || !read_model(element, &model) ||
        !read_position(element, &p) || !read_angle(element, "heading", &heading) ||
        !check_room(element, scenario, name, (struct circle){p, model->radius})) {
        return false;
    }
    char *copy = strdup(name);

    scenario->robots[scenario->robot_count++] =
        (struct scenario_robot){copy, model, {p.x, p.y, heading}};
    return copy || out_of_memory(element);
}

static bool read_robots(struct element root, struct scenario *scenario)
{
    size_t count = element_count(root, "robot");

    if (count == 0) {
        return element_refuse(root, "the scenario has no <robot>");
    }
    scenario->robots = calloc(count, sizeof *scenario->robots);
    if (!scenario->robots) {
        return out_of_memory(root);
    }
    for (struct element child = {0}; element_next(root, "robot", &child);) {
        if (!read_robot(child, scenario)) {
            return false;
        }
    }
    return true;
}

static bool read_role(struct element element, const struct scenario *scenario, const char *role,
                      size_t *robot)
{
    const char *name = element_require(element, role);

    if (!name) {
        return false;
    }
    *robot = scenario_find_robot(scenario, name);
    return *robot < scenario->robot_count ||
           element_refuse(element, "the %s, \"%s\", is not one of the robots", role, name);
}

/* A waypoint may be anywhere: one that cannot be reached is the task's failure, not the file's. */
static bool read_waypoints(struct element element, struct guide_follow *task)
{
    size_t count = element_count(element, "waypoint");

    if (count == 0) {
        return element_refuse(element, "<guide-follow> needs at least one <waypoint>");
    }
    task->waypoints = calloc(count, sizeof *task->waypoints);
    if (!task->waypoints) {
        return out_of_memory(element);
    }
    for (struct element child = {0}; element_next(element, "waypoint", &child);) {
        if (!element_allow(child, "x, y", "") ||
            !read_position(child, &task->waypoints[task->waypoint_count++])) {
            return false;
        }
    }
    return true;
}

static bool read_task(struct element element, struct scenario *scenario)
{
    static const char attributes[] =
        "leader, follower, distance-error, leader-bearing-error, follower-bearing-error";
    struct guide_follow *task = scenario->task = calloc(1, sizeof *task);

    if (!task) {
        return out_of_memory(element);
    }
    return element_allow(element, attributes, "waypoint") &&
           read_role(element, scenario, "leader", &task->leader) &&
           read_role(element, scenario, "follower", &task->follower) &&
           (task->leader != task->follower ||
            element_refuse(element, "the leader and the follower are the same robot")) &&
           element_optional_number(element, "distance-error", COORDINATE, &task->error.range) &&
           read_angle(element, "leader-bearing-error", &task->error.leader_bearing) &&
           read_angle(element, "follower-bearing-error", &task->error.follower_bearing) &&
           read_waypoints(element, task);
}

static bool read_scenario(struct element root, struct scenario *scenario)
{
    const char *name = element_find(root, "name");
    const char *version = element_find(root, "version");
    struct element world;
    struct element noise;
    struct element task;

    if (!xmlStrEqual(root.node->name, BAD_CAST "scenario")) {
        return element_refuse(root, "expected <scenario>, not <%s>", root.node->name);
    }
    scenario->name = strdup(name ? name : basename(root.source->path));
    scenario->noise = (struct scenario_noise){1, 1, 1};
    return (scenario->name || out_of_memory(root)) &&
           (!version || source_check_version(root.source, xmlGetLineNo(root.node), version)) &&
           element_allow(root, "name, version", "world, robot, noise, guide-follow") &&
           element_single(root, "world", &world) && element_single(root, "noise", &noise) &&
           element_single(root, "guide-follow", &task) &&
           (world.node ? read_world(world, &scenario->world)
                       : element_refuse(root, "the scenario has no <world>")) &&
           read_robots(root, scenario) && (!noise.node || read_noise(noise, &scenario->noise)) &&
           (!task.node || read_task(task, scenario));
}

struct scenario *scenario_read(const char *path, char *error, size_t error_size)
{
    struct source source = {path, error, error_size};
    xmlDoc *document = document_read(&source);

    if (!document) {
        return NULL;
    }
    struct element root = {&source, xmlDocGetRootElement(document)};
    struct scenario *scenario = calloc(1, sizeof *scenario);

    if (!(scenario ? read_scenario(root, scenario) : out_of_memory(root))) {
        scenario_destroy(scenario);
        scenario = NULL;
    }
    xmlFreeDoc(document);
    return scenario;
}

void scenario_destroy(struct scenario *scenario)
{
    if (!scenario) {
        return;
    }
    for (size_t i = 0; i < scenario->robot_count; i++) {
        free(scenario->robots[i].name);
    }
    if (scenario->task) {
        free(scenario->task->waypoints);
    }
    world_finish(&scenario->world);
    free(scenario->task);
    free(scenario->robots);
    free(scenario->name);
    free(scenario);
}

struct sighting scenario_sighting(const struct scenario *scenario)
{
    const struct guide_follow *task = scenario->task;
    struct pose leader = scenario->robots[task->leader].start;
    struct pose follower = scenario->robots[task->follower].start;

    return (struct sighting){
        fmax(0, point_distance(pose_position(leader), pose_position(follower)) + task->error.range),
        angle_wrap(pose_bearing(leader, pose_position(follower)) + task->error.leader_bearing),
        angle_wrap(pose_bearing(follower, pose_position(leader)) + task->error.follower_bearing),
    };
}
