#include "modules/world/world.h"
#include "tests/support/test.h"

#include <stdlib.h>

#define EXACT 1e-9

static struct cone cone_along_x(void)
{
    return cone_make((struct point){0, 0}, 0, radians(30));
}

TEST(angles_wrap_to_a_half_turn_either_way)
{
    ck_assert_double_eq_tol(angle_wrap(radians(190)), radians(-170), EXACT);
    ck_assert_double_eq_tol(angle_wrap(radians(-725)), radians(-5), EXACT);
}

TEST(a_pose_is_a_frame_with_x_forward_and_y_left)
{
    struct pose pose = {1, 2, radians(90)};
    struct point outer = pose_to_outer(pose, (struct point){3, 1});

    ck_assert_double_lt(point_distance(outer, (struct point){0, 5}), EXACT);
    ck_assert_double_lt(point_distance(pose_to_inner(pose, outer), (struct point){3, 1}), EXACT);
    ck_assert_double_eq_tol(pose_bearing(pose, (struct point){0, 2}), radians(90), EXACT);
}

TEST(a_cone_meets_a_slanting_wall_with_its_edge)
{
    struct cone cone = cone_along_x();

    ck_assert_double_eq_tol(cone_range_to_segment(&cone, (struct segment){{2, -9}, {2, 9}}), 2,
                            EXACT);
    ck_assert_double_eq_tol(cone_range_to_segment(&cone, (struct segment){{-9, 1}, {9, 1}}),
                            1 / sin(radians(15)), EXACT);
}

TEST(a_cone_misses_what_is_behind_or_beside_it)
{
    struct cone cone = cone_along_x();

    ck_assert(isinf(cone_range_to_segment(&cone, (struct segment){{-2, -9}, {-2, 9}})));
    ck_assert(isinf(cone_range_to_segment(&cone, (struct segment){{2, 1}, {2, 9}})));
    ck_assert(isinf(cone_range_to_circle(&cone, (struct circle){{-3, 0}, 1})));
    ck_assert(isinf(cone_range_to_circle(&cone, (struct circle){{3, 2}, 1})));
}

TEST(a_cone_finds_a_thin_post_off_its_axis)
{
    struct cone cone = cone_along_x();
    struct circle post = {point_polar(4, radians(11)), 0.001};

    ck_assert_double_eq_tol(cone_range_to_circle(&cone, post), 3.999, EXACT);
}

TEST(a_cone_meets_a_circle_whose_centre_is_outside_it)
{
    struct cone cone = cone_along_x();
    struct circle circle = {point_rotate((struct point){5, 0.6}, radians(15)), 1};

    ck_assert_double_eq_tol(cone_range_to_circle(&cone, circle), 5 - 0.8, EXACT);
}

TEST(the_hollow_of_a_concave_polygon_is_not_solid)
{
    const struct point corners[] = {{1, 1}, {4, 1}, {4, 2}, {2, 2}, {2, 4}, {1, 4}};
    struct world world = {.width = 5, .height = 5};

    ck_assert(world_add_polygon(&world, corners, 6) && world_index(&world));
    ck_assert(world_is_solid(&world, (struct point){1.5, 3}));
    ck_assert(!world_is_solid(&world, (struct point){3, 3}));
    ck_assert(world_is_solid(&world, (struct point){6, 3}));
    world_finish(&world);
}

TEST(a_world_with_no_surfaces_gives_no_echo)
{
    struct world world = {0};
    struct cone cone = cone_along_x();

    ck_assert(world_index(&world));
    ck_assert_double_eq(world_cone_range(&world, &cone, 10), 10);
    ck_assert_double_eq(world_clearance(&world, cone.apex, 3, NULL), 3);
    world_finish(&world);
}

static struct point random_point(double side)
{
    return (struct point){side * drand48(), side * drand48()};
}

static void check_against_every_surface(const struct world *world, const struct cone *cone)
{
    double range = 10;
    double clearance = 10;

    for (size_t i = 0; i < world->circle_count; i++) {
        struct circle circle = world->circles[i];

        range = fmin(range, cone_range_to_circle(cone, circle));
        clearance = fmin(clearance, point_distance(circle_nearest(circle, cone->apex), cone->apex));
    }
    for (size_t i = 0; i < 3 * world->polygon_count; i++) {
        const struct point *corners = world->polygons[i / 3].corners;
        struct segment side = {corners[i % 3], corners[(i + 1) % 3]};

        range = fmin(range, cone_range_to_segment(cone, side));
        clearance = fmin(clearance, point_distance(segment_nearest(side, cone->apex), cone->apex));
    }
    ck_assert_double_eq(world_cone_range(world, cone, 10), range);
    ck_assert_double_eq(world_clearance(world, cone->apex, 10, NULL), clearance);
}

TEST(the_tree_answers_as_a_search_of_every_surface_does)
{
    struct world world = {0};

    srand48(1);
    for (int i = 0; i < 137; i++) {
        struct point p = random_point(40);
        struct point corners[] = {p, point_add(p, random_point(2)), point_add(p, random_point(2))};

        ck_assert(world_add_polygon(&world, corners, 3));
        ck_assert(world_add_circle(&world, (struct circle){random_point(40), 0.01 + drand48()}));
        ck_assert(world_index(&world));
        for (int trial = 0; trial < 30; trial++) {
            struct cone cone = cone_make(random_point(40), 2 * M_PI * drand48(), radians(25));

            check_against_every_surface(&world, &cone);
        }
    }
    world_finish(&world);
}
