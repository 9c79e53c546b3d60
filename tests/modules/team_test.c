/* The modules of guide-follow as processes, one at a time. tests/campaign runs them together. */
#include "formats/messages/guide_follow.h"
#include "tests/modules/stage.h"

#include <ipc/task.h>
#include <math.h>
#include <stdio.h>

/* In the stage's room the follower is 0.2 m to the leader's left. This guess is a little out. */
static const struct partner guess = {0.31, 0.3, 1.4};

static struct stage *stage;
static ipc_tree *tree;
static char failure[256];

static void open_leader(const char *command)
{
    stage = stage_open((const char *[]){"simulator scenario=room.xml", "sensors --robot leader",
                                        command, "mover --robot leader", NULL});
    tree = ipc_tree_create(stage->loop);
}

static void note_failure(ipc_task *task, ipc_outcome outcome, const ipc_exception *exception,
                         void *data)
{
    if (exception) {
        snprintf(failure, sizeof failure, "%s: %s", exception->name, exception->details);
    }
}

static ipc_task *start(ipc_remote *remote, const void *goal)
{
    ipc_task *task = ipc_spawn_remote(ipc_tree_root(tree), remote, goal, NULL, NULL, NULL);

    ipc_task_on_end(task, note_failure, NULL);
    stage_pass(stage, 1);
    return task;
}

static ipc_task *track(const struct partner *partner)
{
    return start(ipc_tree_remote(tree, stage->leader, TRACK_MSG, IPC_TASK_FORMS(TRACK), 1),
                 partner);
}

TEST(detect_answers_in_both_contexts_only_while_it_tracks)
{
    struct sighting_message sighting;

    open_leader("detect --robot leader --model nomad200");
    ck_assert_int_eq(ask(stage->leader, GET_SIGHTING, NULL, &sighting), IPC_ERR_REFUSED);

    ipc_task *task = track(&guess);

    assert_success(ask(stage->leader, GET_SIGHTING, NULL, &sighting));
    ck_assert_double_eq_tol(sighting.gap, 0.2, 0.03);
    assert_success(ask_named(stage->global, "leader/" GET_SIGHTING_MSG, GET_SIGHTING_FORM,
                             GET_SIGHTING_REPLY_FORM, NULL, &sighting, sizeof sighting));
    ck_assert(sighting.seen);
    ck_assert_double_eq_tol(sighting.bearing, M_PI / 2, 0.06);
    ipc_task_terminate(task);
    stage_pass(stage, 0.1);
    ck_assert_int_eq(ask(stage->leader, GET_SIGHTING, NULL, &sighting), IPC_ERR_REFUSED);
}

TEST(a_second_task_is_refused_and_the_first_goes_on)
{
    struct sighting_message sighting;

    open_leader("detect --robot leader --model nomad200");
    track(&guess);
    track(&guess);
    ck_assert_str_eq(failure, "refused: leader/detect is busy with another task");
    assert_success(ask(stage->leader, GET_SIGHTING, NULL, &sighting));
}

TEST(a_guess_that_is_not_a_number_is_unfit)
{
    open_leader("detect --robot leader --model nomad200");
    track(&(struct partner){0.31, NAN, 0});
    assert_contains(failure, "unfit: ");
}

TEST(a_leader_that_has_never_heard_its_follower_does_not_move)
{
    struct odometry_message odometry;

    open_leader("bringnear --robot leader --model nomad200 lease=2");
    start(ipc_tree_remote(tree, stage->global, "leader/" RECEIVE_MSG, IPC_TASK_FORMS(RECEIVE), 1),
          &(struct receive_goal){"follower", 0.31, 0.775, M_PI / 2});
    ck_assert_str_eq(failure, "");
    stage_pass(stage, 2);
    ck_assert_str_eq(failure, "lost: follower has been silent for 2 s");
    assert_success(ask(stage->leader, GET_ODOMETRY, NULL, &odometry));
    ck_assert_double_eq_tol(odometry.pose.heading, M_PI / 2, 1e-9);
}

TEST(a_model_that_cannot_follow_is_refused_at_once)
{
    struct program *follow = run_alone("follow --robot follower --model nomad200");

    ck_assert_int_eq(follow->status, 2);
    assert_contains(output_of(follow), "model nomad200 cannot follow");
}
