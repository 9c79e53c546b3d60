/* Tasks that run in other processes, on simulated time: every event has its exact instant. */
#include "tests/tasks/crew.h"

static const double HEIGHTS[] = {1, 2};
static const struct lift SLOW_CRATE = {"crate", 3600, 2, HEIGHTS};

static ipc_task *begin_supervised_lift(pid_t *crane, pid_t *foreman)
{
    begin_crew_in_lockstep(2);
    *crane = start_peer("crane");
    *foreman = start_peer("foreman");
    ipc_task *task = delegate_lift("supervise", &SLOW_CRATE);
    expect_after(5000, "at 1@3600");
    return task;
}

TEST(crossing_the_bus_takes_no_simulated_time)
{
    pid_t crane;
    pid_t foreman;

    begin_supervised_lift(&crane, &foreman);
    expect_after(5000, "at 2@7200, crate up at 2@7200, supervise:ok@7200");
    dismiss_crew();
}

TEST(termination_passes_down_through_two_modules_in_one_instant)
{
    pid_t crane;
    pid_t foreman;

    ipc_task_terminate(begin_supervised_lift(&crane, &foreman));
    expect_after(5000, "supervise:terminated@5000, foreman lets go@5000, crane lets go@5000");
    dismiss_crew();
}

TEST(a_death_at_the_bottom_climbs_through_two_modules_in_one_instant)
{
    pid_t crane;
    pid_t foreman;

    begin_supervised_lift(&crane, &foreman);
    kill_peer(crane);
    expect_after(5000, "supervise:lost@5000");
    dismiss_crew();
}

TEST(a_death_in_the_middle_ends_both_halves_in_one_instant)
{
    pid_t crane;
    pid_t foreman;

    begin_supervised_lift(&crane, &foreman);
    kill_peer(foreman);
    expect_after(5000, "supervise:lost@5000, crane lets go@5000");
    dismiss_crew();
}

TEST(patience_counts_from_the_start_of_each_attempt)
{
    begin_crew_in_lockstep(0);
    ipc_task *hold = delegate("hold", 2);
    ipc_task_delay(hold, 1);
    ipc_task_catch(hold, "lost", retry, NULL);
    expect_after(20, "caught lost@3, caught lost@5, caught lost@7, hold:lost@7");
}

TEST(patience_does_not_limit_a_task_that_has_found_its_module)
{
    begin_crew_in_lockstep(1);
    delegate("hold", 2);
    start_peer("crane");
    expect_after(100, "crane holds");
    dismiss_crew();
}
