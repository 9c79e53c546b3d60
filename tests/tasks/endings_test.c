/* Termination, exceptions, and destruction from inside callbacks. */
#include "tests/tasks/story.h"

TEST(termination_ends_the_newest_and_deepest_first_and_spares_the_parent)
{
    begin_story();
    ipc_task *top = goal(root, "top", NULL);
    ipc_task *trip = goal(top, "trip", NULL);
    command(goal(trip, "old", NULL), "drive", say_and_hold);
    ipc_task_delay(command(trip, "unstarted", say), 9);
    expect("drive");
    ipc_task_terminate(trip);
    expect_after(20,
                 "unstarted:terminated, drive:terminated, old:terminated, trip:terminated, top:ok");
}

TEST(end_handlers_run_once_each_and_the_last_added_first)
{
    const char *first = "first";

    begin_story();
    watched(watched(watched(ipc_spawn_goal(root, "a", NULL, NULL), first), "second"), first);
    expect("second:ok, first:ok");
}

TEST(a_replaced_task_is_cleaned_up_before_its_replacement_starts)
{
    begin_story();
    command(root, "old", say_and_hold);
    expect("old");
    ipc_task_terminate(root);
    command(root, "new", say_and_hold);
    expect("old:terminated, new");
}

static void quit_early(ipc_task *task, void *data)
{
    command(task, "child", say);
    ipc_task_terminate(ipc_task_parent(task));
    note("still running");
}

TEST(a_task_that_terminates_its_parent_finishes_its_action_first)
{
    begin_story();
    goal(goal(root, "parent", NULL), "quitter", quit_early);
    expect("still running, child:terminated, quitter:terminated, parent:terminated");
}

TEST(terminate_beats_raise_which_beats_finish)
{
    begin_story();
    ipc_task *a = command(root, "a", say);
    ipc_task *b = command(root, "b", say);
    ipc_task_finish(b);
    ipc_task_raise(b, "first", "1");
    ipc_task_raise(b, "second", "2");
    ipc_task_raise(a, "first", "1");
    ipc_task_terminate(a);
    ipc_task_finish(a);
    expect("a:terminated, b:first");
}

TEST(an_uncaught_exception_fails_its_top_level_task_and_no_other)
{
    begin_story();
    step(root, "bystander", 1);
    ipc_task *top = goal(root, "top", NULL);
    ipc_task_on_end(top, note_exception, NULL);
    command(top, "sibling", say_and_hold);
    command(top, "drive", jam);
    expect_after(5, "bystander, sibling, drive, drive:jam, sibling:terminated, "
                    "drive/jam/wheel 2, top:jam, bystander:ok@1");
}

TEST(the_nearest_matching_handler_runs_after_the_subtree_has_stopped)
{
    begin_story();
    ipc_task *outer = goal(root, "outer", NULL);
    ipc_task *middle = goal(outer, "middle", NULL);
    ipc_task *inner = goal(middle, "inner", NULL);
    ipc_task_catch(outer, "jam", pass, NULL);
    ipc_task_catch(middle, "jam", recover, NULL);
    ipc_task_catch(inner, "flood", pass, NULL);
    command(middle, "sibling", say_and_hold);
    command(inner, "drive", jam);
    expect("sibling, drive, drive:jam, inner:jam, sibling:terminated, caught jam, middle:ok, "
           "outer:ok");
}

TEST(a_named_handler_is_preferred_and_may_pass_to_a_catch_all_above)
{
    begin_story();
    ipc_task *outer = goal(root, "outer", NULL);
    ipc_task *drive = command(outer, "drive", jam);
    ipc_task_catch(outer, NULL, recover, NULL);
    ipc_task_catch(drive, NULL, recover, NULL);
    ipc_task_catch(drive, "jam", pass, NULL);
    expect("drive, caught jam, drive:jam, caught jam, outer:ok");
}

TEST(a_sequence_goes_on_after_a_step_recovers)
{
    begin_story();
    ipc_task_serial(root);
    ipc_task_catch(command(root, "a", jam), "jam", recover, NULL);
    command(root, "b", say);
    expect("a, caught jam, a:ok, b, b:ok");
}

static ipc_remedy back_off_and_retry(ipc_task *task, const ipc_exception *exception, void *data)
{
    if (exception->attempts == 2) {
        return IPC_PASS;
    }
    step(task, "back off", 1);
    return IPC_RETRY;
}

TEST(a_retry_waits_for_the_handlers_children_and_keeps_its_resource)
{
    begin_story();
    ipc_task *drive = command(root, "drive", jam);
    ipc_task_claim(drive, "base");
    ipc_task_catch(drive, "jam", back_off_and_retry, NULL);
    ipc_task_claim(command(root, "next", say), "base");
    expect_after(5, "drive, back off, back off:ok@1, drive@1, drive:jam@1, next@1, next:ok@1");
}

TEST(each_attempt_gets_the_whole_timeout)
{
    begin_story();
    ipc_task *wait = command(root, "wait", say_and_hold);
    ipc_task_timeout(wait, 1);
    ipc_task_catch(wait, "timeout", retry, NULL);
    expect_after(9, "wait, caught timeout@1, wait@1, caught timeout@2, wait@2, caught timeout@3, "
                    "wait:timeout@3");
}

static ipc_remedy make_it_worse(ipc_task *task, const ipc_exception *exception, void *data)
{
    command(task, "repair", jam);
    return IPC_RECOVER;
}

TEST(an_exception_during_recovery_climbs_past_the_handler)
{
    begin_story();
    ipc_task_catch(command(root, "drive", jam), "jam", make_it_worse, NULL);
    expect("drive, repair, repair:jam, drive:jam");
}

static ipc_remedy translate(ipc_task *task, const ipc_exception *exception, void *data)
{
    ipc_task_raise(task, "unreachable", "because of %s", exception->details);
    return IPC_PASS;
}

TEST(a_handler_can_raise_another_exception_in_place_of_the_first)
{
    begin_story();
    ipc_task *leg = ipc_spawn_goal(root, "leg", NULL, NULL);
    ipc_task_on_end(leg, note_exception, NULL);
    ipc_task_catch(leg, NULL, translate, NULL);
    ipc_spawn_command(leg, "drive", jam, "drive");
    expect("drive, leg/unreachable/because of wheel 2");
}

static ipc_remedy terminate_and_retry(ipc_task *task, const ipc_exception *exception, void *data)
{
    ipc_task_terminate(task);
    return IPC_RETRY;
}

TEST(termination_overrules_a_retry)
{
    begin_story();
    ipc_task_catch(command(root, "drive", jam), "jam", terminate_and_retry, NULL);
    expect("drive, drive:terminated");
}

static void spawn_sibling(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                          void *data)
{
    if (!command(ipc_task_parent(task), "heir", say)) {
        note("no heir");
    }
}

TEST(an_end_handler_can_spawn_a_sibling_unless_the_parent_is_ending)
{
    begin_story();
    ipc_task_on_end(command(goal(root, "parent", NULL), "a", say), spawn_sibling, NULL);
    expect("a, a:ok, heir, heir:ok, parent:ok");

    ipc_task *doomed = goal(root, "doomed", NULL);
    ipc_task_on_end(command(doomed, "b", say), spawn_sibling, NULL);
    ipc_task_terminate(doomed);
    expect("no heir, b:terminated, doomed:terminated");
}

static void recurse(ipc_task *task, void *data)
{
    ipc_spawn_goal(task, "deeper", recurse, NULL);
}

TEST(endless_recursion_raises_an_error)
{
    begin_story();
    ipc_task_on_end(ipc_spawn_goal(root, "top", recurse, NULL), note_exception, NULL);
    expect("deeper/error/task deeper would be more than 256 levels deep");
}

TEST(calls_on_a_null_task_do_nothing)
{
    ipc_task *none = ipc_spawn_monitor(NULL, "orphan", 1, say, "orphan");

    ck_assert_ptr_null(none);
    ipc_task_trigger(none);
    ipc_task_serial(none);
    ipc_task_background(none);
    ipc_task_after(none, IPC_HANDLING, none, IPC_HANDLING);
    ipc_task_delay(none, 1);
    ipc_task_claim(none, "base");
    ipc_task_timeout(none, 1);
    ipc_task_hold(none);
    ipc_task_ask(none, NULL, NULL, 1, NULL, NULL);
    ipc_task_finish(none);
    ipc_task_terminate(none);
    ipc_task_raise(none, "jam", "none");
    ipc_task_catch(none, NULL, pass, NULL);
    ipc_task_on_end(none, note_exception, NULL);
    ipc_task_report(none, NULL);
    ipc_task_set_result(none, NULL);
    ipc_tree_destroy(NULL);
    ck_assert_ptr_null(ipc_spawn_remote(none, NULL, NULL, NULL, NULL, NULL));
    ck_assert_ptr_null(ipc_task_parent(none));
}

TEST(destroying_the_tree_cleans_up_before_it_returns)
{
    begin_story();
    command(goal(root, "trip", NULL), "drive", say_and_hold);
    expect("drive");
    destroy_tree();
    note("destroyed");
    expect("drive:terminated, trip:terminated, destroyed");
}
