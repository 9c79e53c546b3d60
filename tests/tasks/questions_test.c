/* Queries that a task waits for. */
#include "tests/tasks/crew.h"

static ipc_request *deferred;

static void note_withdrawal(ipc_request *request, void *data)
{
    note("withdrawn");
    ipc_refuse(request, "withdrawn");
}

/* Doubles a positive number, refuses a negative one, and sits on 0. */
static void serve_double(ipc_request *request, const ipc_message *query, void *data)
{
    int32_t number = *(const int32_t *)query->value;

    if (number > 0) {
        ipc_reply(request, &(int32_t){2 * number});
    } else if (number < 0) {
        ipc_refuse(request, "too small");
    } else {
        note("asked");
        deferred = request;
        ipc_defer(request, note_withdrawal, NULL);
    }
}

static ipc_responder *responder;
static ipc_asker *asker;

static void begin_doubling(void)
{
    begin_crew_in_lockstep(0);
    responder = ipc_serve(join_as("doubler"), "double", "int32", "int32", serve_double, NULL);
    asker = ipc_asker_create(bus, "double", "int32", "int32");
    ck_assert_msg(responder && asker, "%s", ipc_error_message());
}

static void ask_on_until_eight(ipc_task *task, const void *value, void *data)
{
    const int32_t *number = value;

    note("%d", *number);
    if (*number < 8) {
        ipc_task_ask(task, asker, number, 1, ask_on_until_eight, NULL);
    }
}

static void ask(ipc_task *task, void *number)
{
    ipc_task_ask(task, asker, number, 1, ask_on_until_eight, NULL);
}

static ipc_task *spawn_asking(int32_t *number)
{
    return watched(ipc_spawn_command(root, "ask", ask, number), "ask");
}

TEST(a_task_lasts_until_its_last_query_is_answered)
{
    begin_doubling();
    spawn_asking(&(int32_t){1});
    expect("2, 4, 8, ask:ok");
}

TEST(a_refusal_is_raised_with_its_reason)
{
    begin_doubling();
    ipc_task_on_end(spawn_asking(&(int32_t){-1}), note_exception, NULL);
    assert_contains(events_after(0), "too small, ask:refused");
}

TEST(an_unanswered_query_raises_timeout)
{
    begin_doubling();
    ipc_responder_destroy(responder);
    spawn_asking(&(int32_t){1});
    expect_after(5, "ask:timeout@1");
}

TEST(a_responder_that_goes_raises_lost)
{
    begin_doubling();
    spawn_asking(&(int32_t){0});
    expect("asked");
    ipc_responder_destroy(responder);
    expect("ask:lost");
}

TEST(destroying_the_asker_raises_cancelled)
{
    begin_doubling();
    ipc_responder_destroy(responder);
    spawn_asking(&(int32_t){1});
    expect("");
    ipc_asker_destroy(asker);
    expect("ask:cancelled");
}

TEST(a_query_is_withdrawn_when_its_task_ends)
{
    begin_doubling();
    ipc_task *task = spawn_asking(&(int32_t){0});
    expect("asked");
    ipc_task_terminate(task);
    expect("ask:terminated, withdrawn");
}

TEST(an_answer_on_its_way_does_not_reach_a_terminated_task)
{
    begin_doubling();
    ipc_task *task = spawn_asking(&(int32_t){0});
    expect("asked");
    ipc_reply(deferred, &(int32_t){8});
    ipc_task_terminate(task);
    expect("ask:terminated");
}

static void block(ipc_task *task, void *data)
{
    ipc_task_timeout(task, 0.5);
    command(task, "child", say);
    ck_assert_int_eq(ipc_ask(asker, &(int32_t){1}, 1, NULL), IPC_ERR_TIMEOUT);
    note("unblocked");
}

TEST(the_tree_waits_for_an_action_that_blocks)
{
    begin_doubling();
    ipc_responder_destroy(responder);
    command(root, "block", block);
    command(root, "other", say);
    expect_after(5, "unblocked@1, child:terminated@1, block:timeout@1, other@1, other:ok@1");
}

TEST(a_task_cannot_ask_before_it_has_started)
{
    begin_doubling();
    ipc_task *early = ipc_spawn_command(root, "early", say, "ran");
    ipc_task_on_end(early, note_exception, NULL);
    ask(early, &(int32_t){1});
    expect("early/error/task early cannot ask before it has started");
}

static void block_on_answer(ipc_task *task, const void *value, void *data)
{
    ipc_responder_destroy(responder);
    ck_assert_int_eq(ipc_ask(asker, value, 1, NULL), IPC_ERR_TIMEOUT);
    ipc_task_raise(task, "late", "still here");
}

static void ask_twice(ipc_task *task, void *data)
{
    ipc_task_timeout(task, 0.5);
    ipc_task_ask(task, asker, &(int32_t){1}, 1, NULL, NULL);
    ipc_task_ask(task, asker, &(int32_t){2}, 1, block_on_answer, NULL);
}

TEST(a_task_outlives_its_timeout_while_its_receiver_blocks)
{
    begin_doubling();
    command(root, "ask", ask_twice);
    expect_after(5, "ask:timeout@1");
}
