/* Offers and remotes whose formats differ, or that are declared or used wrongly. */
#include "tests/tasks/crew.h"

static void ignore_goal(ipc_task *task, const void *goal, void *data)
{
}

static void note_top(ipc_task *task, const void *value, void *data)
{
    const double *result = value;

    note("top %g, sway %g", result[0], result[1]);
}

TEST_ON_BOTH_PATHS(an_owner_with_other_members_has_them_converted_by_name)
{
    const double height = 4;
    const struct {
        int32_t count;
        const double *heights;
        double haste;
    } goal = {1, &height, 9};

    start_peer("crane");
    ipc_remote *crane =
        ipc_tree_remote(tree, bus, "lift", "{int32 count, <double:count> heights, double haste}",
                        "{double top, double sway}", "{}", IPC_FOREVER);
    assert_made(crane);
    watched(ipc_spawn_remote(root, crane, &goal, NULL, note_top, NULL), "lift");
    await("top 4, sway 0, lift:ok");
}

TEST(a_clash_of_formats_is_refused_and_names_the_module_and_the_member)
{
    begin_crew(SHARED_MEMORY);
    start_peer("crane");
    ck_assert_ptr_null(ipc_tree_remote(tree, bus, "lift", "{double load}", "{}", "{}", 1));
    ck_assert_int_eq(ipc_error(), IPC_ERR_FORMAT);
    assert_contains(ipc_error_message(), "crane");
    assert_contains(ipc_error_message(), "load");
    dismiss_crew();
}

static void check_refusal(ipc_status status, const char *name, const char *goal_format,
                          const char *cause)
{
    ck_assert_int_eq(ipc_tree_offer(tree, bus, name, goal_format, "{}", "{}", ignore_goal, NULL),
                     status);
    assert_contains(ipc_error_message(), cause);
    ck_assert_ptr_null(ipc_tree_remote(tree, bus, name, goal_format, "{}", "{}", 1));
    ck_assert_int_eq(ipc_error(), status);
    assert_contains(ipc_error_message(), cause);
}

TEST(a_bad_declaration_is_refused_with_its_cause)
{
    char name[242] = "";

    begin_crew(SHARED_MEMORY);
    check_refusal(IPC_ERR_ARGUMENT, NULL, "{}", "needs a name");
    check_refusal(IPC_ERR_ARGUMENT, "", "{}", "needs a name");
    check_refusal(IPC_ERR_ARGUMENT, "lift", NULL, "task lift has no goal format");
    check_refusal(IPC_ERR_FORMAT, "lift", "{double x", "the goal format of task lift: ");
    memset(name, 'x', 240);
    ck_assert_ptr_nonnull(ipc_tree_remote(tree, bus, name, NO_FORMS, 1));
    name[240] = 'x';
    check_refusal(IPC_ERR_LIMIT, name, "{}", "longer than 240 bytes");

    ck_assert_ptr_null(ipc_tree_remote(tree, bus, "lift", NO_FORMS, -1));
    assert_contains(ipc_error_message(), "0 or more seconds");
    ck_assert_int_eq(ipc_tree_offer(tree, bus, "lift", NO_FORMS, NULL, NULL), IPC_ERR_ARGUMENT);
    ck_assert_int_eq(ipc_tree_show(tree, NULL), IPC_ERR_ARGUMENT);
    dismiss_crew();
}

TEST(a_goal_that_does_not_fit_its_format_raises_an_error_and_is_not_sent)
{
    begin_crew(SHARED_MEMORY);
    delegate_lift("lift", &(struct lift){.count = -1});
    await("lift:error");
    dismiss_crew();
}

static void report_nothing(ipc_task *task, void *data)
{
    ipc_task_report(task, NULL);
}

TEST(a_task_that_has_no_owner_cannot_report)
{
    begin_story();
    ipc_task_on_end(ipc_spawn_goal(root, "local", report_nothing, NULL), note_exception, NULL);
    assert_contains(events_after(0), "local/error/task local is not part of an offered task");
}

TEST(spawning_a_remote_that_failed_to_be_declared_raises_an_error_at_the_parent)
{
    begin_story();
    ck_assert_ptr_null(ipc_spawn_remote(goal(root, "parent", NULL), NULL, NULL, NULL, NULL, NULL));
    expect("parent:error");
}

static void echo(ipc_task *task, const void *goal, void *data)
{
    ipc_task_set_result(task, goal);
}

static void note_text(ipc_task *task, const void *text, void *data)
{
    note("%s", *(const char *const *)text);
}

TEST_ON_BOTH_PATHS(a_module_can_spawn_its_own_offer_and_a_format_need_not_be_a_struct)
{
    const char *text = "hello";

    assert_success(ipc_tree_offer(tree, bus, "echo", "string", "string", "{}", echo, NULL));
    ipc_remote *self = ipc_tree_remote(tree, bus, "echo", "string", "string", "{}", IPC_FOREVER);
    watched(ipc_spawn_remote(root, self, &text, NULL, note_text, NULL), "echo");
    await("hello, echo:ok");
}

TEST(a_goal_in_a_later_version_of_the_protocol_is_refused)
{
    const uint32_t version = 2;

    begin_crew(SHARED_MEMORY);
    start_peer("crane");
    ipc_asker *asker = ipc_asker_create(bus, "hold", "{uint32 version}", "{uint32 version}");
    ck_assert_int_eq(ipc_ask(asker, &version, 20, NULL), IPC_ERR_REFUSED);
    assert_contains(ipc_error_message(), "version 2 of the task protocol");
    dismiss_crew();
}

static const struct lift MISFIT = {.count = -1};

static void report_misfit(ipc_task *task, const void *goal, void *data)
{
    ipc_task_report(task, &MISFIT);
}

static void return_misfit(ipc_task *task, const void *goal, void *data)
{
    ipc_task_set_result(task, &MISFIT);
}

static void set_misfit(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                       void *data)
{
    ipc_task_set_result(task, &MISFIT);
}

static void return_misfit_at_the_end(ipc_task *task, const void *goal, void *data)
{
    ipc_task_on_end(task, set_misfit, NULL);
}

static void run_own_offer(const char *name, ipc_receiver *receiver)
{
    assert_success(ipc_tree_offer(tree, bus, name, "{}", LIFT_FORM, LIFT_FORM, receiver, NULL));
    ipc_remote *self = ipc_tree_remote(tree, bus, name, "{}", LIFT_FORM, LIFT_FORM, IPC_FOREVER);
    watched(ipc_spawn_remote(root, self, NULL, NULL, NULL, NULL), name);
}

TEST(progress_or_a_result_that_does_not_fit_its_format_fails_the_owners_task)
{
    begin_crew_in_lockstep(0);
    run_own_offer("progress", report_misfit);
    expect("progress:error");
    run_own_offer("result", return_misfit);
    expect("result:error");
    run_own_offer("late", return_misfit_at_the_end);
    expect("late:error");
}
