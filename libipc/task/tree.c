/* A tree's life, and its turn: the one place where tasks start and end. */
#include "libipc/task/tree.h"

#include "libipc/error.h"

#include <stdlib.h>

/* Work that never pauses, such as an endless retry, lets the loop's other handlers in this often.
 */
enum {
    ROUNDS_PER_TURN = 64
};

static void free_ended_tasks(ipc_tree *tree)
{
    list_for_each(ipc_task, task, &tree->ended, sibling_link) {
        free(task);
    }
    list_init(&tree->ended);
}

static void ask_for_turn(ipc_tree *tree)
{
    if (tree->stirred && !tree->turn_due && tree->entered == 0) {
        tree->turn_due = ipc_timer_start(tree->turn, 0, 0) == IPC_SUCCESS;
    }
}

bool tree_check_bus(const ipc_tree *tree, const ipc_bus *bus)
{
    if (tree && !tree->destroyed && bus && ipc_bus_loop(bus) == tree->loop) {
        return true;
    }
    fail(IPC_ERR_ARGUMENT, "a task tree and a bus of the same loop are needed");
    return false;
}

void tree_stir(ipc_tree *tree)
{
    tree->stirred = true;
    ask_for_turn(tree);
}

void tree_enter(ipc_tree *tree)
{
    tree->entered++;
}

void tree_leave(ipc_tree *tree)
{
    tree->entered--;
    if (!tree->destroyed) {
        ask_for_turn(tree);
    } else if (tree->entered == 0) {
        free_ended_tasks(tree);
        free(tree);
    }
}

void tree_move_tasks(struct list *to, struct list *from)
{
    list_for_each(ipc_task, task, from, queue_link) {
        list_remove(&task->queue_link);
        list_append(to, &task->queue_link);
    }
}

/* Starts what is ready now. What that makes ready waits for the next round, so none can starve. */
static void run_round(ipc_tree *tree)
{
    tree_settle_requests(tree);
    tree->stirred = false;
    tree_enable_tasks(tree);
    tree_move_tasks(&tree->starting, &tree->ready);
    tree_settle_requests(tree);
    while (!list_is_empty(&tree->starting)) {
        ipc_task *task = list_first(&tree->starting, ipc_task, queue_link);

        list_remove(&task->queue_link);
        task_start(task);
        tree_settle_requests(tree);
    }
}

static void announce_change(ipc_tree *tree)
{
    list_for_each(struct attachment, attachment, &tree->attachments, link) {
        if (attachment->tree_changed) {
            attachment->tree_changed(attachment);
        }
    }
}

static void take_turn(void *data)
{
    ipc_tree *tree = data;

    tree->turn_due = false;
    if (tree->entered > 0) {
        return; /* a callback is blocked in ipc_ask, and tree_leave will ask again */
    }
    tree_enter(tree);
    for (int round = 0; round < ROUNDS_PER_TURN && tree->stirred && !tree->destroyed; round++) {
        run_round(tree);
    }
    free_ended_tasks(tree);
    announce_change(tree);
    tree_leave(tree);
}

ipc_tree *ipc_tree_create(ipc_loop *loop)
{
    if (!loop) {
        fail(IPC_ERR_ARGUMENT, "a task tree needs a loop");
        return NULL;
    }
    ipc_tree *tree = calloc(1, sizeof *tree);
    ipc_task *root = tree ? task_create(tree, "root") : NULL;
    if (!root) {
        free(tree);
        fail(IPC_ERR_SYSTEM, "out of memory for a task tree");
        return NULL;
    }
    tree->turn = ipc_timer_create(loop, take_turn, tree);
    if (!tree->turn) {
        free(root);
        free(tree);
        return NULL;
    }

    tree->loop = loop;
    tree->root = root;
    root->phase = PHASE_RUNNING;
    root->held = true;
    for (int request = 0; request < REQUEST_KINDS; request++) {
        list_init(&tree->requests[request]);
    }
    list_init(&tree->ready);
    list_init(&tree->starting);
    list_init(&tree->blocked);
    list_init(&tree->ended);
    list_init(&tree->held_claims);
    list_init(&tree->attachments);
    return tree;
}

void ipc_tree_destroy(ipc_tree *tree)
{
    if (!tree) {
        return;
    }
    tree_enter(tree);
    tree->destroyed = true;
    task_end(tree->root, IPC_TERMINATED);
    list_for_each(struct attachment, attachment, &tree->attachments, link) {
        list_remove(&attachment->link);
        attachment->destroy(attachment);
    }
    ipc_timer_destroy(tree->turn);
    tree->turn = NULL;
    tree_leave(tree);
}

ipc_task *ipc_tree_root(ipc_tree *tree)
{
    return tree ? tree->root : NULL;
}
