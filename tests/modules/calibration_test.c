#include "modules/sensors/calibration.h"
#include "tests/modules/rig.h"
#include "tests/support/test.h"

#define FOUR "multipliers = 1 1 1 1\n"

static char error[1024];

static void set_up(struct rig *rig, const char *noise, double gap)
{
    rig_init(rig, 5,
             "<world width='8' height='8'/>%s<robot name='r' model='xr4000' x='4' y='4'/>"
             "<robot name='target' model='nomad200' x='%f' y='4'/>",
             noise, 4.575 + gap);
}

static bool measure(double gap, struct calibration *calibration)
{
    static struct sweep sweep;
    struct rig rig;

    memset(&sweep, 0, sizeof sweep);
    set_up(&rig, "", gap);
    while (!sweep_add(&sweep, &rig.readings)) {
        rig_drive(&rig, 0, SWEEP_TURN, BASE_PERIOD);
    }
    rig_finish(&rig);
    return sweep_calibrate(&sweep, calibration);
}

/* Turns each sensor in turn to a target at 0.2 m, where it should read 4000. */
static void assert_evens_out(const struct calibration *calibration)
{
    struct rig rig;

    set_up(&rig, NO_NOISE, 0.2);
    for (int i = 0; i < 24; i++) {
        mover_move_to(&rig.mover, (struct pose){4, 4, -ring_bearing(24, i)});
        while (rig_tick(&rig) != MOVER_ARRIVED) {
        }
        calibration_apply(calibration, &rig.readings.infrared);
        ck_assert_double_eq_tol(rig.readings.infrared.values[i], 4000, 0.015 * 4000);
    }
    rig_finish(&rig);
}

static void assert_refused(const char *text, const char *message)
{
    struct calibration calibration;

    write_file("c", text);
    ck_assert(
        !calibration_read(&calibration, robot_model_find("xr4000"), "c", error, sizeof error));
    assert_contains(error, message);
}

TEST(one_turn_near_a_target_evens_out_the_gains)
{
    struct calibration measured;
    struct calibration saved;

    ck_assert(measure(0.3, &measured));
    ck_assert(calibration_write(&measured, robot_model_find("xr4000"), "c", error, sizeof error));
    ck_assert_msg(calibration_read(&saved, NULL, "c", error, sizeof error), "%s", error);
    ck_assert_str_eq(saved.model->name, "xr4000");
    assert_evens_out(&saved);
}

TEST(a_turn_with_no_target_in_reach_gives_no_calibration)
{
    ck_assert(!measure(1.5, &(struct calibration){0}));
}

TEST(the_shipped_calibration_fits_the_simulated_robot)
{
    struct calibration calibration;

    ck_assert(calibration_read(&calibration, NULL,
                               source_path("modules/sensors/xr4000.calibration"), error,
                               sizeof error));
    assert_evens_out(&calibration);
}

TEST(a_bad_calibration_is_refused_with_its_line)
{
    assert_refused("version = 2", "c:1: the file is of version \"2\"");
    assert_refused("version = '1'\nmodel = \"nomad200\"",
                   "c:2: the calibration is for model nomad200");
    assert_refused("# gains\ngains = 1", "c:2: unknown setting \"gains\"");
    assert_refused(FOUR "1 1 1 1", "c:2: expected \"name = value\"");
    assert_refused(FOUR "multipliers = 1 0", "c:2: multiplier 6 is not a positive number");
    assert_refused(FOUR "multipliers = 1,3", "c:2: multiplier 5 is not a positive number");
    assert_refused(FOUR FOUR, "c:2: there are 8 multipliers for 24 sensors");
    assert_refused(FOUR FOUR FOUR FOUR FOUR FOUR FOUR FOUR FOUR, "c:9: there are more multipliers");
}
