#include "modules/geometry/shapes.h"

struct box box_include(struct box box, struct point p, double margin)
{
    return (struct box){
        {fmin(box.low.x, p.x - margin), fmin(box.low.y, p.y - margin)},
        {fmax(box.high.x, p.x + margin), fmax(box.high.y, p.y + margin)},
    };
}

/* The point nearest to `p` among those between two fractions of the way along a segment. */
static struct point nearest_between(struct segment segment, struct point p, double first,
                                    double last)
{
    struct point run = point_subtract(segment.to, segment.from);
    double square = point_dot(run, run);
    double along = square > 0 ? point_dot(point_subtract(p, segment.from), run) / square : 0;

    return point_add(segment.from, point_scale(run, clamp(along, first, last)));
}

struct point segment_nearest(struct segment segment, struct point p)
{
    return nearest_between(segment, p, 0, 1);
}

struct point circle_nearest(struct circle circle, struct point p)
{
    struct point outward = point_subtract(p, circle.centre);
    double distance = point_length(outward);

    if (distance == 0) {
        return (struct point){p.x + circle.radius, p.y};
    }
    return point_add(circle.centre, point_scale(outward, circle.radius / distance));
}

bool polygon_contains(const struct polygon *polygon, struct point p)
{
    bool inside = false;

    for (size_t i = 0; i < polygon->count; i++) {
        struct point a = polygon->corners[i];
        struct point b = polygon->corners[(i + 1) % polygon->count];

        if ((a.y > p.y) != (b.y > p.y) && p.x < a.x + (p.y - a.y) / (b.y - a.y) * (b.x - a.x)) {
            inside = !inside;
        }
    }
    return inside;
}

struct cone cone_make(struct point apex, double direction, double width)
{
    return (struct cone){apex, point_polar(1, direction - width / 2),
                         point_polar(1, direction + width / 2)};
}

/* Narrows [first, last] to where a quantity that runs linearly from `start` to `end` is not
 * negative. False if nothing is left. */
static bool keep_positive(double start, double end, double *first, double *last)
{
    if (start < 0 && end < 0) {
        return false;
    }
    if (start < 0) {
        *first = fmax(*first, start / (start - end));
    } else if (end < 0) {
        *last = fmin(*last, start / (start - end));
    }
    return *first <= *last;
}

double cone_range_to_segment(const struct cone *cone, struct segment segment)
{
    struct point a = point_subtract(segment.from, cone->apex);
    struct point b = point_subtract(segment.to, cone->apex);
    double first = 0;
    double last = 1;

    if (!keep_positive(point_cross(cone->right, a), point_cross(cone->right, b), &first, &last) ||
        !keep_positive(point_cross(a, cone->left), point_cross(b, cone->left), &first, &last)) {
        return INFINITY;
    }
    return point_distance(nearest_between(segment, cone->apex, first, last), cone->apex);
}

/* For a ray from the origin, which is outside the circle. */
static double ray_range_to_circle(struct point direction, struct point centre, double radius)
{
    double along = point_dot(direction, centre);
    double across = point_cross(direction, centre);

    if (along < 0 || fabs(across) > radius) {
        return INFINITY;
    }
    return along - sqrt(radius * radius - across * across);
}

double cone_range_to_circle(const struct cone *cone, struct circle circle)
{
    struct point centre = point_subtract(circle.centre, cone->apex);
    double gap = point_length(centre) - circle.radius;

    if (gap <= 0) {
        return 0;
    }
    if (point_cross(cone->right, centre) >= 0 && point_cross(centre, cone->left) >= 0) {
        return gap;
    }
    return fmin(ray_range_to_circle(cone->right, centre, circle.radius),
                ray_range_to_circle(cone->left, centre, circle.radius));
}
