#include "tests/tasks/story.h"

#include <malloc.h>

static ipc_task *monitor(double period, ipc_action *action)
{
    return watched(ipc_spawn_monitor(root, "monitor", period, action, "fire"), "monitor");
}

TEST(a_periodic_monitor_fires_at_once_and_then_every_period)
{
    begin_story();
    ipc_task *task = monitor(0.5, say);
    expect_after(1, "fire, fire@0.5, fire@1");
    ipc_task_finish(task);
    expect_after(5, "monitor:ok@1");
}

TEST(a_monitor_without_a_period_fires_only_when_triggered)
{
    begin_story();
    ipc_task *task = monitor(0, say);
    expect_after(1, "");
    ipc_task_trigger(task);
    ipc_task_trigger(task);
    expect_after(1, "fire@1");
}

TEST(a_trigger_is_kept_until_the_monitor_starts)
{
    begin_story();
    ipc_task *task = monitor(0, say);
    ipc_task_delay(task, 1);
    ipc_task_trigger(task);
    expect_after(5, "fire@1");
}

static void work_slowly(ipc_task *task, void *data)
{
    step(task, "work", 2.5);
}

TEST(firings_never_overlap_and_missed_ones_become_one)
{
    begin_story();
    monitor(1, work_slowly);
    expect_after(5.2, "work, work:ok@2.5, work@2.5, work:ok@5, work@5");
}

static void sense_then_move(ipc_task *task, void *data)
{
    ipc_task_background(command(task, "guard", say_and_hold));
    ipc_task_serial(task);
    step(task, "sense", 0.25);
    ipc_spawn_command(task, "move", say, "move");
}

TEST(each_firing_has_its_own_sequence_and_background)
{
    begin_story();
    monitor(1, sense_then_move);
    expect_after(1.5, "guard, sense, sense:ok@0.25, move@0.25, guard:terminated@0.25, "
                      "guard@1, sense@1, sense:ok@1.25, move@1.25, guard:terminated@1.25");
}

TEST(a_monitor_that_recovers_goes_on_to_its_next_firing)
{
    begin_story();
    ipc_task_catch(monitor(1, jam), "jam", recover, NULL);
    expect_after(1, "fire, caught jam, fire@1, caught jam@1");
}

TEST(a_monitor_that_retries_fires_again_at_once)
{
    begin_story();
    ipc_task_catch(monitor(1, jam), "jam", retry, NULL);
    expect_after(5, "fire, caught jam, fire, caught jam, fire, caught jam, monitor:jam");
}

static void fire_for_ever(ipc_task *task, void *data)
{
    ipc_task_trigger(task);
}

static void terminate(void *task)
{
    ipc_task_terminate(task);
}

TEST(a_monitor_that_never_pauses_starves_neither_tasks_nor_timers)
{
    begin_story_in_real_time();
    ipc_task *busy = monitor(0, fire_for_ever);
    ipc_task_trigger(busy);
    command(root, "other", say);
    await("other, other:ok");
    ipc_timer_start(ipc_timer_create(loop, terminate, busy), 0, 0);
    await("monitor:terminated");
}

static ipc_remedy ignore(ipc_task *task, const ipc_exception *exception, void *data)
{
    ++*(int *)data;
    return IPC_RECOVER;
}

static void stumble(ipc_task *task, void *data)
{
    ipc_task_raise(task, "stumble", "again");
}

static void use_everything(ipc_task *task, void *data)
{
    ipc_task *first = ipc_spawn_goal(task, "first", NULL, NULL);
    ipc_task *second = ipc_spawn_command(task, "second", stumble, NULL);

    ipc_task_delay(first, 0.01);
    ipc_task_claim(first, "base");
    ipc_task_timeout(second, 1);
    ipc_task_after(second, IPC_HANDLING, first, IPC_EXECUTION);
    ipc_task_after(task, IPC_EXPANSION, second, IPC_EXPANSION);
    ipc_task_catch(task, "stumble", ignore, data);
    ipc_task_on_end(task, note_exception, NULL);
}

TEST(memory_stays_flat_under_a_monitor_that_spawns_for_ever)
{
    static int firings;

    begin_story();
    ipc_spawn_monitor(root, "monitor", 0.05, use_everything, &firings);
    expect_after(10, "");
    size_t before = mallinfo2().uordblks;
    events_after(2490);
    size_t after = mallinfo2().uordblks;
    ck_assert_int_eq(firings, 50000);
    ck_assert_uint_le(after, before + 4096);
}

TEST(only_monitors_can_be_triggered)
{
    begin_story();
    ipc_task_trigger(command(root, "a", say));
    expect("a:error");
}
