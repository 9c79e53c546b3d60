/* The live tree on the bus. */
#include "tests/tasks/crew.h"

#include <stdio.h>

/* Notes "[ID<PARENT NAME KIND STATE OWNER#ID; ...]", or "stale". */
static void note_view(const ipc_message *message, void *data)
{
    static const char *const kinds[] = {"goal", "command", "monitor", "remote"};
    static const char *const states[] = {"disabled", "enabled", "active", "completed"};
    const ipc_tree_view *view = message->value;
    char text[1000] = "";
    FILE *line = fmemopen(text, sizeof text, "w");

    ck_assert_uint_eq(view->version, 1);
    for (int i = 0; i < view->count; i++) {
        const ipc_task_view *task = &view->tasks[i];

        fprintf(line, "%s%d<%d %s %s %s", i ? "; " : "", (int)task->id, (int)task->parent,
                task->name, kinds[task->kind], states[task->state]);
        if (*task->owner) {
            fprintf(line, " %s#%d", task->owner, (int)task->owner_id);
        }
    }
    fclose(line);
    note(view->current ? "[%s]" : "stale%s", text);
}

static ipc_subscription *view_from(ipc_bus *viewer, const char *name)
{
    ipc_subscription *subscription = ipc_subscribe(viewer, name, IPC_TREE_FORM, note_view, NULL);

    assert_made(subscription);
    return subscription;
}

static ipc_bus *begin_showing(void)
{
    begin_crew_in_lockstep(0);
    assert_success(ipc_tree_show(tree, bus));
    return join_as("viewer");
}

static void hold(ipc_task *task, void *data)
{
    ipc_task_hold(task);
}

TEST(the_view_shows_each_of_the_four_states_depth_first)
{
    ipc_bus *viewer = begin_showing();
    ipc_task *trip = ipc_spawn_goal(root, "trip", NULL, NULL);
    ipc_spawn_monitor(root, "watch", 0, NULL, NULL);
    ipc_task_claim(ipc_spawn_command(trip, "drive", hold, NULL), "base");
    ipc_task_claim(ipc_spawn_command(trip, "turn", hold, NULL), "base");
    ipc_task_delay(ipc_spawn_command(trip, "park", NULL, NULL), 9);
    expect("");
    view_from(viewer, "tasks/test");
    expect("stale, [1<0 trip goal completed; 3<1 drive command active; 4<1 turn command enabled; "
           "5<1 park command disabled; 2<0 watch monitor active]");
    ipc_task_terminate(trip);
    expect_after(1, "[2<0 watch monitor active]@0.1");
    destroy_tree();
    expect("[]@1");
}

TEST(a_tree_that_looks_the_same_is_not_sent_again)
{
    ipc_bus *viewer = begin_showing();
    ipc_spawn_monitor(root, "watch", 0.05, NULL, NULL);
    expect("");
    view_from(viewer, "tasks/test");
    expect_after(60, "stale, [1<0 watch monitor active]");
}

static void count_view(const ipc_message *message, void *count)
{
    *(int *)count += ((const ipc_tree_view *)message->value)->current;
}

static void spawn_brief_child(ipc_task *task, void *data)
{
    ipc_task_delay(ipc_spawn_command(task, "brief", NULL, NULL), 0.001);
}

TEST(a_tree_that_changes_fast_is_sent_ten_times_a_second)
{
    int count = 0;

    ipc_subscribe(begin_showing(), "tasks/test", IPC_TREE_FORM, count_view, &count);
    ipc_spawn_monitor(root, "churn", 0.001, spawn_brief_child, NULL);
    events_after(4.95);
    ck_assert_int_eq(count, 50);
}

TEST(a_late_viewer_is_never_given_an_old_tree_as_current)
{
    ipc_bus *viewer = begin_showing();
    ipc_task *old = ipc_spawn_command(root, "old", hold, NULL);
    expect("");
    ipc_subscription *first = view_from(viewer, "tasks/test");
    expect_after(1, "stale, [1<0 old command active]");
    ipc_subscription_destroy(first);
    ipc_task_terminate(old);
    ipc_spawn_command(root, "new", hold, NULL);
    expect_after(1, "");
    view_from(viewer, "tasks/test");
    expect_after(1, "stale@2, [2<0 new command active]@2");
    view_from(join_as("second"), "tasks/test");
    expect_after(1, "[2<0 new command active]@3");
}

TEST_ON_BOTH_PATHS(an_offered_task_names_the_remote_that_stands_for_it)
{
    start_peer("crane");
    ck_assert_int_eq(ipc_tree_show(tree, bus), IPC_SUCCESS);
    ipc_spawn_monitor(root, "watch", 0, NULL, NULL);
    delegate("hold", IPC_FOREVER);
    await("crane holds");
    view_from(bus, "tasks/crane");
    await("stale, [1<0 hold goal completed test#2; 2<1 grip command active]");
    view_from(bus, "tasks/test");
    await("stale, [1<0 watch monitor active; 2<0 hold remote active]");
}

TEST(a_restarted_module_does_not_show_its_predecessors_tree)
{
    begin_crew(SHARED_MEMORY);
    pid_t crane = start_peer("crane");
    delegate("hold", IPC_FOREVER);
    await("crane holds");
    ipc_subscription *first = view_from(bus, "tasks/crane");
    await("stale, [1<0 hold goal completed test#1; 2<1 grip command active]");
    kill_peer(crane);
    await("hold:lost");
    ipc_subscription_destroy(first);
    start_peer("crane");
    view_from(bus, "tasks/crane");
    await("stale, []");
    dismiss_crew();
}
