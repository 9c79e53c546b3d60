/* Timers. The tests look at order and at the times that handlers are given, and never at speed. */
#include "tests/classic/stage.h"

#include <ipc/clock.h>
#include <time.h>
#include <unistd.h>

static void hear_tick(void *data, unsigned long now, unsigned long scheduled)
{
    ck_assert_uint_ge(now, scheduled);
    hear("%s", (char *)data);
}

static void also_hear_tick(void *data, unsigned long now, unsigned long scheduled)
{
    hear_tick(data, now, scheduled);
}

static void expect_ticks(const char *expected)
{
    while (strlen(heard) < strlen(expected)) {
        ck_assert_int_eq(IPC_listen(1), IPC_Timeout);
    }
    ck_assert_int_eq(IPC_listen(10), IPC_Timeout);
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

static void let_time_pass(unsigned long milliseconds)
{
    for (unsigned long start = x_ipc_timeInMsecs(); x_ipc_timeInMsecs() - start <= milliseconds;) {
        usleep(1000);
    }
}

TEST_ON_SHARED_MEMORY(timers_fire_their_count_oldest_first_and_are_not_activity)
{
    begin();
    assert_ok(IPC_addOneShotTimer(3, also_hear_tick, "once"));
    assert_ok(IPC_addTimer(1, 3, hear_tick, "thrice"));
    let_time_pass(3);
    expect_ticks("once thrice thrice thrice ");
}

TEST_ON_SHARED_MEMORY(only_a_timer_without_a_reference_replaces_another)
{
    TIMER_REF kept;
    TIMER_REF removed;

    begin();
    assert_ok(IPC_addPeriodicTimer(1, hear_tick, "replaced"));
    assert_ok(IPC_addOneShotTimer(1, hear_tick, "x"));
    assert_ok(IPC_addTimerGetRef(1, 1, hear_tick, "y", &kept));
    assert_ok(IPC_addTimerGetRef(1, 1, hear_tick, "removed", &removed));
    assert_ok(IPC_removeTimerByRef(removed));
    expect_ticks("x y ");
    assert_ok(IPC_addTimerGetRef(1, 1, hear_tick, "older", &removed));
    assert_ok(IPC_addTimerGetRef(1, 1, hear_tick, "newer", &removed));
    assert_ok(IPC_removeTimerByRef(kept));
    assert_ok(IPC_removeTimer(hear_tick));
    assert_ok(IPC_removeTimer(also_hear_tick));
    expect_ticks("newer ");
}

TEST_ON_SHARED_MEMORY(a_timer_needs_a_delay_a_count_and_a_handler)
{
    begin();
    assert_error(IPC_addTimer(0, 1, hear_tick, NULL), IPC_Argument_Out_Of_Range);
    assert_error(IPC_addTimer(1, 0, hear_tick, NULL), IPC_Argument_Out_Of_Range);
    assert_error(IPC_addTimer(1, -2, hear_tick, NULL), IPC_Argument_Out_Of_Range);
    assert_error(IPC_addTimer(1, 1, NULL, NULL), IPC_Null_Argument);
    assert_error(IPC_removeTimer(NULL), IPC_Null_Argument);
    assert_error(IPC_removeTimerByRef(NULL), IPC_Null_Argument);
    assert_ok(IPC_addOneShotTimer(-1, hear_tick, "never"));
    expect_ticks("");
}

static void check_period(void *data, unsigned long now, unsigned long scheduled)
{
    unsigned long *last = data;

    hear("%lu", *last ? scheduled - *last : 0);
    *last = now;
}

TEST_ON_SHARED_MEMORY(a_period_runs_from_the_actual_start_of_the_firing_before)
{
    unsigned long last = 0;

    begin();
    assert_ok(IPC_addTimer(5, 3, check_period, &last));
    let_time_pass(30);
    expect_ticks("0 5 5 ");
}

static void listen_and_remove(void *data, unsigned long now, unsigned long scheduled)
{
    hear("(");
    IPC_listen(10);
    hear(")");
    assert_ok(IPC_removeTimer(listen_and_remove));
    assert_ok(IPC_addOneShotTimer(1, hear_tick, "next"));
}

TEST_ON_SHARED_MEMORY(a_timer_is_not_entered_again_and_may_remove_itself)
{
    begin();
    assert_ok(IPC_addPeriodicTimer(1, listen_and_remove, NULL));
    expect_ticks("( ) next ");
}

TEST_ON_SHARED_MEMORY(contexts_share_timers_and_a_new_start_discards_them)
{
    begin();
    assert_ok(IPC_addOneShotTimer(1, hear_tick, "discarded"));
    assert_ok(IPC_disconnect());
    begin();
    assert_ok(IPC_addOneShotTimer(1, also_hear_tick, "shared"));
    assert_ok(IPC_connectModule("test", central.tcp_address));
    expect_ticks("shared ");
}

static void note_time(void *data, unsigned long now, unsigned long scheduled)
{
    *(unsigned long *)data = now;
}

static unsigned long monotonic_milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (unsigned long)now.tv_sec * 1000 + (unsigned long)now.tv_nsec / 1000000;
}

/* So neither the calendar nor a change of the time of day can stop them. */
TEST_ON_SHARED_MEMORY(timers_keep_the_monotonic_clock)
{
    unsigned long before = monotonic_milliseconds();
    unsigned long fired = 0;

    begin();
    assert_ok(IPC_addOneShotTimer(1, note_time, &fired));
    while (fired == 0) {
        IPC_listen(1);
    }
    ck_assert_uint_gt(fired, before);
    ck_assert_uint_ge(x_ipc_timeInMsecs(), fired);
    ck_assert_uint_le(fired, monotonic_milliseconds());
}

static void publish_the_time(void *data, unsigned long now, unsigned long scheduled)
{
    publish_int("a", (int)now);
}

TEST_ON_SHARED_MEMORY(under_a_lockstep_clock_timers_and_timeouts_keep_simulated_time)
{
    const int hour = 3600 * 1000;
    ipc_clock *clock = ipc_clock_create(1, 0);
    char seat[32];

    snprintf(seat, sizeof seat, "%d:0", dup(ipc_clock_fd(clock)));
    setenv("IPC_CLOCK", seat, 1);
    begin();
    assert_ok(IPC_subscribeData("a", hear_int, NULL));
    assert_ok(IPC_addPeriodicTimer(hour, publish_the_time, NULL));
    ck_assert_int_eq(ask_int("b", 0, 2 * hour + 1), -1);
    ck_assert_str_eq(heard, "a=3600000 a=7200000 ");
    ck_assert_uint_eq(x_ipc_timeInMsecs(), 2 * hour + 1);
    assert_ok(IPC_disconnect());
    ipc_clock_destroy(clock);
}
