#include "modules/team/safety.h"
#include "tests/modules/pair.h"
#include "tests/support/test.h"

static const struct surroundings wall_ahead = {1, {{.bearing = 0, .gap = 0.05}}};

TEST(a_near_surface_forbids_only_the_ways_that_close_on_it)
{
    ck_assert_double_eq(safe_speed(&wall_ahead, 1), 0);
    ck_assert_double_infinite(safe_speed(&wall_ahead, 2));
}

TEST(a_velocity_into_a_surface_slides_along_it)
{
    struct point velocity = safe_velocity(&wall_ahead, (struct point){0.3, 0.2});

    ck_assert_double_eq_tol(velocity.x, 0, 1e-9);
    ck_assert_double_eq_tol(velocity.y, 0.2, 1e-9);
}

TEST(robots_driven_flat_out_at_a_thin_post_from_any_side_stop_short_or_pass)
{
    for (int offset = 0; offset < 30; offset += 3) {
        struct pair pair;

        pair_init(&pair,
                  "<world width='6' height='6'><circle x='3' y='2' radius='0.03'/>"
                  "<circle x='3' y='4' radius='0.03'/></world>",
                  (struct pose){1, 2 + offset / 100.0, 0}, (struct pose){1, 4 + offset / 100.0, 0});
        while (rig_time(&pair.rig) < 15) {
            struct surroundings leaders;
            struct surroundings followers;

            surroundings_read(&leaders, pair.rig.mover.model, &pair.rig.readings);
            surroundings_read(&followers, pair.mover.model, &pair.readings);

            struct point velocity = safe_velocity(&followers, (struct point){0.7, 0});

            pair_step(&pair, &(struct move_speed_message){fmin(0.5, safe_speed(&leaders, 0)), 0},
                      &(struct move_axes_message){velocity.x, velocity.y, 0, true});
        }
        ck_assert_double_gt(pair_leader(&pair).x, 2.5);
        ck_assert_double_gt(pair_follower(&pair).x, 2.5);
        pair_finish(&pair);
    }
}
