/* When tasks start. */
#include "tests/tasks/story.h"

TEST(nothing_starts_before_the_loop_runs)
{
    begin_story();
    command(root, "a", say);
    note("spawned");
    expect("spawned, a, a:ok");
}

TEST(children_run_side_by_side_and_the_parent_waits_for_all)
{
    begin_story();
    ipc_task *parent = goal(root, "parent", say);
    step(parent, "slow", 2);
    step(parent, "quick", 1);
    expect_after(5, "parent, slow, quick, quick:ok@1, slow:ok@2, parent:ok@2");
}

TEST(serial_children_take_turns_beside_those_spawned_earlier)
{
    begin_story();
    step(root, "free", 9);
    ipc_task_serial(root);
    step(root, "a", 1);
    step(root, "b", 2);
    expect_after(5, "free, a, a:ok@1, b@1, b:ok@3");
}

TEST(terminating_the_middle_of_a_sequence_does_not_let_the_last_jump_ahead)
{
    begin_story();
    ipc_task_serial(root);
    step(root, "a", 1);
    ipc_task_terminate(step(root, "b", 1));
    step(root, "c", 1);
    expect_after(5, "b:terminated, a, a:ok@1, c@1, c:ok@2");
}

TEST(a_background_task_starts_in_its_turn_and_ends_with_its_parent)
{
    begin_story();
    ipc_task *go = goal(root, "go", NULL);
    ipc_task_serial(go);
    step(go, "approach", 1);
    ipc_task_background(command(go, "follow", say_and_hold));
    step(go, "leg", 1);
    expect_after(5, "approach, approach:ok@1, follow@1, leg@1, leg:ok@2, follow:terminated@2, "
                    "go:ok@2");
}

static void plan_steps(ipc_task *task, void *data)
{
    ipc_spawn_command(task, "step", say, data);
}

static void get_tools(ipc_task *task, void *data)
{
    note("plan get_tools");
    step(task, "fetch", 1);
}

static void plan_repair(ipc_task *task, void *data)
{
    note("plan repair");
    plan_steps(task, "repair");
}

static void fix_object(ipc_task *task, void *data)
{
    note("plan fix_object");
    ipc_task_delay(ipc_spawn_goal(task, "repair", plan_repair, NULL), 1);
}

/* The example of Manrich, section 3.1. */
TEST(fix_object_is_planned_before_get_tools_and_executed_after_it)
{
    begin_story();
    ipc_task *fix_it = goal(root, "fix_it", NULL);
    ipc_task *get = ipc_spawn_goal(fix_it, "get_tools", get_tools, NULL);
    ipc_task *fix = ipc_spawn_goal(fix_it, "fix_object", fix_object, NULL);
    ipc_task_after(get, IPC_EXPANSION, fix, IPC_EXPANSION);
    ipc_task_after(fix, IPC_EXECUTION, get, IPC_EXECUTION);
    expect_after(5, "plan fix_object, plan repair@1, plan get_tools@1, fetch@1, fetch:ok@2, "
                    "repair@2, fix_it:ok@2");
}

TEST(a_goal_can_hold_its_commands_back_until_it_is_fully_expanded)
{
    begin_story();
    ipc_task *plan = ipc_spawn_goal(root, "plan", NULL, NULL);
    ipc_spawn_command(plan, "first", say, "first");
    ipc_task_delay(ipc_spawn_goal(plan, "rest", plan_steps, "second"), 1);
    ipc_task_after(plan, IPC_EXECUTION, plan, IPC_EXPANSION);
    expect_after(5, "first@1, second@1");
}

TEST(handling_is_complete_before_the_children_have_ended)
{
    begin_story();
    ipc_task *second = command(root, "second", say);
    ipc_task *first = step(root, "first", 1);
    ipc_task_after(second, IPC_HANDLING, first, IPC_HANDLING);
    expect_after(5, "first, second, second:ok, first:ok@1");
}

TEST(a_held_task_is_handled_only_when_it_is_finished)
{
    begin_story();
    ipc_task *first = command(root, "first", say_and_hold);
    ipc_task_after(command(root, "second", say), IPC_HANDLING, first, IPC_HANDLING);
    expect_after(1, "first");
    ipc_task_finish(first);
    expect("first:ok@1, second@1, second:ok@1");
}

TEST(either_end_of_a_constraint_may_be_terminated)
{
    begin_story();
    ipc_task *first = command(root, "first", say_and_hold);
    ipc_task *dropped = command(root, "dropped", say);
    ipc_task_after(dropped, IPC_HANDLING, first, IPC_EXECUTION);
    ipc_task_after(command(root, "second", say), IPC_HANDLING, first, IPC_EXECUTION);
    ipc_task_terminate(dropped);
    expect("dropped:terminated, first");
    ipc_task_terminate(first);
    expect("first:terminated, second, second:ok");
}

TEST(a_delay_counts_from_when_the_other_constraints_are_met)
{
    begin_story();
    ipc_task_serial(root);
    step(root, "a", 1);
    ipc_task_delay(command(root, "b", say), 0.5);
    expect_after(5, "a, a:ok@1, b@1.5, b:ok@1.5");
}

TEST(a_resource_goes_to_the_task_that_has_waited_longest)
{
    begin_story();
    ipc_task *late = step(root, "late", 1);
    ipc_task_delay(late, 0.5);
    ipc_task_claim(late, "base");
    ipc_task_claim(step(root, "a", 1), "base");
    ipc_task_claim(step(root, "b", 1), "base");
    ipc_task_claim(step(root, "other", 9), "arm");
    expect_after(5, "a, other, a:ok@1, b@1, b:ok@2, late@2, late:ok@3");
}

TEST(resources_are_taken_all_together_so_opposite_orders_do_not_deadlock)
{
    begin_story();
    ipc_task_claim(step(root, "lift", 1), "arm");
    ipc_task *a = step(root, "a", 1);
    ipc_task_claim(a, "base");
    ipc_task_claim(a, "arm");
    ipc_task *b = step(root, "b", 1);
    ipc_task_claim(b, "arm");
    ipc_task_claim(b, "base");
    expect_after(5, "lift, lift:ok@1, a@1, a:ok@2, b@2, b:ok@3");
}

TEST(descendants_share_their_ancestors_resource_in_turn)
{
    begin_story();
    ipc_task *owner = goal(root, "owner", NULL);
    ipc_task_claim(owner, "base");
    ipc_task_claim(command(root, "outsider", say), "base");
    ipc_task_claim(step(owner, "a", 1), "base");
    ipc_task_claim(step(owner, "b", 1), "base");
    expect_after(5, "a, a:ok@1, b@1, b:ok@2, owner:ok@2, outsider@2, outsider:ok@2");
}

TEST(a_timeout_counts_from_the_start)
{
    begin_story();
    ipc_task *slow = command(root, "slow", say_and_hold);
    ipc_task_on_end(slow, note_exception, NULL);
    ipc_task_delay(slow, 1);
    ipc_task_timeout(slow, 2);
    ipc_task_timeout(step(root, "quick", 0.5), 2);
    expect_after(5, "quick, quick:ok@0.5, slow@1, slow/timeout/slow took more than 2000 ms@3, "
                    "slow:timeout@3");
}

TEST(setting_a_timeout_again_feeds_a_watchdog)
{
    begin_story();
    ipc_task *listen = command(root, "listen", say_and_hold);
    ipc_task_timeout(listen, 1);
    expect_after(0.75, "listen");
    ipc_task_timeout(listen, 1);
    expect_after(5, "listen:timeout@1.75");
}

TEST(a_long_sequence_runs_to_its_end)
{
    begin_story();
    ipc_task *route = goal(root, "route", NULL);
    ipc_task_serial(route);
    for (int i = 0; i < 20000; i++) {
        ipc_task_delay(ipc_spawn_command(route, "leg", NULL, NULL), 1);
    }
    expect_after(30000, "route:ok@20000");
}

static void claim_late(ipc_task *task, void *data)
{
    ipc_task_claim(task, "base");
}

TEST(a_mistaken_constraint_raises_an_error_that_names_it)
{
    begin_story();
    ipc_task_on_end(ipc_spawn_goal(root, "late", claim_late, NULL), note_exception, NULL);
    assert_contains(events_after(0), "late/error/task late has started, so it cannot claim");

    ipc_task *parent = ipc_spawn_goal(root, "parent", NULL, NULL);
    ipc_task_on_end(parent, note_exception, NULL);
    ipc_task_after(ipc_spawn_goal(parent, "child", NULL, NULL), IPC_HANDLING, parent,
                   IPC_EXECUTION);
    expect("child/error/task child would wait for its own end");

    ipc_task *knot = ipc_spawn_goal(root, "knot", NULL, NULL);
    ipc_task_on_end(knot, note_exception, NULL);
    ipc_task_after(knot, IPC_HANDLING, ipc_spawn_goal(knot, "child", NULL, NULL), IPC_HANDLING);
    expect("knot/error/task knot would wait for a task that cannot start before it");

    ipc_task *early = ipc_spawn_goal(root, "early", say, "ran");
    ipc_task_on_end(early, note_exception, NULL);
    ipc_task_delay(early, -1);
    expect("early/error/the delay of task early must be 0 or more seconds");
}

static ipc_task *holding(const char *name)
{
    ipc_task *task = ipc_spawn_command(root, name, say_and_hold, "holding");

    ipc_task_on_end(task, note_exception, NULL);
    expect("holding");
    return task;
}

TEST(a_mistaken_call_on_a_running_task_raises_an_error_that_names_it)
{
    begin_story();
    ipc_task_delay(holding("a"), 1);
    expect("a/error/task a is already enabled, so it cannot be delayed");
    ipc_task_claim(holding("b"), NULL);
    expect("b/error/task b claims a resource with no name");
    ipc_task_after(holding("c"), (ipc_aspect)9, root, IPC_HANDLING);
    expect("c/error/task c has a constraint on an unknown aspect");
    ipc_task_catch(holding("d"), "jam", NULL, NULL);
    expect("d/error/task d was given no exception handler");
    ipc_spawn_goal(holding("e"), NULL, NULL, NULL);
    expect("e/error/a child of task e has no name");

    ipc_tree *other = ipc_tree_create(loop);
    ipc_task_after(holding("f"), IPC_EXECUTION, ipc_tree_root(other), IPC_HANDLING);
    expect("f/error/task f cannot wait for a task of another tree");
    ipc_tree_destroy(other);
}

TEST(a_timeout_can_be_lifted)
{
    begin_story();
    ipc_task *task = holding("a");
    ipc_task_timeout(task, 1);
    ipc_task_timeout(task, IPC_FOREVER);
    expect_after(5, "");
}
