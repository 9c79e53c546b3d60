/* Tasks that run in other processes, in real time. */
#include "tests/tasks/crew.h"

#include <ipc/presence.h>
#include <signal.h>

static const double HEIGHTS[] = {1, 2, 3};
static const struct lift CRATE = {"crate", 0, 3, HEIGHTS};
static const struct lift ANVIL = {"anvil", 0, 2, HEIGHTS};

TEST_ON_BOTH_PATHS(progress_comes_in_order_and_then_the_result)
{
    start_peer("crane");
    delegate_lift("lift", &CRATE);
    await("at 1, at 2, at 3, crate up at 3, lift:ok");
}

TEST_ON_BOTH_PATHS(the_goal_is_copied_when_the_task_is_spawned)
{
    char load[] = "crate";
    double height = 7;

    start_peer("crane");
    delegate_lift("lift", &(struct lift){load, 0, 1, &height});
    load[0] = 'g';
    height = 8;
    await("at 7, crate up at 7, lift:ok");
}

TEST_ON_BOTH_PATHS(a_missing_goal_or_result_is_all_zeros)
{
    start_peer("crane");
    delegate_lift("lift", NULL);
    await(" up at 0, lift:ok");
}

TEST_ON_BOTH_PATHS(an_exception_crosses_the_bus_whole_and_after_the_progress)
{
    start_peer("crane");
    ipc_task_on_end(delegate_lift("lift", &ANVIL), note_exception, NULL);
    await("at 1, at 2, land/overload/the anvil is too heavy, lift:overload");
}

TEST_ON_BOTH_PATHS(a_retry_sends_the_goal_again)
{
    start_peer("crane");
    ipc_task_catch(delegate_lift("lift", &ANVIL), "overload", retry, NULL);
    await("at 1, at 2, caught overload, at 1, at 2, caught overload, at 1, at 2, caught overload, "
          "lift:overload");
}

TEST_ON_BOTH_PATHS(terminating_the_owners_task_terminates_the_subtree_before_the_next_starts)
{
    start_peer("crane");
    ipc_task *hold = delegate("hold", IPC_FOREVER);
    await("crane holds");
    ipc_task_terminate(hold);
    delegate_lift("lift", &CRATE);
    await("hold:terminated, crane lets go, at 1, at 2, at 3, crate up at 3, lift:ok");
}

TEST_ON_BOTH_PATHS(a_timeout_terminates_the_subtree)
{
    start_peer("crane");
    ipc_task *hold = delegate("hold", IPC_FOREVER);
    await("crane holds");
    ipc_task_timeout(hold, 0.01);
    await("hold:timeout, crane lets go");
}

TEST_ON_BOTH_PATHS(a_subtree_that_its_own_module_terminates_raises_cancelled)
{
    start_peer("crane");
    ipc_task_on_end(delegate("quit", IPC_FOREVER), note_exception, NULL);
    await("quit/cancelled/crane terminated quit, quit:cancelled");
}

TEST_ON_BOTH_PATHS(the_subtree_is_terminated_when_its_owner_is_killed)
{
    start_peer("crane");
    pid_t owner = start_peer("owner");
    await("crane holds");
    kill_peer(owner);
    await("crane lets go");
}

TEST_ON_BOTH_PATHS(the_subtree_is_terminated_when_its_owner_shuts_down)
{
    start_peer("crane");
    pid_t owner = start_peer("owner");
    await("crane holds");
    stop_peer(owner);
    await("crane lets go");
}

TEST_ON_BOTH_PATHS(the_task_is_lost_when_its_server_is_killed)
{
    pid_t crane = start_peer("crane");
    delegate("hold", IPC_FOREVER);
    await("crane holds");
    kill_peer(crane);
    await("hold:lost");
}

TEST_ON_BOTH_PATHS(the_task_is_lost_when_its_server_shuts_down)
{
    pid_t crane = start_peer("crane");
    ipc_task_on_end(delegate("hold", IPC_FOREVER), note_exception, NULL);
    await("crane holds");
    stop_peer(crane);
    await("crane lets go, hold/lost/crane shut down while it ran hold, hold:lost");
}

TEST_ON_BOTH_PATHS(a_lost_task_can_be_retried_on_a_standby)
{
    pid_t crane = start_peer("crane");
    start_peer("crane2");
    ipc_task_catch(delegate("hold", IPC_FOREVER), "lost", retry, NULL);
    await("crane holds");
    kill_peer(crane);
    await("caught lost, crane2 holds");
}

TEST_ON_BOTH_PATHS(a_task_waits_for_a_module_that_starts_late)
{
    delegate("hold", 100);
    command(root, "marker", NULL);
    await("marker:ok");
    start_peer("crane");
    await("crane holds");
}

TEST_ON_BOTH_PATHS(a_task_that_nobody_offers_is_lost_and_never_runs_later)
{
    ipc_task_on_end(delegate("hold", 0.01), note_exception, NULL);
    await("hold/lost/no module offers hold, hold:lost");
    start_peer("crane");
    delegate("quit", IPC_FOREVER);
    await("quit:cancelled");
}

TEST_ON_BOTH_PATHS(owners_share_a_servers_resource_in_turn)
{
    start_peer("crane");
    pid_t owner = start_peer("owner");
    await("crane holds");
    delegate("hold", IPC_FOREVER);
    delegate("quit", IPC_FOREVER);
    await("quit:cancelled");
    kill_peer(owner);
    await("crane lets go, crane holds");
}

TEST_ON_BOTH_PATHS(progress_results_and_exceptions_climb_through_two_modules)
{
    start_peer("crane");
    start_peer("foreman");
    delegate_lift("supervise", &CRATE);
    await("at 1, at 2, at 3, crate up at 3, supervise:ok");
    ipc_task_on_end(delegate_lift("supervise", &ANVIL), note_exception, NULL);
    await("at 1, at 2, land/overload/the anvil is too heavy, supervise:overload");
}

enum {
    STEPS = 2000
};

/* Lifts whose heights count up from `first`, so that each can tell its own progress. */
struct count {
    double first;
    int seen;
};

static void count_step(ipc_task *task, const void *value, void *data)
{
    const struct lift_progress *progress = value;
    struct count *count = data;

    if (progress->height != count->first + count->seen++) {
        ipc_task_raise(task, "miscount", "%g", progress->height);
    }
}

static void lift_counting(ipc_task *parent, ipc_remote *crane, struct count *count)
{
    double heights[STEPS];

    for (int i = 0; i < STEPS; i++) {
        heights[i] = count->first + i;
    }
    struct lift goal = {"crate", 0, STEPS, heights};
    watched(ipc_spawn_remote(parent, crane, &goal, count_step, NULL, count), "lift");
}

/* The two trees give their tasks the same ids. */
TEST_ON_BOTH_PATHS(each_task_gets_all_of_its_own_progress_and_no_others)
{
    struct count counts[] = {{0, 0}, {10000, 0}, {20000, 0}};
    ipc_tree *rival = ipc_tree_create(loop);

    start_peer("crane");
    ipc_remote *ours = ipc_tree_remote(tree, bus, "lift", IPC_TASK_FORMS(LIFT), IPC_FOREVER);
    ipc_remote *theirs =
        ipc_tree_remote(rival, join_as("rival"), "lift", IPC_TASK_FORMS(LIFT), IPC_FOREVER);
    lift_counting(root, ours, &counts[0]);
    lift_counting(root, ours, &counts[1]);
    lift_counting(ipc_tree_root(rival), theirs, &counts[2]);
    await("lift:ok, lift:ok, lift:ok");
    for (int i = 0; i < 3; i++) {
        ck_assert_int_eq(counts[i].seen, STEPS);
    }
    ipc_tree_destroy(rival);
}

static void spawn_crate_lift(ipc_receiver *on_progress, ipc_receiver *on_result, void *data)
{
    ipc_remote *crane = ipc_tree_remote(tree, bus, "lift", IPC_TASK_FORMS(LIFT), IPC_FOREVER);

    watched(ipc_spawn_remote(root, crane, &CRATE, on_progress, on_result, data), "lift");
}

static void have_enough(ipc_task *task, const void *progress, void *data)
{
    note("enough");
    ipc_task_finish(task);
}

TEST_ON_BOTH_PATHS(nothing_reaches_a_task_once_it_has_been_told_to_end)
{
    start_peer("crane");
    spawn_crate_lift(have_enough, have_enough, NULL);
    await("enough, lift:ok");
}

static void leave(ipc_task *task, const void *value, void *data)
{
    destroy_tree();
    note("left");
}

TEST_ON_BOTH_PATHS(a_progress_receiver_may_destroy_the_tree)
{
    start_peer("crane");
    spawn_crate_lift(leave, NULL, NULL);
    await("lift:terminated, left");
}

TEST_ON_BOTH_PATHS(a_result_receiver_may_destroy_the_tree)
{
    start_peer("crane");
    spawn_crate_lift(NULL, leave, NULL);
    await("lift:terminated, left");
}

static void block_in_a_query(ipc_task *task, const void *value, void *asker)
{
    ck_assert_int_eq(ipc_ask(asker, NULL, 0.05, NULL), IPC_ERR_TIMEOUT);
    note("at %g", ((const struct lift_progress *)value)->height);
}

static void note_result(ipc_task *task, const void *value, void *data)
{
    note("result");
}

TEST_ON_BOTH_PATHS(the_result_does_not_overtake_progress_whose_receiver_blocks)
{
    start_peer("crane");
    spawn_crate_lift(block_in_a_query, note_result, ipc_asker_create(bus, "unserved", "{}", "{}"));
    await("at 1, at 2, at 3, result, lift:ok");
}

/* Here the other side is stopped, so it cannot be the one that ends the task. */
TEST_ON_BOTH_PATHS(the_task_and_its_retries_are_lost_when_central_dies)
{
    pid_t crane = start_peer("crane");
    ipc_task_catch(delegate("hold", IPC_FOREVER), "lost", retry, NULL);
    await("crane holds");
    stop_process(crane);
    kill_central();
    await("caught lost, caught lost, caught lost, hold:lost");
    kill_peer(crane);
}

static void count_responders(const ipc_interest *interest, void *data)
{
    *(unsigned *)data = interest->responders;
}

TEST_ON_BOTH_PATHS(tasks_run_again_when_central_is_back)
{
    unsigned responders = 0;
    ipc_remote *lift = ipc_tree_remote(tree, bus, "lift", IPC_TASK_FORMS(LIFT), IPC_FOREVER);
    pid_t crane = start_peer("crane");

    stop_process(crane);
    kill_central();
    watched(ipc_spawn_remote(root, lift, &CRATE, NULL, NULL, NULL), "lift");
    await("lift:lost");
    revive_central();
    assert_made(ipc_watch_name(bus, "lift", count_responders, &responders));
    kill(crane, SIGCONT);
    run_until(ipc_bus_loop(bus), responders > 0);
    watched(ipc_spawn_remote(root, lift, &CRATE, NULL, NULL, NULL), "lift");
    await("lift:ok");
}

static void hold_here(ipc_task *task, const void *goal, void *data)
{
    say_and_hold(watched(task, "hold"), "holding");
}

TEST_ON_BOTH_PATHS(the_subtree_is_terminated_when_central_dies)
{
    assert_success(ipc_tree_offer(tree, bus, "hold", NO_FORMS, hold_here, NULL));
    pid_t owner = start_peer("owner");
    await("holding");
    stop_process(owner);
    kill_central();
    await("hold:terminated");
    kill_peer(owner);
}
